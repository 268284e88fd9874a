"""The ball's direction, and counts that are kept apart by it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.numerics.arrays import Ints
from core.wheel.fair import Fair
from core.wheel.kinds import OutcomeKind

Direction = Literal["cw", "ccw"]

# Counts by direction have a row for each: not known, clockwise, anticlockwise.
ROWS = 3
SHORT_NAMES: dict[str, Direction] = {
    "cw": "cw",
    "clockwise": "cw",
    "ccw": "ccw",
    "anticlockwise": "ccw",
    "counterclockwise": "ccw",
}
LONG_NAMES = {"cw": "clockwise", "ccw": "anticlockwise"}
_ROW = {name: 1 if short == "cw" else 2 for name, short in SHORT_NAMES.items()}


def direction_rows(directions: Sequence[str | None] | None, spins: int) -> Ints:
    """Return each spin's row in counts by direction. It is 0 where the direction is not known."""
    if directions is None or not any(directions):
        return np.zeros(spins, dtype=np.int64)
    return np.array([_ROW.get(name or "", 0) for name in directions], dtype=np.int64)


def going(direction: str | None, kind: OutcomeKind) -> str:
    """Return a phrase such as " with the ball going clockwise", or "" for no direction."""
    return f" with the {kind.motion} {LONG_NAMES.get(direction, direction)}" if direction else ""


@dataclass(frozen=True)
class View:
    """The spins in which a fault shows: all of them, or those of one direction."""

    direction: Direction | None = None
    opposed: bool = False
    """The other direction shows the fault reversed: its hot pockets are cold there."""

    def own(self, by_direction: Ints) -> Ints:
        """Return the counts of this view's direction, or of all spins if it has none.

        The last two axes of `by_direction` are the direction's row and the pocket.
        """
        if self.direction is None:
            return by_direction.sum(axis=-2)
        return by_direction[..., _ROW[self.direction], :]

    def counts(self, by_direction: Ints, fair: Fair) -> Ints:
        """Return one table of counts with all the evidence for a fault in this view.

        For an opposed fault, the other direction's counts are mirrored about their expected values
        and added. The sum varies as a real table of that size does.
        """
        if not (self.direction and self.opposed):
            return self.own(by_direction)
        other = by_direction[..., ROWS - _ROW[self.direction], :]
        mirrored = (2 * fair.expected(other)).round().astype(np.int64) - other
        return np.maximum(self.own(by_direction) + mirrored, 0)


VIEWS = (View(), View("cw"), View("ccw"), View("cw", opposed=True), View("ccw", opposed=True))
