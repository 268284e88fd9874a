"""Three ways in which a log repeats itself. Each detector yields ranges of spins, numbered from 1.

`chance` bounds the probability that a detector fires at any one spin of a fair wheel.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from core.arrays import Ints
from core.dependence.serial import expected_repeats
from core.history import KNOTS_PER_DOUBLING, knots_of
from core.state import State

Range = tuple[int, int]

# Every stretch this recent is compared with each new one; before that, those that end on a knot.
COMPARED_SPINS = 16_384
_MOST_COMPARISONS = COMPARED_SPINS + 32 * KNOTS_PER_DOUBLING
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_WINDOWS = (32, 128, 512, 2048, 8192)
_EXPLAINED_BY_POCKETS = 1e-9


def stuck_runs(spins: Ints, before: int, m: int, chance: float) -> list[Range]:
    """Runs of one outcome too long for chance. `spins` start after spin number `before`."""
    shortest = 1 + math.ceil(math.log(1 / chance, m))
    edges = np.concatenate([[0], np.flatnonzero(np.diff(spins)) + 1, [len(spins)]])
    long = np.flatnonzero(np.diff(edges) >= shortest)
    return [(before + int(edges[run]) + 1, before + int(edges[run + 1])) for run in long]


class PastedBlocks:
    """Stretches that copy an earlier stretch, found by hashing each run of `length` spins."""

    def __init__(self, m: int, chance: float) -> None:
        self._length = math.ceil(math.log(_MOST_COMPARISONS / chance, m))
        self._old_ends: Ints = np.zeros(0, dtype=np.int64)
        self._old_hashes: NDArray[np.uint64] = np.zeros(0, dtype=np.uint64)

    def scan(self, spins: Ints, before: int, seen: int) -> list[Range]:
        """Copies that end after spin `seen`. `spins` start after spin `before`."""
        count = len(spins) - self._length + 1
        if count < 1:
            return []
        fresh = np.zeros(count, dtype=np.uint64)
        words = spins.astype(np.uint64)
        for offset in range(self._length):
            fresh = (fresh ^ (fresh >> np.uint64(29)) ^ words[offset : offset + count]) + np.uint64(
                1
            )
            fresh *= _HASH_MULTIPLIER
        fresh_ends = before + self._length + np.arange(count)
        # Stuck runs all look alike, and have their own detector.
        repeats = np.concatenate([[0], (np.diff(spins) == 0).cumsum()])
        varied = repeats[self._length - 1 :] - repeats[:count] <= 0.6 * self._length
        older = self._old_ends < fresh_ends[0]
        ends = np.concatenate([self._old_ends[older], fresh_ends[varied]])
        hashes = np.concatenate([self._old_hashes[older], fresh[varied]])

        total = before + len(spins)
        kept = np.isin(ends, knots_of(total), kind="table")
        self._old_ends, self._old_hashes = ends[kept], hashes[kept]
        return [(end - self._length + 1, end) for end in _copies(ends, hashes, seen)]

    def state(self) -> State:
        return {"ends": self._old_ends, "hashes": self._old_hashes}

    def restore(self, state: State) -> None:
        self._old_ends, self._old_hashes = state["ends"], state["hashes"]


def _copies(ends: Ints, hashes: NDArray[np.uint64], seen: int) -> list[int]:
    if np.diff(np.sort(hashes)).all():
        return []
    order = np.argsort(hashes, kind="stable")
    ends, hashes = ends[order], hashes[order]
    found = []
    copies = np.flatnonzero(ends > seen)
    sources = copies - 1
    while len(copies):
        same = (sources >= 0) & (hashes[sources] == hashes[copies])
        copies, sources = copies[same], sources[same]
        # A large batch holds sources that small ones would have dropped. Passing over them
        # keeps the result the same.
        lags = ends[copies] - ends[sources]
        spacings = 2 ** np.log2(np.maximum(lags // KNOTS_PER_DOUBLING, 1)).astype(np.int64)
        remembered = (lags <= COMPARED_SPINS) | ((ends[sources] - 1) % spacings == 0)
        found.append(ends[copies[remembered]])
        copies, sources = copies[~remembered], sources[~remembered] - 1
    return np.sort(np.concatenate([ends[:0], *found])).tolist()


def doubled_spins(spins: Ints, before: int, looks: Ints, m: int, chance: float) -> list[Range]:
    """Stretches with far too many immediate repeats, as seen at each of the spins `looks`."""
    repeats: NDArray[np.bool_] = np.diff(spins, prepend=-1) == 0
    # Only the first repeat of a run counts, which leaves stuck runs to their own detector.
    doubles: NDArray[np.bool_] = repeats & ~np.roll(repeats, 1)
    running = np.concatenate([np.zeros(1, dtype=np.int64), doubles.cumsum()])
    stops = looks - before
    starts = np.maximum(stops[:, None] - np.array(_WINDOWS), 0)
    counts = running[stops, None] - running[starts]
    fired = counts >= _critical_counts(m, chance)
    found = []
    for look in np.flatnonzero(fired.any(axis=1)):
        shortest, context = int(fired[look].argmax()), slice(starts[look, -1], stops[look])
        # A grossly biased wheel repeats itself too, as often as its pockets explain.
        distinct = spins[context][~repeats[context]]
        rate = max(_match_rate(distinct[-500:]), _match_rate(distinct))
        if bdtrc(counts[look, shortest] - 1, _WINDOWS[shortest], rate) > _EXPLAINED_BY_POCKETS:
            continue
        first, last = _densest(doubles[context], _WINDOWS[shortest], 1 / m)
        offset = before + int(context.start)
        # The first repeat's original is part of the stretch.
        found.append((offset + first, offset + last + 1))
    return found


def _match_rate(spins: Ints) -> float:
    return expected_repeats(np.bincount(spins, minlength=1)) / max(len(spins) - 1, 1)


@lru_cache(maxsize=64)
def _critical_counts(m: int, chance: float) -> Ints:
    tails = (bdtrc(np.arange(window + 1), window, 1 / m) for window in _WINDOWS)
    return np.array([1 + np.argmax(tail <= chance / len(_WINDOWS)) for tail in tails])


def _densest(doubles: NDArray[np.bool_], window: int, fair_rate: float) -> Range:
    """First and last index of the likeliest stretch at a raised rate that ends in the window."""
    earliest_end = max(len(doubles) - window, 0)
    first, last = earliest_end, len(doubles) - 1
    for _ in range(3):
        rate: float = min(max(float(doubles[first : last + 1].mean()), 1.05 * fair_rate), 0.5)
        scores = np.where(doubles, np.log(rate / fair_rate), np.log((1 - rate) / (1 - fair_rate)))
        running = np.concatenate([[0.0], np.cumsum(scores)])
        gains = running - np.minimum.accumulate(running)
        last = earliest_end + int(gains[earliest_end + 1 :].argmax())
        first = int(running[: last + 1].argmin())
    return first, last
