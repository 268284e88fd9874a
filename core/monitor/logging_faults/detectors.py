"""Three ways in which a log copies itself. Each detector returns ranges of spins, from 1.

`chance` bounds the probability that a detector fires at any one spin of a fair wheel. `before` is
the number of spins in the log before those given.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from core.monitor.logging_faults.repeats import repeats_of
from core.numerics.arrays import Ints
from core.numerics.history import KNOTS_PER_DOUBLING, knots_of
from core.numerics.state import State
from core.wheel.fair import Fair

Range = tuple[int, int]

# A new stretch is compared with every stretch this recent, and with older ones that end on a knot.
COMPARED_SPINS = 16_384
_MOST_COMPARISONS = COMPARED_SPINS + 32 * KNOTS_PER_DOUBLING
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_WINDOWS = (32, 128, 512, 2048, 8192)
_EXPLAINED_BY_POCKETS = 1e-9


def stuck_runs(spins: Ints, before: int, fair: Fair, chance: float) -> list[Range]:
    """Find the runs of one outcome that are too long for chance."""
    shortest = 1 + np.ceil(math.log(1 / chance) / np.log(fair.odds))
    edges = np.concatenate([[0], np.flatnonzero(np.diff(spins)) + 1, [len(spins)]])
    long = np.flatnonzero(np.diff(edges) >= shortest[spins[edges[:-1]]])
    return [(before + int(edges[run]) + 1, before + int(edges[run + 1])) for run in long]


class PastedBlocks:
    """Finds stretches that copy an earlier one, forwards or backwards, by hashing short runs."""

    def __init__(self, fair: Fair, chance: float) -> None:
        self.length = math.ceil(math.log(2 * _MOST_COMPARISONS / chance, fair.match_odds))
        self._most_repeats = self.length * max(0.6, round(0.4 + 0.6 / fair.match_odds, 9))
        self._old_ends: Ints = np.zeros(0, dtype=np.int64)
        self._old_hashes: NDArray[np.uint64] = np.zeros(0, dtype=np.uint64)

    def scan(self, spins: Ints, before: int, seen: int) -> list[tuple[int, int, int]]:
        """Find the copies that end after spin `seen`.

        Each is its first spin, its last spin, and the gap across which it may join the copy before
        it.
        """
        count = len(spins) - self.length + 1
        if count < 1:
            return []
        words, offsets = spins.astype(np.uint64), range(self.length)
        fresh = np.minimum(_hashes(words, offsets, count), _hashes(words, offsets[::-1], count))
        fresh_ends = before + self.length + np.arange(count)
        # Stuck runs all look alike, and have their own detector.
        repeats = np.concatenate([[0], (np.diff(spins) == 0).cumsum()])
        varied = repeats[self.length - 1 :] - repeats[:count] <= self._most_repeats
        older = self._old_ends < fresh_ends[0]
        ends = np.concatenate([self._old_ends[older], fresh_ends[varied]])
        hashes = np.concatenate([self._old_hashes[older], fresh[varied]])

        total = before + len(spins)
        kept = np.isin(ends, knots_of(total), kind="table")
        self._old_ends, self._old_hashes = ends[kept], hashes[kept]
        copies = _copies(ends, hashes, seen, self.length)
        # A copy from far back is seen only at knots.
        return [
            (
                end - self.length + 1,
                end,
                0 if lag <= COMPARED_SPINS else int(_knot_spacing(lag)),
            )
            for end, lag in copies
        ]

    def state(self) -> State:
        return {"ends": self._old_ends, "hashes": self._old_hashes}

    def restore(self, state: State) -> None:
        self._old_ends, self._old_hashes = state["ends"], state["hashes"]


def _knot_spacing(age: Ints | int) -> Ints:
    return 2 ** np.log2(np.maximum(age // KNOTS_PER_DOUBLING, 1)).astype(np.int64)


def _hashes(words: NDArray[np.uint64], offsets: range, count: int) -> NDArray[np.uint64]:
    found = np.zeros(count, dtype=np.uint64)
    for offset in offsets:
        found ^= (found >> np.uint64(29)) ^ words[offset : offset + count]
        found += np.uint64(1)
        found *= _HASH_MULTIPLIER
    return found


def _copies(
    ends: Ints, hashes: NDArray[np.uint64], seen: int, length: int
) -> list[tuple[int, int]]:
    """Return the last spin of each copy, and how far back its source is."""
    if np.diff(np.sort(hashes)).all():
        return []
    order = np.argsort(hashes, kind="stable")
    ends, hashes = ends[order], hashes[order]
    found: list[tuple[int, int]] = []
    copies = np.flatnonzero(ends > seen)
    sources = copies - 1
    while len(copies):
        same = (sources >= 0) & (hashes[sources] == hashes[copies])
        copies, sources = copies[same], sources[same]
        # A large batch holds sources that small batches would have dropped by now. Skip them, so
        # that the result does not depend on the batches.
        lags = ends[copies] - ends[sources]
        remembered = (lags <= COMPARED_SPINS) | ((ends[sources] - 1) % _knot_spacing(lags) == 0)
        # A run that overlaps its own mirror image is no rarity.
        remembered &= lags >= length
        found += zip(ends[copies[remembered]].tolist(), lags[remembered].tolist(), strict=True)
        copies, sources = copies[~remembered], sources[~remembered] - 1
    return sorted(found)


def doubled_spins(spins: Ints, before: int, looks: Ints, fair: Fair, chance: float) -> list[Range]:
    """Find the stretches with far too many immediate repeats, checking at each spin in `looks`."""
    natural = repeats_of(fair)
    repeats: NDArray[np.bool_] = np.diff(spins, prepend=-1) == 0
    # Only the first repeats of a run count, which leaves stuck runs to their own detector.
    earlier = [np.roll(repeats, 1 + back) for back in range(natural.usual_run)]
    doubles: NDArray[np.bool_] = repeats & ~np.logical_and.reduce(earlier)
    running = np.concatenate([np.zeros(1, dtype=np.int64), doubles.cumsum()])
    stops = looks - before
    starts = np.maximum(stops[:, None] - np.array(_WINDOWS), 0)
    counts = running[stops, None] - running[starts]
    fired = counts >= _critical_counts(fair, chance)
    found = []
    for look in np.flatnonzero(fired.any(axis=1)):
        shortest, context = int(fired[look].argmax()), slice(starts[look, -1], stops[look])
        window = slice(starts[look, shortest], stops[look])
        # A grossly biased wheel repeats itself too, and that is no logging fault.
        rate = natural.explained_doubles(spins[context], repeats[context], _WINDOWS[shortest])
        if bdtrc(counts[look, shortest] - 1, _WINDOWS[shortest], rate) > _EXPLAINED_BY_POCKETS:
            continue
        since = int(window.start - context.start)
        rates = doubles[window].mean(), 1 / fair.match_odds
        first, last = oddest_stretch(doubles[context], *rates, since)
        offset = before + int(context.start)
        # The first repeat's original is part of the stretch.
        found.append((offset + first, offset + last + 1))
    return found


@lru_cache(maxsize=64)
def _critical_counts(fair: Fair, chance: float) -> Ints:
    tails = (fair.match_tail(np.arange(window + 1), window, upper=True) for window in _WINDOWS)
    return np.array([np.count_nonzero(tail > chance / len(_WINDOWS)) for tail in tails])


def oddest_stretch(
    hits: NDArray[np.bool_], rate: float, fair_rate: float, earliest_end: int = 0
) -> Range:
    """Return the first and last index of the stretch whose hits best fit `rate`, not `fair_rate`.

    The rate is refined from the stretch found. The stretch ends at `earliest_end` or later.
    """
    first, last = earliest_end, len(hits) - 1
    for _ in range(3):
        rate = min(max(rate, fair_rate / 100), max(0.9, (1 + fair_rate) / 2))
        scores = np.where(hits, np.log(rate / fair_rate), np.log((1 - rate) / (1 - fair_rate)))
        running = np.concatenate([[0.0], np.cumsum(scores)])
        gains = running - np.minimum.accumulate(running)
        last = earliest_end + int(gains[earliest_end + 1 :].argmax())
        first = int(running[: last + 1].argmin())
        rate = float(hits[first : last + 1].mean())
    return first, last
