"""The sequential test that may raise an alert.

H0: spins are independent, at their fair shares. The evidence (see `wealth`) is a non-negative
martingale that starts at 1, so it ever reaches 1/α with probability at most α (Ville).

A look is a check of the evidence, made every 100 spins. A block is five looks, after which new
stakes are placed. An episode begins when the evidence reaches the threshold, and ends after a long
quiet spell.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from core.monitor.directions import ROWS
from core.monitor.wealth import BLOCK_SPINS, Block, Wealth, log_wealth_from_counts
from core.numerics.arrays import (
    Floats,
    Ints,
    as_counts,
    as_positions,
    check_probability,
    count_rows,
)
from core.numerics.state import State
from core.wheel.fair import Fair

DEFAULT_ALPHA = 0.01
LOOK_SPINS = 100
# An episode is over once the evidence has favoured a fair wheel for this long.
QUIET_SPINS = 10_000

_LOOKS_PER_BLOCK = BLOCK_SPINS // LOOK_SPINS
# Within this log ratio of the threshold, the monitor looks every few spins. Ville's inequality
# covers a look at every spin, so a crossing between two looks need not be missed.
_NEAR_LOG_RATIO = 3.0
_CLOSE_LOOK_SPINS = 4
# The extra stake of `verdict`, on top of the wealth of 1. `budget.COUNTS` pays for it.
_COUNTS_STAKE = 0.01
# A fault has faded once the log evidence is this far below its peak. While a fault lasts, the
# evidence hardly ever falls so far.
_FADED = 10.0


@dataclass(frozen=True)
class MonitorSummary:
    alpha: float
    """At most this share of fair wheels ever raise an alarm, over all looks and monitors."""
    share: float
    """This monitor's part of `alpha`."""
    log_evidence: float
    """Natural log of the evidence against a fair wheel."""
    log_threshold: float
    alarm: bool
    """The evidence has reached the threshold, now or earlier."""
    alarm_spin: int | None
    """The spin at which the latest episode began; null for counts alone."""
    episodes: int
    spins: int | None = None
    """How many spins it rests on, over any number of periods; null for counts alone."""
    first_spin: int | None = None
    """The first of the spins that it rests on."""


class Monitor:
    """Tests a stream of spins for a bias, with a bounded chance of ever raising a false alarm.

    It looks after every 100th spin, so its verdict does not depend on how spins are batched. It
    spends `share` of `alpha`. Without `shapes`, only the learners bet, which takes a tenth of the
    memory and suits smooth faults.
    """

    def __init__(
        self,
        m: int | Fair,
        alpha: float = DEFAULT_ALPHA,
        *,
        share: float = 1.0,
        shapes: bool = True,
    ) -> None:
        self.fair = Fair.of(m)
        self.m = self.fair.m
        self.alpha, self.share = check_probability(alpha, "alpha"), share
        self.log_threshold = _log_threshold(alpha, share)
        self.spins_before = 0
        """How many spins came before the latest restart."""
        self.earlier_counts: Floats | None = None
        """The counts of the fault whose alarm came before that restart, if there was one."""
        self._start(Wealth.initial(self.fair, shapes=shapes))

    def _start(self, wealth: Wealth) -> None:
        self.log_evidence = 0.0
        self.episodes = 0
        self.alarm_spin: int | None = None
        self.first_alarm_spin: int | None = None
        self._last_suspicious_spin = 0
        self._in_episode = False
        self._peak_log_evidence = 0.0
        self._peak_counts: Ints | None = None
        self._counts: Ints = np.zeros(self.m, dtype=np.int64)
        self._wealth = wealth
        # Running totals since the alarm, for some blocks and fewer with age. Each row holds the
        # block's number, and then the counts so far.
        self._marks: Floats = np.zeros((1, 1 + self.m))
        # The spins of the block under way, each as its position plus m times its direction's row.
        self._waiting: Ints = np.zeros(0, dtype=np.int64)
        self._adjustments: Floats = np.zeros((0, ROWS, self.m))

    @property
    def spins(self) -> int:
        return self.spins_before + self._wealth.spins + len(self._waiting)

    @property
    def alarm(self) -> bool:
        return self.episodes > 0

    def update(
        self,
        positions: ArrayLike,
        *,
        corrections: Floats | None = None,
        direction_rows: Ints | None = None,
    ) -> None:
        """Add spins, oldest first, and look at the evidence after each hundredth.

        `corrections` are adjustments to the counts, and have nothing to do with voided spins. There
        is one for each look that these spins complete: a row by position, or such a row for each
        direction. The guarantee holds only while they are zero.

        `direction_rows` gives each spin's direction, as `directions.direction_rows` returns it.
        """
        added = as_positions(positions, self.m)
        self._counts = self._counts + np.bincount(added, minlength=self.m)
        if direction_rows is not None:
            added += self.m * direction_rows
            if self.spins == 0 and direction_rows[:1].any():
                self._wealth = Wealth.initial(self.fair, shapes=self._has_shapes, directed=True)
        waiting = np.concatenate([self._waiting, added])
        done, due = len(self._adjustments), len(waiting) // LOOK_SPINS
        by_look = np.concatenate([self._adjustments, np.zeros((due - done, ROWS, self.m))])
        if corrections is not None:
            by_look[done:, 0 if corrections.ndim == 2 else slice(None)] = corrections
        while len(by_look) > done:
            looks = min(len(by_look), _LOOKS_PER_BLOCK)
            block = self._block(waiting, by_look[:looks])
            for look, log_total in list(enumerate(block.log_totals()))[done:looks]:
                spins = waiting[look * LOOK_SPINS : (look + 1) * LOOK_SPINS]
                self._look(block, look, spins, by_look[look], float(log_total))
            if looks < _LOOKS_PER_BLOCK:
                break
            self._wealth, done = block.following(), 0
            if self.alarm:
                self._mark(block.counts)
            if self._in_episode and self.log_evidence > self._peak_log_evidence:
                self._peak_log_evidence = self.log_evidence
                self._peak_counts = self._likeliest_counts(self._wealth, self._wealth.spins)
            waiting, by_look = waiting[BLOCK_SPINS:], by_look[_LOOKS_PER_BLOCK:]
        self._waiting, self._adjustments = waiting.copy(), by_look.copy()

    def _mark(self, counts: Floats) -> None:
        marks = np.vstack([self._marks, self._marks[-1] + np.append(1, counts)])
        spacings = 2 ** np.log2(np.maximum((marks[-1, 0] - marks[:, 0]) // 3, 1)).astype(np.int64)
        self._marks = marks[marks[:, 0] % spacings == 0]

    def counts_since_alarm(self) -> Ints:
        """Return running counts since the first alarm's block, at the ends of some blocks."""
        return self._marks[:, 1:].round().astype(np.int64)

    def raise_alarm(self, spin: int) -> None:
        """Begin an episode at this spin."""
        self._in_episode, self.alarm_spin, self._last_suspicious_spin = True, spin, spin
        self.first_alarm_spin = self.first_alarm_spin or spin
        self.episodes += 1
        self._peak_log_evidence, self._peak_counts = 0.0, None

    def verdict(self, *, on_counts: bool = True) -> MonitorSummary:
        """Judge the wheel at the very last spin, where `summary` stops at the last look.

        It changes nothing. Call `conclude` to keep an alarm that it finds.

        `on_counts` adds a small stake on the counts as a whole. That finds a gross fault in a few
        spins, and a tiny one in very many. The guarantee then holds for a share of α that is a
        hundredth larger.
        """
        found, log_evidence = self.summary(), self.log_evidence
        if len(self._waiting) % LOOK_SPINS:
            adjustments = np.concatenate([self._adjustments, np.zeros((1, ROWS, self.m))])
            totals = self._block(self._waiting, adjustments).log_totals()
            log_evidence = float(totals[len(self._adjustments)])
        is_new = not self._in_episode and log_evidence >= self.log_threshold
        if on_counts and self._counts.any():
            on_whole = math.log(_COUNTS_STAKE) + log_wealth_from_counts(self._counts, self.fair)
            log_evidence = float(np.logaddexp(log_evidence, on_whole))
            # The total counts stay uneven long after a fault, so they can begin only the first
            # episode.
            is_new |= not self.alarm and log_evidence >= self.log_threshold
        if is_new:
            found = replace(found, alarm=True, alarm_spin=self.spins, episodes=self.episodes + 1)
        return replace(found, log_evidence=log_evidence)

    def conclude(self, *, on_counts: bool = True) -> None:
        """Keep any new alarm that `verdict` shows now."""
        if self.verdict(on_counts=on_counts).episodes > self.episodes:
            self.raise_alarm(self.spins)

    def restart(self) -> None:
        """Start again with the next spin. After an alarm, most of the first stake is on that fault.

        The guarantee is about the first alarm, so it holds if no restart comes before that.
        """
        self.earlier_counts, wealth = None, Wealth.initial(self.fair, shapes=self._has_shapes)
        if self.alarm:
            wealth = self._block(self._waiting, self._adjustments).final().restarted(self.fair)
            self.earlier_counts = wealth.learnt_counts[0]
        self.spins_before = self.spins
        self._start(wealth)

    @property
    def has_faded(self) -> bool:
        """Whether the fault behind the alarm seems to have stopped."""
        return self.log_evidence < self._peak_log_evidence - _FADED

    def fault_counts(self) -> Ints:
        """Return the counts since the fault's likeliest onset.

        If the fault has faded, they stop at the peak of the evidence.
        """
        if self.has_faded and self._peak_counts is not None:
            return self._peak_counts
        if self.log_evidence <= 0 or self._wealth.spins == 0:
            return self._counts
        wealth = self._block(self._waiting, self._adjustments).final()
        return self._likeliest_counts(wealth, self.spins - self.spins_before)

    def _likeliest_counts(self, wealth: Wealth, spins: int) -> Ints:
        counts = wealth.learnt_counts[wealth.likeliest_onset]
        # A learner with more spins than the monitor was carried over a restart. Take its earlier
        # counts out.
        if self.earlier_counts is not None and counts.sum() > spins + 0.5:
            counts = counts - self.earlier_counts
        return np.maximum(counts, 0).round().astype(np.int64)

    @property
    def _has_shapes(self) -> bool:
        return self._wealth.on_shapes.size > 0

    def _block(self, waiting: Ints, adjustments: Floats) -> Block:
        """Play the current block from its start.

        A part-filled block is padded with empty looks, so that it rounds as the full block will.
        """
        looks, counts = len(adjustments), np.zeros((_LOOKS_PER_BLOCK, ROWS, self.m))
        spins = waiting[: looks * LOOK_SPINS]
        cells = spins + np.arange(len(spins)) // LOOK_SPINS * ROWS * self.m
        tallies = np.bincount(cells, minlength=looks * ROWS * self.m)
        counts[:looks] = tallies.reshape(looks, ROWS, self.m) + adjustments
        directed = (counts[:, 1], counts[:, 2]) if spins.max(initial=0) >= self.m else None
        return Block(self._wealth, counts.sum(axis=1), directed, self.fair)

    def _look(
        self, block: Block, look: int, spins: Ints, adjustment: Floats, log_evidence: float
    ) -> None:
        start = self.spins_before + self._wealth.spins + look * LOOK_SPINS
        highest = max(self.log_evidence, log_evidence)
        if not self._in_episode and highest > self.log_threshold - _NEAR_LOG_RATIO:
            steps = count_rows(spins.reshape(-1, _CLOSE_LOOK_SPINS) % self.m, self.m)
            so_far = (steps + adjustment.sum(axis=0) / len(steps)).cumsum(axis=0)
            path = np.append(block.log_totals_within(look, so_far[:-1]), log_evidence)
            if path.max() >= self.log_threshold:
                crossing = int(np.argmax(path >= self.log_threshold)) + 1
                self.raise_alarm(start + crossing * _CLOSE_LOOK_SPINS)
        self.log_evidence = log_evidence
        if log_evidence > 0:
            self._last_suspicious_spin = start + LOOK_SPINS
        elif start + LOOK_SPINS - self._last_suspicious_spin >= QUIET_SPINS:
            self._in_episode = False

    def summary(self) -> MonitorSummary:
        """Return the monitor's verdict as of its last look."""
        return MonitorSummary(
            self.alpha,
            self.share,
            self.log_evidence,
            self.log_threshold,
            self.alarm,
            self.alarm_spin,
            self.episodes,
            spins=self.spins - self.spins_before,
            first_spin=self.spins_before + 1,
        )

    def state(self) -> State:
        saved = {name: getattr(self, name) for name in _SAVED}
        # This engine version saves the adjustments under the name `_corrections`.
        return saved | {"_corrections": self._adjustments, "wealth": vars(self._wealth)}

    def restore(self, state: State) -> None:
        for name in _SAVED:
            setattr(self, name, state[name])
        self._adjustments, self._wealth = state["_corrections"], Wealth(**state["wealth"])


_SAVED = (
    "spins_before",
    "earlier_counts",
    "log_evidence",
    "episodes",
    "alarm_spin",
    "first_alarm_spin",
    "_last_suspicious_spin",
    "_in_episode",
    "_peak_log_evidence",
    "_peak_counts",
    "_counts",
    "_marks",
    "_waiting",
)


def judge_counts(
    counts: ArrayLike, *, alpha: float = DEFAULT_ALPHA, share: float = 1.0, fair: Fair | None = None
) -> MonitorSummary:
    """Give the monitor's verdict on counts by position, whose order is unknown."""
    log_threshold = _log_threshold(check_probability(alpha, "alpha"), share)
    table = as_counts(counts, fair.m if fair else None)
    log_evidence = log_wealth_from_counts(table, fair or Fair.of(len(table)))
    alarm = log_evidence >= log_threshold
    return MonitorSummary(alpha, share, log_evidence, log_threshold, alarm, None, int(alarm))


def _log_threshold(alpha: float, share: float) -> float:
    if not 0 < share <= 1:
        raise ValueError(f"share must be above 0 and at most 1, not {share!r}")
    return -math.log(alpha * share)
