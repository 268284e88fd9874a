"""Whom to inspect first: e-BH over the monitors of a fleet.

On the current wealths of independent streams, it bounds the false discovery rate at any stopping
time (arXiv:2502.08539). A running maximum or a latched alarm is no e-value, and would not do.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from core.monitor import MonitorSummary
from core.numerics.arrays import check_probability

# A report's evidence adds a hundredth, staked on the counts as a whole, to the wealth of 1.
_STAKED = 1.01


def log_e_value(monitor: MonitorSummary) -> float:
    """Its exponential has a mean of at most 1 on a fair wheel.

    A false alarm, which has a chance of at most α each time, lets a service stake anew.
    """
    return monitor.log_evidence + math.log((1 - monitor.alpha) / _STAKED)


def count_suspects(log_e_values: ArrayLike, wheels: int, fdr: float) -> int:
    """How many to select, from the strongest down: the most, k, that all reach wheels/(fdr·k).

    Values below 1/fdr cannot be selected, and may be left out.
    """
    strongest = np.sort(np.asarray(log_e_values, dtype=float))[::-1]
    if len(strongest) > wheels:
        raise ValueError(f"{len(strongest)} e-values cannot come from {wheels} wheels")
    ranks = np.arange(1, len(strongest) + 1)
    needed = np.log(wheels / (check_probability(fdr, "fdr") * ranks))
    return int(ranks[strongest >= needed].max(initial=0))
