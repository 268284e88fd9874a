"""P-values by simulation, for samples too small for a statistic's chi-square limit."""

import numpy as np

from core.numerics.arrays import Floats, Ints
from core.wheel.fair import Fair


def fair_tables(m: int | Fair, spins: int, draws: int) -> Ints:
    """Simulate a row of counts for each of `draws` fair wheels.

    The seed comes from the arguments, so that a report can be recomputed.
    """
    fair = Fair.of(m)
    return np.random.default_rng([fair.m, spins, draws]).multinomial(spins, fair.shares, size=draws)


def simulated_p_values(observed: Floats, in_order: Floats) -> Floats:
    """Return each observed statistic's p-value among simulated ones, which must be sorted.

    It is (1 + hits) / (1 + draws). A tie is a hit, even if rounding has split it.
    """
    below = np.searchsorted(in_order, observed - 1e-7 * np.maximum(1, np.abs(observed)))
    return (1 + len(in_order) - below) / (1 + len(in_order))


def simulated_p_value(observed: float, simulated: Floats) -> float:
    """Return one statistic's p-value among simulated ones, in any order."""
    return float(simulated_p_values(np.array([observed]), np.sort(simulated))[0])
