"""The likelihood-ratio test of uniformity (Mardia & Sriram, "Testing of Hypothesis").

H0: every pocket is equally likely. H1: CDWC(ρ, μ) or CDVM(κ, μ). T is twice the log of the
likelihood ratio, and tends to χ²(2) under H0. The level holds for one look at a size fixed
beforehand.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from core.numerics.arrays import Floats, Ints, as_counts, nearest_position, wrap_angle
from core.paper.fitting import CDVM, CDWC, Family
from core.wheel.layouts import Layout
from core.wheel.monte_carlo import fair_tables, simulated_p_value

ASYMPTOTIC_FROM_SPINS = 200
_DRAWS = 1999


@dataclass(frozen=True, kw_only=True)
class UniformityTest:
    mu: float | None
    """Direction of the mode in radians; null when the best fit is the uniform."""
    se_mu: float | None
    mode_pocket: str | None
    """The pocket nearest to `mu`."""
    statistic: float
    p_value: float
    p_method: Literal["asymptotic", "monte_carlo"]
    at_boundary: bool
    """The likelihood rises all the way to ρ = 1 or κ = ∞, so there are no standard errors."""


@dataclass(frozen=True, kw_only=True)
class CdwcTest(UniformityTest):
    rho: float
    se_rho: float | None


@dataclass(frozen=True, kw_only=True)
class CdvmTest(UniformityTest):
    kappa: float
    se_kappa: float | None


class _SharedFields(TypedDict):
    mu: float | None
    se_mu: float | None
    mode_pocket: str | None
    statistic: float
    p_value: float
    p_method: Literal["asymptotic", "monte_carlo"]
    at_boundary: bool


def cdwc_test(counts: ArrayLike, *, layout: Layout | None = None) -> CdwcTest:
    """Fit CDWC to counts by position, and test the uniform against it.

    Without a layout, pockets are named by position.
    """
    rho, se_rho, shared = _fit_and_test(CDWC, as_counts(counts), layout)
    return CdwcTest(rho=rho, se_rho=se_rho, **shared)


def cdvm_test(counts: ArrayLike, *, layout: Layout | None = None) -> CdvmTest:
    """Fit CDVM to counts by position, and test the uniform against it.

    Without a layout, pockets are named by position.
    """
    kappa, se_kappa, shared = _fit_and_test(CDVM, as_counts(counts), layout)
    return CdvmTest(kappa=kappa, se_kappa=se_kappa, **shared)


def _fit_and_test(
    family: Family, counts: Ints, layout: Layout | None
) -> tuple[float, float | None, _SharedFields]:
    m, spins = len(counts), int(counts.sum())
    if layout and layout.m != m:
        raise ValueError(f"{m} counts do not fit a layout of {layout.m} pockets")
    point = family.maximise(counts[None]) if spins else np.zeros(1, dtype=complex)
    concentration, mu = float(np.abs(point[0])), wrap_angle(float(np.angle(point[0])))
    statistic = max(2 * float(family.log_ratio(counts[None], point)[0]), 0.0)
    # One spin out of balance moves the fit by about 1/spins; far less than that is rounding.
    uniform = concentration < max(1e-6 / max(spins, 1), 1e-14)
    if uniform:
        concentration = statistic = 0.0
    at_boundary = concentration >= family.max_concentration * (1 - 1e-12)

    se_concentration = se_mu = None
    if at_boundary:
        concentration = family.max_concentration
    elif spins:
        along, across = _standard_errors(spins * family.information(m, point)[0], mu)
        se_concentration = along
        se_mu = None if uniform or across is None else across / concentration

    simulate = 0 < spins < ASYMPTOTIC_FROM_SPINS
    mode = nearest_position(mu, m)
    shared = _SharedFields(
        mu=None if uniform else mu,
        se_mu=se_mu,
        mode_pocket=None if uniform else layout.labels[mode] if layout else str(mode),
        statistic=statistic,
        p_value=(
            simulated_p_value(statistic, _null_statistics(family, m, spins))
            if simulate
            else float(np.exp(-statistic / 2))
        ),
        p_method="monte_carlo" if simulate else "asymptotic",
        at_boundary=at_boundary,
    )
    return concentration, se_concentration, shared


def _standard_errors(information: Floats, mu: float) -> tuple[float | None, float | None]:
    """Return the fitted point's standard errors, along and across the direction μ."""
    precisions, axes = np.linalg.eigh(information)
    if precisions[0] <= 1e-14 * precisions[1]:
        return None, None
    rotation = np.array([[np.cos(mu), np.sin(mu)], [-np.sin(mu), np.cos(mu)]])
    along, across = np.sqrt((rotation @ axes) ** 2 @ (1 / precisions))
    return float(along), float(across)


@lru_cache(maxsize=256)
def _null_statistics(family: Family, m: int, spins: int) -> Floats:
    tables, repeats = np.unique(fair_tables(m, spins, _DRAWS), axis=0, return_counts=True)
    return np.repeat(2 * family.log_ratio(tables, family.maximise(tables)), repeats)
