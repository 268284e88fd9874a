"""Maximum entropy under moment conditions: Mardia & Sriram, theorem 1."""

import numpy as np
from numpy.typing import ArrayLike

from core.numerics.arrays import Floats
from core.paper.distributions.ascent import ROUNDING, ascend
from core.paper.distributions.distribution import DiscreteCircular, normalised
from core.paper.distributions.support import SupportLike, as_support, finite_numbers

# A condition counts as met to within this share of its statistic's range.
_TOLERANCE = 1e-7
# Moments on the edge of the possible may round to beyond it, where the dual has no maximum.
# This penalty on the multipliers restores one, and moves a moment by no more than rounding does.
_RIDGE = 1e-22


class ImpossibleMomentsError(ValueError):
    """No distribution on the support has the moments asked for."""


class MaximumEntropy(DiscreteCircular):
    """p(r) ∝ exp(Σ b_i t_i(r)), with a row of `statistics` for each t_i."""

    def __init__(self, support: SupportLike, statistics: Floats, multipliers: Floats) -> None:
        super().__init__(support, multipliers @ statistics)
        self.multipliers = multipliers


def maximum_entropy(
    support: SupportLike, statistics: ArrayLike, moments: ArrayLike
) -> MaximumEntropy:
    """Find the distribution of greatest entropy with Σ p(r)·statistics[i][r] = moments[i].

    Moments that force a probability to zero have no finite multipliers. The result is then the
    limit, to within rounding. Raises `ImpossibleMomentsError` if no distribution has them.
    """
    points = as_support(support)
    targets = finite_numbers(np.atleast_1d(moments), "moments")
    table = np.atleast_2d(np.asarray(statistics, dtype=float))
    if table.shape != (len(targets), points.m) or not np.isfinite(table).all():
        raise ValueError(
            f"statistics must be a row of {points.m} finite numbers for each of the "
            f"{len(targets)} moments; their shape is {table.shape}"
        )
    lowest, highest = table.min(axis=1), table.max(axis=1)
    slack = _TOLERANCE * (highest - lowest) + 1e-12 * np.maximum(np.abs(targets), 1e-3)
    outside = np.flatnonzero((targets < lowest - slack) | (targets > highest + slack))
    if len(outside):
        index = outside[0]
        raise ImpossibleMomentsError(
            f"moments[{index}] is {targets[index]:g}, but its statistic only takes values from "
            f"{lowest[index]:g} to {highest[index]:g}"
        )
    found = MaximumEntropy(points, table, solve_multipliers(table, targets))
    if (np.abs(table @ found.probabilities - targets) > slack).any():
        raise ImpossibleMomentsError(
            "no distribution on this support has all these moments together, "
            "though each is possible alone"
        )
    return found


def solve_multipliers(
    statistics: Floats, moments: Floats, *, negligible_gain: float = ROUNDING
) -> Floats:
    """Find the multipliers b, by maximising the dual Σ b_i a_i − log Σ_r exp(Σ b_i t_i(r))."""
    means, ranges = statistics.mean(axis=1), np.ptp(statistics, axis=1)
    varies = ranges > 1e-12 * np.maximum(np.abs(means), 1)
    if not varies.any():
        return np.zeros(len(moments))
    scales = np.where(varies, ranges, np.inf)
    # Orthonormal statistics make the problem well scaled, and drop redundant conditions.
    left, sizes, _ = np.linalg.svd((statistics - means[:, None]) / scales[:, None], False)
    kept = sizes > 1e-9 * sizes[0]
    basis = left[:, kept] / sizes[kept] / scales[:, None] * np.sqrt(statistics.shape[1])
    excess = (statistics.T - moments) @ basis
    penalties = _RIDGE * statistics.shape[1] / sizes[kept] ** 2

    def height(point: Floats) -> float:
        exponents = excess @ point
        peak = exponents.max()
        return float(-peak - np.log(np.exp(exponents - peak).sum()) - penalties @ point**2 / 2)

    def derivatives(point: Floats) -> tuple[Floats, Floats]:
        probabilities = np.exp(normalised(excess @ point))
        mean = probabilities @ excess
        covariance = ((excess - mean).T * probabilities) @ (excess - mean)
        return -mean - penalties * point, -covariance - np.diag(penalties)

    start = np.zeros(excess.shape[1])
    return basis @ ascend(height, derivatives, start, negligible_gain=negligible_gain)
