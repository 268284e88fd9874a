"""Spins that were voided for their outcomes, which would hide a bias.

H0: whether a spin is voided does not depend on its outcome, so a fair wheel's voided spins have
their fair shares too. The evidence is a martingale over the corrections, in the order made.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from core.monitor import budget
from core.monitor.logging_faults.checks import LoggingChecks
from core.monitor.wealth import dirichlet_log_ratio, log_wealth_from_counts
from core.numerics.arrays import Ints, log_sum_exp
from core.wheel.fair import Fair

_LATEST_STARTS = 100
# A voided repeat counts as an explained copy only if real repeats are this rare, or rarer. Where
# they are common, voiding them could thin out a hot outcome. True copies then count too, which does
# no harm: they have the wheel's own shares.
_RARE_MATCH_ODDS = 20
# The prior sizes for spins picked by their outcome, which are far more uneven than any wheel's.
_CHOICE_SIZES = {1.0: 0.2, 2.5: 0.3, 8.0: 0.5}


def unexplained_counts(positions: Ints, is_voided: NDArray[np.bool_], m: int | Fair) -> Ints:
    """Count, by position, the voided spins in a stretch that no logging fault explains."""
    counted = unexplained_spins(positions, is_voided, m)
    return np.bincount(positions[counted], minlength=Fair.of(m).m)


def unexplained_with_segments(
    positions: Ints, segments: Ints, is_voided: NDArray[np.bool_], fair: Fair
) -> tuple[Ints, Ints]:
    """Count the voided spins that no logging fault explains, by symbol and by segment.

    `segments` is −1 where a spin carries none.
    """
    counted, known = unexplained_spins(positions, is_voided, fair), segments >= 0
    if known.any():
        counted[known] = unexplained_spins(segments[known], counted[known], fair.total)
    by_segment = np.bincount(segments[counted & known], minlength=fair.total)
    return np.bincount(positions[counted], minlength=fair.m), by_segment


def unexplained_spins(
    positions: Ints, is_voided: NDArray[np.bool_], m: int | Fair
) -> NDArray[np.bool_]:
    """Mark the voided spins in a stretch of the log that no logging fault explains."""
    checks, counted = LoggingChecks(m, most_kept=len(positions) + 1), is_voided.copy()
    checks.update(positions)
    for kind, (first, last, _, lag) in checks.found():
        if kind in ("stuck_sensor", "pasted_block"):
            counted[first - 1 : last] = False
        elif kind != "missing_repeats" and Fair.of(m).match_odds >= _RARE_MATCH_ODDS:
            # Such a stretch holds real spins too. Only the copies in it are explained.
            inside = np.arange(max(first - 1, lag), last)
            counted[inside] &= positions[inside] != positions[inside - lag]
    return counted


def telling_start(
    corrections: Sequence[Ints], alpha: float, fair: Fair | None = None
) -> int | None:
    """Return the index of the correction from which the voided spins are most clearly uneven.

    Return None if they are not too uneven for chance. Each of `corrections` is a table of counts.
    The j-th gets the stake 1/(j(j + 1)) on a habit that starts with it, so that earlier, honest
    corrections cannot hide a later habit.
    """
    since = np.cumsum(corrections[::-1], axis=0)[::-1]
    fair = fair or Fair.of(since.shape[1])
    starts = sorted({0, *range(len(since))[-_LATEST_STARTS:]})
    stakes = np.array([_log_evidence(since[j], fair) - math.log((j + 1) * (j + 2)) for j in starts])
    is_alarm = log_sum_exp(stakes) >= -math.log(alpha * budget.VOIDS)
    return starts[int(stakes.argmax())] if is_alarm else None


def _log_evidence(counts: Ints, fair: Fair) -> float:
    """Weigh two causes equally: voiding a faulty wheel's stretch, and picking spins by pocket."""
    picked = dirichlet_log_ratio(counts, fair, _CHOICE_SIZES)
    return float(np.logaddexp(log_wealth_from_counts(counts, fair), picked)) - math.log(2)
