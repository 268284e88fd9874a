"""How fast the games come and the rotor turns, over a period's latest spins. It raises no alert.

A player who predicts the outcome times the ball and the rotor about ten seconds before the ball
drops. If the rotor's speed is always much the same, it needs no timing. A spread of s rpm changes
the rotor's position by s·t/60 turns after t seconds. The rotor is called steady if that is at most
a quarter of a turn.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.numerics.arrays import Floats
from core.numerics.state import State

LATEST_SPINS = 1000
# A longer gap is a break in play.
LONGEST_GAME_SECONDS = 600
STEADY_RPM = 60 * 0.25 / 10
FEWEST_SPEEDS_JUDGED = 25


@dataclass(frozen=True)
class Pace:
    games: int
    """The number of gaps between the latest 1,000 timed spins, less breaks of over 10 minutes."""
    games_per_hour: float
    median_seconds: float | None
    """Null if the clock is so coarse that many spins share a time."""


@dataclass(frozen=True)
class Rotor:
    """Speeds are in revolutions a minute."""

    spins: int
    """How many of the latest spins with a speed this rests on: at most 1,000."""
    median: float
    usual: tuple[float, float]
    """9 speeds in 10 lie within this."""
    slowest: float
    fastest: float
    steady: bool
    """`usual` spans at most 1.5 rpm, over 25 spins or more. Always false on a money wheel."""
    note: str | None
    """Null unless it is steady."""


class Tempo:
    """Keeps the latest times and rotor speeds of a period."""

    def __init__(self) -> None:
        self._times: Floats = np.zeros(0)
        self._speeds: Floats = np.zeros(0)

    def update(
        self, times: Sequence[float | None] | None, speeds: Sequence[float | None] | None
    ) -> None:
        self._times, self._speeds = _latest(self._times, times), _latest(self._speeds, speeds)

    def pace(self) -> Pace | None:
        """Return the pace of the games, or None if the times are too few or too coarse."""
        gaps = np.diff(np.sort(self._times))
        # A clock whose usual tick is as long as a break cannot tell the two apart.
        if not gaps.any() or np.median(gaps[gaps > 0]) > LONGEST_GAME_SECONDS:
            return None
        gaps = gaps[gaps <= LONGEST_GAME_SECONDS]
        median = round(float(np.median(gaps)), 1) if np.mean(gaps == 0) <= 0.1 else None
        return Pace(len(gaps), round(3600 / float(gaps.mean()), 1), median)

    def rotor(self, *, has_ball: bool) -> Rotor | None:
        """Summarise the rotor's speeds, or return None if no spin carries one.

        Only a wheel with a ball can be called steady.
        """
        if not (spins := len(self._speeds)):
            return None
        quantiles = np.quantile(self._speeds, [0, 0.05, 0.5, 0.95, 1]).round(2).tolist()
        slowest, low, median, high, fastest = quantiles
        steady = has_ball and spins >= FEWEST_SPEEDS_JUDGED and round(high - low, 2) <= STEADY_RPM
        speed = f"at {low:g}" if low == high else f"between {low:g} and {high:g}"
        note = (
            f"The rotor ran {speed} rpm in 9 of 10 recent games, which is steady enough to help "
            "a player predict where the ball lands; vary its speed."
        )
        return Rotor(spins, median, (low, high), slowest, fastest, steady, note if steady else None)

    def state(self) -> State:
        return {"times": self._times, "speeds": self._speeds}

    def restore(self, state: State) -> None:
        self._times, self._speeds = state["times"], state["speeds"]


def _latest(kept: Floats, added: Sequence[float | None] | None) -> Floats:
    if added is None:
        return kept
    known = [value for value in added if value is not None][-LATEST_SPINS:]
    values = np.concatenate([kept, known])
    return values[np.isfinite(values)][-LATEST_SPINS:]
