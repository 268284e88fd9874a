"""The sequential test that may raise an alert.

H0: spins are independent and uniform. The evidence (see `wealth`) is a non-negative martingale
that starts at 1, so by Ville's inequality it ever reaches 1/α with probability at most α.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import (
    Floats,
    Ints,
    as_counts,
    as_positions,
    check_pockets,
    check_probability,
    count_rows,
)
from core.monitor.wealth import BLOCK_SPINS, Block, Wealth, log_wealth_from_counts
from core.state import State

DEFAULT_ALPHA = 0.01
LOOK_SPINS = 100
# An episode is over once the evidence has favoured a fair wheel for this long.
QUIET_SPINS = 10_000

_LOOKS_PER_BLOCK = BLOCK_SPINS // LOOK_SPINS
# Near the threshold it looks more often. Ville's inequality has paid for every spin, and a
# crossing between two looks would be power thrown away.
_NEAR_LOG_RATIO = 3.0
_CLOSE_LOOK_SPINS = 4


@dataclass(frozen=True)
class MonitorSummary:
    alpha: float
    """At most this share of fair wheels ever raise an alarm, over all looks and monitors."""
    share: float
    """This monitor's part of `alpha`."""
    log_evidence: float
    """Natural log of the evidence against a fair wheel, at the last look."""
    log_threshold: float
    alarm: bool
    """The evidence has reached the threshold, now or earlier."""
    alarm_spin: int | None
    """The spin at which the latest episode began; null for counts alone."""
    episodes: int


class Monitor:
    """Decides after every 100th spin, so its verdict does not depend on how spins are batched.

    It spends `share` of `alpha`. Without `shapes` only the learners bet, which takes a tenth of
    the memory and suits smooth faults.
    """

    def __init__(
        self, m: int, alpha: float = DEFAULT_ALPHA, *, share: float = 1.0, shapes: bool = True
    ) -> None:
        self.m = check_pockets(m)
        self.alpha, self.share = check_probability(alpha, "alpha"), share
        self.log_threshold = _log_threshold(alpha, share)
        self.log_evidence = 0.0
        self.episodes = 0
        self.alarm_spin: int | None = None
        self.first_alarm_spin: int | None = None
        self._last_suspicious_spin = 0
        self._in_episode = False
        self._wealth = Wealth.initial(self.m, shapes=shapes)
        self._waiting: Ints = np.zeros(0, dtype=np.int64)
        self._corrections: Floats = np.zeros((0, self.m))

    @property
    def spins(self) -> int:
        return self._wealth.spins + len(self._waiting)

    @property
    def alarm(self) -> bool:
        return self.episodes > 0

    def update(self, positions: ArrayLike, *, corrections: Floats | None = None) -> None:
        """`corrections`, a row per look completed, are added to its counts; non-zero ones void
        the guarantee."""
        waiting = np.concatenate([self._waiting, as_positions(positions, self.m)])
        done, due = len(self._corrections), len(waiting) // LOOK_SPINS
        if corrections is None:
            corrections = np.zeros((due - done, self.m))
        corrections = np.vstack([self._corrections, corrections])
        while len(corrections) > done:
            looks = min(len(corrections), _LOOKS_PER_BLOCK)
            spins = waiting[: looks * LOOK_SPINS].reshape(looks, LOOK_SPINS)
            # A part-filled block is replayed from its start, padded so that it rounds the same.
            counts = np.zeros((_LOOKS_PER_BLOCK, self.m))
            counts[:looks] = count_rows(spins, self.m) + corrections[:looks]
            block = Block(self._wealth, counts)
            for look, log_total in list(enumerate(block.log_totals()))[done:looks]:
                self._look(block, look, spins[look], corrections[look], float(log_total))
            if looks < _LOOKS_PER_BLOCK:
                break
            self._wealth, done = block.following(), 0
            waiting, corrections = waiting[BLOCK_SPINS:], corrections[_LOOKS_PER_BLOCK:]
        self._waiting, self._corrections = waiting.copy(), corrections.copy()

    def _look(
        self, block: Block, look: int, spins: Ints, correction: Floats, log_evidence: float
    ) -> None:
        start = self._wealth.spins + look * LOOK_SPINS
        highest = max(self.log_evidence, log_evidence)
        if not self._in_episode and highest > self.log_threshold - _NEAR_LOG_RATIO:
            steps = count_rows(spins.reshape(-1, _CLOSE_LOOK_SPINS), self.m)
            so_far = (steps + correction / len(steps)).cumsum(axis=0)
            path = np.append(block.log_totals_within(look, so_far[:-1]), log_evidence)
            if path.max() >= self.log_threshold:
                crossing = int(np.argmax(path >= self.log_threshold)) + 1
                self._in_episode, self.alarm_spin = True, start + crossing * _CLOSE_LOOK_SPINS
                self.first_alarm_spin = self.first_alarm_spin or self.alarm_spin
                self._last_suspicious_spin = self.alarm_spin
                self.episodes += 1
        self.log_evidence = log_evidence
        if log_evidence > 0:
            self._last_suspicious_spin = start + LOOK_SPINS
        elif start + LOOK_SPINS - self._last_suspicious_spin >= QUIET_SPINS:
            self._in_episode = False

    def summary(self) -> MonitorSummary:
        return MonitorSummary(
            self.alpha,
            self.share,
            self.log_evidence,
            self.log_threshold,
            self.alarm,
            self.alarm_spin,
            self.episodes,
        )

    def state(self) -> State:
        return {name: getattr(self, name) for name in _SAVED} | {"wealth": vars(self._wealth)}

    def restore(self, state: State) -> None:
        for name in _SAVED:
            setattr(self, name, state[name])
        self._wealth = Wealth(**state["wealth"])


_SAVED = (
    "log_evidence",
    "episodes",
    "alarm_spin",
    "first_alarm_spin",
    "_last_suspicious_spin",
    "_in_episode",
    "_waiting",
    "_corrections",
)


def judge_counts(
    counts: ArrayLike, *, alpha: float = DEFAULT_ALPHA, share: float = 1.0
) -> MonitorSummary:
    """The monitor's verdict on counts by position, whose order is unknown."""
    log_threshold = _log_threshold(check_probability(alpha, "alpha"), share)
    log_evidence = log_wealth_from_counts(as_counts(counts))
    alarm = log_evidence >= log_threshold
    return MonitorSummary(alpha, share, log_evidence, log_threshold, alarm, None, int(alarm))


def _log_threshold(alpha: float, share: float) -> float:
    if not 0 < share <= 1:
        raise ValueError(f"share must be above 0 and at most 1, not {share!r}")
    return -math.log(alpha * share)
