"""A money wheel's rim: the spins that carry a segment are those of a wheel of equal pockets.

The same analysis runs on them, with a share of α, and what it finds joins the symbols' report.
"""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np

from core.monitor import MonitorSummary, budget
from core.monitor.logging_faults import LoggingFault
from core.numerics.arrays import Ints
from core.numerics.state import State
from core.reporting.report import DataQuality
from core.wheel.numbering import SpinNumbering


class Places:
    """Where the spins that carry a segment lie among all spins. It grows only at a gap."""

    def __init__(self) -> None:
        self.spins = 0
        # From each of these spins on, so many had come without a segment.
        self._starts: Ints = np.zeros(1, dtype=np.int64)
        self._skipped: Ints = np.zeros(1, dtype=np.int64)

    def update(self, numbers: Ints) -> None:
        own = self.spins + 1 + np.arange(len(numbers))
        gaps = np.flatnonzero(np.diff(numbers - own, prepend=self._skipped[-1]))
        self._starts = np.append(self._starts, own[gaps])
        self._skipped = np.append(self._skipped, (numbers - own)[gaps])
        self.spins += len(numbers)

    def among_all(self, spin: int) -> int:
        return spin + int(self._skipped[np.searchsorted(self._starts, spin, side="right") - 1])

    def state(self) -> State:
        # Differences are small numbers, and so take fewer bytes.
        return {"spins": self.spins, "steps": np.diff([self._starts, self._skipped], prepend=0)}

    def restore(self, state: State) -> None:
        self.spins, (self._starts, self._skipped) = state["spins"], state["steps"].cumsum(axis=1)


class RimNumbering(SpinNumbering):
    def __init__(self, places: Places, whole: SpinNumbering) -> None:
        self._places, self._whole = places, whole

    def number(self, spin: int) -> int:
        return self._whole.number(self._places.among_all(spin))

    def time(self, spin: int) -> datetime | None:
        return self._whole.time(self._places.among_all(spin))


def either_monitor(symbols: MonitorSummary, rim: MonitorSummary) -> MonitorSummary:
    """The two as one, whose evidence reaches its threshold just when either's does.

    That evidence is at most the two's mean, weighted by their shares, and so is still an e-value.
    """
    share = symbols.share + rim.share * budget.RIM
    log_threshold = -math.log(symbols.alpha * share)
    nearest = max(one.log_evidence - one.log_threshold for one in (symbols, rim))
    # One fault often raises both alarms, and should raise one alert.
    first = min(symbols, rim, key=lambda one: (-one.episodes, one.alarm_spin or 0))
    return replace(
        symbols,
        share=round(share, 9),
        log_evidence=log_threshold + nearest,
        log_threshold=log_threshold,
        alarm=first.alarm,
        alarm_spin=first.alarm_spin,
        episodes=first.episodes,
    )


def either_quality(symbols: DataQuality, rim: DataQuality) -> DataQuality:
    """A fault that both show is listed once, as the rim's checks, the sharper, place it."""

    def is_listed(fault: LoggingFault) -> bool:
        return any(
            other.kind == fault.kind
            and other.first_spin <= fault.last_spin
            and fault.first_spin <= other.last_spin
            for other in rim.faults
        )

    faults = [*rim.faults, *(fault for fault in symbols.faults if not is_listed(fault))]
    return replace(
        symbols,
        faults=tuple(sorted(faults, key=lambda fault: fault.first_spin)),
        faulty_spins=max(symbols.faulty_spins, rim.faulty_spins),
    )
