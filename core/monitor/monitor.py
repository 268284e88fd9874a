"""The sequential test that may raise an alert.

H0: spins are independent and uniform. The evidence (see `wealth`) is a non-negative martingale
that starts at 1, so by Ville's inequality it ever reaches 1/α with probability at most α.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import (
    Arrays,
    Floats,
    Ints,
    as_counts,
    as_positions,
    check_pockets,
    check_probability,
)
from core.monitor.wealth import BLOCK_SPINS, Wealth, log_wealth_from_counts

DEFAULT_ALPHA = 0.01
LOOK_SPINS = 100
# An episode is over once the evidence has favoured a fair wheel for this long.
QUIET_SPINS = 10_000


@dataclass(frozen=True)
class MonitorSummary:
    alpha: float
    """At most this share of fair wheels ever raise the alarm, over all looks together."""
    log_evidence: float
    """Natural log of the evidence against a fair wheel, at the last look."""
    log_threshold: float
    alarm: bool
    """The evidence has reached the threshold, now or earlier."""
    alarm_spin: int | None
    """The look at which the latest episode began; null for counts alone."""
    episodes: int


class Monitor:
    """Looks after every 100th spin, so its verdict does not depend on how spins are batched."""

    def __init__(self, m: int, alpha: float = DEFAULT_ALPHA) -> None:
        self.m = check_pockets(m)
        self.alpha = check_probability(alpha, "alpha")
        self.log_evidence = 0.0
        self.episodes = 0
        self.alarm_spin: int | None = None
        self._last_suspicious_spin = 0
        self._in_episode = False
        self._wealth = Wealth.initial(self.m)
        self._block: Ints = np.zeros(0, dtype=np.int64)

    @property
    def spins(self) -> int:
        return self._wealth.spins + len(self._block)

    @property
    def alarm(self) -> bool:
        return self.episodes > 0

    @property
    def log_threshold(self) -> float:
        return -math.log(self.alpha)

    def update(self, positions: ArrayLike) -> None:
        added = as_positions(positions, self.m)
        looks_done = len(self._block) // LOOK_SPINS
        waiting = np.concatenate([self._block, added])
        while len(waiting) // LOOK_SPINS > looks_done:
            block = waiting[:BLOCK_SPINS]
            # A part-filled block is replayed from its start, padded with empty looks.
            cells = np.arange(len(block)) // LOOK_SPINS * self.m + block
            looks = np.bincount(cells, minlength=BLOCK_SPINS // LOOK_SPINS * self.m)
            path, following = self._wealth.play_block(looks.reshape(-1, self.m))
            self._look(path[: len(block) // LOOK_SPINS], skip=looks_done)
            if len(block) < BLOCK_SPINS:
                break
            self._wealth, waiting, looks_done = following, waiting[BLOCK_SPINS:], 0
        self._block = waiting.copy()

    def _look(self, path: Floats, skip: int) -> None:
        for index in range(skip, len(path)):
            spin = self._wealth.spins + (index + 1) * LOOK_SPINS
            self.log_evidence = float(path[index])
            if self.log_evidence > 0:
                self._last_suspicious_spin = spin
            elif spin - self._last_suspicious_spin >= QUIET_SPINS:
                self._in_episode = False
            if self.log_evidence >= self.log_threshold and not self._in_episode:
                self._in_episode, self.alarm_spin = True, spin
                self.episodes += 1

    def summary(self) -> MonitorSummary:
        return MonitorSummary(
            self.alpha,
            self.log_evidence,
            self.log_threshold,
            self.alarm,
            self.alarm_spin,
            self.episodes,
        )

    def to_arrays(self) -> Arrays:
        marks = [self.episodes, self.alarm_spin or 0, self._last_suspicious_spin, self._in_episode]
        return {
            "marks": np.array([self._wealth.spins, *marks]),
            "log_evidence": np.array(self.log_evidence),
            "block": self._block.astype(np.uint16),
            "on_shapes": self._wealth.on_shapes,
            "on_learners": self._wealth.on_learners,
            "learnt_counts": self._wealth.learnt_counts,
        }

    def restore(self, arrays: Arrays) -> None:
        spins, self.episodes, alarm_spin, suspicious, in_episode = arrays["marks"].tolist()
        self.alarm_spin = alarm_spin or None
        self._last_suspicious_spin, self._in_episode = suspicious, bool(in_episode)
        self.log_evidence = float(arrays["log_evidence"])
        self._block = arrays["block"].astype(np.int64)
        self._wealth = Wealth(
            spins, arrays["on_shapes"], arrays["on_learners"], arrays["learnt_counts"]
        )


def judge_counts(counts: ArrayLike, *, alpha: float = DEFAULT_ALPHA) -> MonitorSummary:
    """The monitor's verdict on counts by position, whose order is unknown."""
    log_threshold = -math.log(check_probability(alpha, "alpha"))
    log_evidence = log_wealth_from_counts(as_counts(counts))
    alarm = log_evidence >= log_threshold
    return MonitorSummary(alpha, log_evidence, log_threshold, alarm, None, int(alarm))
