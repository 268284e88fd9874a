"""Choose the wheels to inspect first, by the e-BH procedure on their monitors' evidence.

For independent wheels, it bounds the false discovery rate at any stopping time (arXiv:2502.08539).
It needs each monitor's current evidence. The highest evidence so far, or a past alarm, is no
e-value.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from core.monitor import MonitorSummary
from core.numerics.arrays import check_probability

# A report's evidence starts at 1.01: the wealth of 1, and the extra stake of `Monitor.verdict`.
_STAKED = 1.01


def log_e_value(monitor: MonitorSummary) -> float:
    """Turn a monitor's log evidence into the log of an e-value, whose mean is at most 1 if fair.

    A service after a false alarm gives the monitor a fresh stake. That has a chance of at most α
    each time, which the factor 1 − α allows for.
    """
    return monitor.log_evidence + math.log((1 - monitor.alpha) / _STAKED)


def count_suspects(log_e_values: ArrayLike, wheels: int, fdr: float) -> int:
    """Return how many of the wheels with the most evidence to select.

    It is the largest k for which k e-values all reach wheels/(fdr·k). Values below 1/fdr cannot be
    selected, and may be left out.
    """
    strongest = np.sort(np.asarray(log_e_values, dtype=float))[::-1]
    if len(strongest) > wheels:
        raise ValueError(f"{len(strongest)} e-values cannot come from {wheels} wheels")
    ranks = np.arange(1, len(strongest) + 1)
    needed = np.log(wheels / (check_probability(fdr, "fdr") * ranks))
    return int(ranks[strongest >= needed].max(initial=0))
