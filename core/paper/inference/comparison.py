"""Rank rival families on the same counts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from core.paper.inference.catalogue import check_comparable
from core.paper.inference.estimation import Fit, fit


@dataclass(frozen=True)
class Ranked:
    fit: Fit
    criterion: float
    """Lower is better."""
    excess: float
    """Its criterion less that of the best rival."""
    weight: float
    """exp(−excess/2), scaled to add up to 1 over the rivals."""


def compare(
    families: Iterable[str | tuple[str, int | None]],
    counts: ArrayLike,
    *,
    angles: ArrayLike | None = None,
    criterion: Literal["aic", "bic"] = "aic",
) -> list[Ranked]:
    """Fit each family to the counts by maximum likelihood, and rank them, best first.

    A family is given as a name, or as a pair of a name and an order.
    """
    if criterion not in ("aic", "bic"):
        raise ValueError(f"criterion must be aic or bic, not {criterion!r}")
    rivals = [(family, None) if isinstance(family, str) else family for family in families]
    if not rivals:
        raise ValueError("give at least one family to compare")
    check_comparable(family for family, _ in rivals)
    fits = [fit(family, counts, angles=angles, order=order) for family, order in rivals]
    values = np.array([rival.aic if criterion == "aic" else rival.bic for rival in fits])
    excess = values - values.min()
    weights = softmax(-excess / 2)
    return [
        Ranked(fits[index], float(values[index]), float(excess[index]), float(weights[index]))
        for index in np.argsort(values, kind="stable")
    ]
