"""The shape that best describes a wheel's counts. It describes, and has no error rate."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from core.numerics.arrays import as_counts
from core.paper.inference.catalogue import largest_order
from core.paper.inference.comparison import compare
from core.paper.inference.resampling import goodness_of_fit
from core.wheel.layouts import Layout

_MAX_ORDER = 8
# AIC alone often adds harmonics that only fit noise, so a simpler shape this close to it wins.
_NEAR_TIE = 2.0


@dataclass(frozen=True)
class ShapeMode:
    pocket: str
    position: int
    probability: float


@dataclass(frozen=True)
class ShapeRival:
    family: str
    order: int | None
    aic: float
    """Akaike's criterion less the uniform's; lower is better."""


@dataclass(frozen=True, kw_only=True)
class Shape:
    kind: Literal["uniform", "tilt", "wobble"]
    """A tilt has one peak, and a wobble several."""
    family: str
    order: int | None
    parameters: dict[str, float]
    modes: tuple[ShapeMode, ...]
    """In order of position."""
    fit_p_value: float | None
    """Small if the shape leaves something unexplained, such as one hot pocket. Null when the
    counts are too few or too extreme to tell."""
    rivals: tuple[ShapeRival, ...]
    """Lowest AIC first. The shape is the simplest one within 2 of the first."""


def best_shape(counts: ArrayLike, layout: Layout) -> Shape:
    """Choose the smooth shape that best describes counts by position.

    The rivals are the uniform, CDVM, CDWC, and CDTS of orders 1 to 8.
    """
    tallies = as_counts(counts)
    if len(tallies) != layout.m:
        raise ValueError(f"{len(tallies)} counts do not fit a layout of {layout.m} pockets")
    if not tallies.any():
        return Shape(
            kind="uniform",
            family="uniform",
            order=None,
            parameters={},
            modes=(),
            fit_p_value=None,
            rivals=(),
        )
    orders = range(1, min(_MAX_ORDER, largest_order("cdts", layout.m)) + 1)
    ranking = compare(["uniform", "cdvm", "cdwc", *(("cdts", order) for order in orders)], tallies)
    uniform_aic = next(rival.criterion for rival in ranking if rival.fit.family == "uniform")
    close = [rival.fit for rival in ranking if rival.excess <= _NEAR_TIE]
    best = min(close, key=lambda rival: rival.model.free_parameters)

    modes, adequacy = best.distribution.modes(), goodness_of_fit(best)
    # Neighbours that tie are one peak.
    peaks = sum((position - 1) % layout.m not in modes for position in modes)
    return Shape(
        kind="wobble" if peaks > 1 else "tilt" if peaks else "uniform",
        family=best.family,
        order=best.order,
        parameters=best.parameters,
        modes=tuple(ShapeMode(layout.labels[r], r, float(best.distribution.pmf(r))) for r in modes),
        fit_p_value=adequacy.p_value if adequacy.reliable else None,
        rivals=tuple(
            ShapeRival(rival.fit.family, rival.fit.order, rival.criterion - uniform_aic)
            for rival in ranking
        ),
    )
