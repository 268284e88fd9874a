"""A long sequence of spins in little memory: running counts, kept only at some spins.

Those spins are called knots. Every recent spin is a knot, and knots thin out with age, so their
number grows with the log of the sequence's length.

The likelihood of a change after spin K depends only on the counts after K, so the changepoint
posterior and the diagnosis need nothing but the knots. What is kept depends on the spins alone, and
never on how they were batched.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from core.numerics.arrays import Ints, as_positions, check_pockets
from core.numerics.state import State

# Neighbouring knots are at most 1/128 of their age apart.
KNOTS_PER_DOUBLING = 128
RECENT_SPINS = 16_384
# Near an anchor, knots are at most 1/32 of their distance from it apart, however old they get.
_KNOTS_PER_DOUBLING_AT_ANCHOR = 32


class KnotCounts:
    """Running counts at the knots. Each spin is counted in one cell, such as its pocket."""

    def __init__(self, cells: int) -> None:
        self.spins = 0
        self.knots: Ints = np.zeros(0, dtype=np.int64)
        self.anchors: tuple[int, ...] = ()
        """Spins near which knots stay close together, such as alarms.

        Set an anchor while its spin is recent, before the knots round it are dropped.
        """
        self._cells = cells
        self._counts_through: Ints = np.zeros((0, cells), dtype=np.int64)

    @property
    def counts(self) -> Ints:
        """The counts of all the spins."""
        return self._counts_through[-1].copy() if self.spins else np.zeros(self._cells, np.int64)

    def counts_after_knots(self) -> Ints:
        """Return a row for each knot: the counts of the spins after it."""
        return self.counts - self._counts_through

    def counts_through(self, without: Sequence[tuple[int, int]] = ()) -> Ints:
        """Return a row of zeros, and then a row for each knot: the counts up to that knot.

        `without` lists ranges of spins to leave out. Each is widened to the knots round it.
        """
        tallies = np.diff(self._counts_through, axis=0, prepend=0)
        for first, last in without:
            if first <= last:
                tallies[
                    np.searchsorted(self.knots, first) : np.searchsorted(self.knots, last) + 1
                ] = 0
        return np.vstack([np.zeros(self._cells, np.int64), tallies.cumsum(axis=0)])

    def counts_of_latest(self, spins: int) -> Ints:
        """Return the counts of the latest spins: as many as the knots allow, up to `spins`."""
        if spins >= self.spins:
            return self.counts
        return self.counts - self._counts_through[np.searchsorted(self.knots, self.spins - spins)]

    def update(self, positions: ArrayLike) -> None:
        """Add spins, oldest first, and drop the knots that have become too close for their age."""
        added = as_positions(positions, self._cells)
        if not len(added):
            return
        knots = knots_of(self.spins + len(added))
        old, new = knots[knots <= self.spins], knots[knots > self.spins]
        if self.anchors:
            wanted = np.concatenate([knots, *map(_knots_around, self.anchors)])
            old = np.intersect1d(wanted, self.knots)
            new = np.unique(wanted[(wanted > self.spins) & (wanted <= knots[-1])])
        rows = np.repeat(np.arange(len(new)), np.diff(new, prepend=self.spins))
        tallies = np.bincount(rows * self._cells + added, minlength=len(new) * self._cells)
        self._counts_through = np.vstack(
            [
                self._counts_through[np.searchsorted(self.knots, old)],
                self.counts + tallies.reshape(-1, self._cells).cumsum(axis=0),
            ]
        )
        self.knots = np.concatenate([old, new])
        self.spins += len(added)

    def state(self) -> State:
        # Differences are small numbers, and so take fewer bytes.
        return {
            "tallies": np.diff(self._counts_through, axis=0, prepend=0),
            "anchors": self.anchors,
        }

    def restore(self, state: State) -> None:
        self._counts_through = state["tallies"].cumsum(axis=0)
        self.spins, self.anchors = int(state["tallies"].sum()), tuple(state["anchors"])
        self.knots = self._counts_through.sum(axis=1)


class SpinHistory(KnotCounts):
    """Running counts by pocket, and the latest `RECENT_SPINS` spins themselves."""

    def __init__(self, m: int) -> None:
        self.m = check_pockets(m)
        super().__init__(self.m)
        self.recent: Ints = np.zeros(0, dtype=np.int64)

    def update(self, positions: ArrayLike) -> None:
        added = as_positions(positions, self.m)
        super().update(added)
        self.recent = np.concatenate([self.recent, added[-RECENT_SPINS:]])[-RECENT_SPINS:]

    def state(self) -> State:
        return super().state() | {"recent": self.recent}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.recent = state["recent"]


def knots_of(spins: int) -> Ints:
    """Return the knots of a sequence of this length. They include its first and its last spin.

    The spacing doubles each time that the age does. Knots lie on multiples of the spacing, counted
    from spin 1, so a knot that has been dropped is never needed again.
    """
    runs = [np.zeros(0, dtype=np.int64)]
    spacing, youngest = 1, 0
    while youngest < spins:
        too_old = 2 * KNOTS_PER_DOUBLING * spacing
        first = max(1, spins - too_old + 1)
        runs.append(np.arange(first + (1 - first) % spacing, spins - youngest + 1, spacing))
        spacing, youngest = 2 * spacing, too_old
    return np.concatenate(runs[::-1])


@lru_cache(maxsize=64)
def _knots_around(anchor: int) -> Ints:
    """Return the knots to keep round an anchor.

    They lie on the same multiples as those of `knots_of`, so they all still exist when a recent
    spin becomes an anchor.
    """
    spacings = 2 ** np.arange(30)[:, None]
    steps = np.arange(-2 * _KNOTS_PER_DOUBLING_AT_ANCHOR, 2 * _KNOTS_PER_DOUBLING_AT_ANCHOR + 1)
    return np.unique(1 + ((anchor - 1) // spacings + steps) * spacings)
