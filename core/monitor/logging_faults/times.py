"""Spins whose times cannot be right. They still count, so that a wrong clock hides nothing."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import pdtrc

from core.monitor.logging_faults.checks import CAN_FAKE_A_BIAS, FaultKind, FaultRange, LoggingFault
from core.numerics.arrays import Floats, Ints
from core.numerics.state import State
from core.wheel.fair import Fair
from core.wheel.numbering import SpinNumbering

CLOCK_SLACK_SECONDS = 300
SHORTEST_GAME_SECONDS = 10
# Each spin is compared with this many before it. A second feed that lags by more shows as pasted
# blocks.
COMPARED_SPINS = 2000
_TWINS_LEVEL = 1e-6

_EXPLANATIONS: dict[FaultKind, str] = {
    "dated_before_repair": "dated before a repair but sent after it, and counted against the "
    "repaired wheel",
    "two_feeds": "with the outcome and time of an earlier one: probably two systems feeding this "
    "wheel",
    "dated_in_future": "dated after the moment of arrival: probably a wrong clock or time zone",
    "too_close_together": f"within {SHORTEST_GAME_SECONDS} seconds of another, which is faster "
    "than a wheel can be spun",
}


class TimeChecks:
    """Checks the times of a stream of spins, which are in seconds since 1970.

    A twin is a spin with the same time and outcome as an earlier one.
    """

    def __init__(self, fair: Fair) -> None:
        self._m, self._odds = fair.m, fair.match_odds
        self._times: Floats = np.zeros(0)
        self._positions: Ints = np.zeros(0, dtype=np.int64)
        self._repaired_at: float | None = None
        # By kind: how many spins, the first and the last.
        self._found: dict[FaultKind, list[int]] = {}
        # The number of twins expected by chance among spins with equal times, multiplied by
        # `_odds`.
        self._chance_twins = 0

    def service(self, repaired_at: float | None, *, restart: bool) -> None:
        """Start a new period, and forget the faults found so far.

        Those that can fake a bias are kept unless the monitor restarts, since their spins still
        count.
        """
        kept = () if restart else CAN_FAKE_A_BIAS
        self._found = {kind: found for kind, found in self._found.items() if kind in kept}
        self._chance_twins = 0 if restart else self._chance_twins
        self._repaired_at = self._repaired_at if repaired_at is None else repaired_at

    def update(
        self,
        positions: Ints,
        times: Sequence[float | None],
        arrivals: Sequence[float] | None,
        spins_before: int,
    ) -> None:
        """Check more spins. A time of None is skipped, and `spins_before` spins came earlier."""
        given = np.array(times, dtype=float)
        if not len(timed := np.flatnonzero(~np.isnan(given))):
            return
        new, at = slice(len(self._times), None), given[timed]
        recent = np.concatenate([self._times, at])
        pockets = np.concatenate([self._positions, positions[timed]])
        moments = np.unique(recent, return_inverse=True)[1]
        same_time = _earlier_equals(moments)[new]
        twins = _earlier_equals(moments * self._m + pockets)[new] > 0
        gaps = np.abs(np.diff(recent, prepend=np.inf))[new]
        # A clock that shows no seconds gives several spins one time.
        most_at_once = np.where(at % 60, 1, 60 // SHORTEST_GAME_SECONDS)
        crowded = (same_time >= most_at_once) | ((gaps > 0) & (gaps < SHORTEST_GAME_SECONDS))

        spins = spins_before + 1 + timed
        self._note("two_feeds", spins, twins)
        self._note("too_close_together", spins, crowded & ~twins)
        if arrivals is not None:
            self._note(
                "dated_in_future", spins, at > np.array(arrivals)[timed] + CLOCK_SLACK_SECONDS
            )
        if self._repaired_at is not None:
            self._note("dated_before_repair", spins, at < self._repaired_at - CLOCK_SLACK_SECONDS)
        self._chance_twins += int(np.minimum(same_time, math.ceil(self._odds)).sum())
        self._times, self._positions = (
            recent[-COMPARED_SPINS:].copy(),
            pockets[-COMPARED_SPINS:].copy(),
        )

    def _note(self, kind: FaultKind, spins: Ints, is_faulty: NDArray[np.bool_]) -> None:
        if len(faulty := spins[is_faulty]):
            count, first, _ = self._found.get(kind, [0, int(faulty[0]), 0])
            self._found[kind] = [count + len(faulty), first, int(faulty[-1])]

    def ranges(self) -> list[FaultRange]:
        """List each kind of fault found, with its first and last spin.

        Twins are left out if chance explains their number.
        """
        twins = self._found.get("two_feeds", [0])[0]
        by_chance = not twins or pdtrc(twins - 1, self._chance_twins / self._odds) > _TWINS_LEVEL
        return [
            (kind, self._found[kind][1], self._found[kind][2])
            for kind in _EXPLANATIONS
            if kind in self._found and not (kind == "two_feeds" and by_chance)
        ]

    def faults(self, numbering: SpinNumbering, *, after: int) -> list[LoggingFault]:
        """Describe the faults that end after spin `after`."""
        faults = []
        for kind, *span in (found for found in self.ranges() if found[2] > after):
            count, (first, last) = self._found[kind][0], map(numbering.number, span)
            which = f"Spins {first:,} to {last:,} include {count:,}"
            which = f"Spin {first:,} is one" if count == 1 else which
            faults.append(LoggingFault(kind, first, last, f"{which} {_EXPLANATIONS[kind]}."))
        return faults

    def state(self) -> State:
        return {name: getattr(self, name) for name in _SAVED}

    def restore(self, state: State) -> None:
        for name in _SAVED:
            setattr(self, name, state[name])


_SAVED = ("_times", "_positions", "_repaired_at", "_found", "_chance_twins")


def _earlier_equals(values: Ints) -> Ints:
    """Count, for each value, how many of the `COMPARED_SPINS` before it are the same."""
    keys = values * (len(values) + COMPARED_SPINS) + np.arange(len(values))
    in_order = np.sort(keys)
    return np.searchsorted(in_order, keys) - np.searchsorted(in_order, keys - COMPARED_SPINS)
