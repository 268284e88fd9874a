"""A sequence of spins in logarithmic space: running counts at knots that thin out with age.

The likelihood of a change after spin K depends only on the counts after K, so these knots are all
that the changepoint posterior and the diagnosis need. What is kept depends on the spins alone,
never on how they were batched.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Ints, as_positions, check_pockets
from core.state import State

# Neighbouring knots are at most 1/128 of their age apart.
KNOTS_PER_DOUBLING = 128
RECENT_SPINS = 16_384


class KnotCounts:
    """Each spin falls in one of some cells."""

    def __init__(self, cells: int) -> None:
        self.spins = 0
        self.knots: Ints = np.zeros(0, dtype=np.int64)
        self._cells = cells
        self._counts_through: Ints = np.zeros((0, cells), dtype=np.int64)

    @property
    def counts(self) -> Ints:
        return self._counts_through[-1].copy() if self.spins else np.zeros(self._cells, np.int64)

    def counts_after_knots(self) -> Ints:
        return self.counts - self._counts_through

    def counts_outside(self, ranges: Sequence[tuple[int, int]]) -> Ints:
        """The counts without these ranges of spins, each widened to the knots around it."""
        starts = np.concatenate([[0], self.knots[:-1]])
        outside = np.ones(len(starts), dtype=bool)
        for first, last in ranges:
            outside &= (self.knots < first) | (starts >= last)
        return np.diff(self._counts_through, axis=0, prepend=0)[outside].sum(axis=0)

    def update(self, positions: ArrayLike) -> None:
        added = as_positions(positions, self._cells)
        if not len(added):
            return
        knots = knots_of(self.spins + len(added))
        old, new = knots[knots <= self.spins], knots[knots > self.spins]
        rows = np.repeat(np.arange(len(new)), np.diff(new, prepend=self.spins))
        tallies = np.bincount(rows * self._cells + added, minlength=len(new) * self._cells)
        self._counts_through = np.vstack(
            [
                self._counts_through[np.searchsorted(self.knots, old)],
                self.counts + tallies.reshape(-1, self._cells).cumsum(axis=0),
            ]
        )
        self.knots = knots
        self.spins += len(added)

    def state(self) -> State:
        # Differences are small numbers, and so take fewer bytes.
        return {"tallies": np.diff(self._counts_through, axis=0, prepend=0)}

    def restore(self, state: State) -> None:
        self._counts_through = state["tallies"].cumsum(axis=0)
        self.spins = int(state["tallies"].sum())
        self.knots = knots_of(self.spins)


class SpinHistory(KnotCounts):
    """By pocket, and with the latest spins themselves."""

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
    """Spin numbers from 1 to `spins`, both included.

    Spacing doubles as age does, on multiples counted from spin 1, so a knot once dropped is
    never wanted again.
    """
    runs = [np.zeros(0, dtype=np.int64)]
    spacing, youngest = 1, 0
    while youngest < spins:
        too_old = 2 * KNOTS_PER_DOUBLING * spacing
        first = max(1, spins - too_old + 1)
        runs.append(np.arange(first + (1 - first) % spacing, spins - youngest + 1, spacing))
        spacing, youngest = 2 * spacing, too_old
    return np.concatenate(runs[::-1])
