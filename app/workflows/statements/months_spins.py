"""A wheel's spins of one month at one casino, and the gaps between them."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from app.base.clock import from_microseconds, to_microseconds
from app.base.dates import Dates
from app.base.spin_ranges import SpinRanges
from app.base.spins import spans
from app.documents.statement import Gap
from app.store.database import Connection
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.days import ranges_holding
from app.store.spin_log.spins import dated_spins
from app.store.wheel.wheels import Wheel
from core.numerics.arrays import Ints

_MOST_GAPS = 100


@dataclass(frozen=True)
class Month:
    start: datetime
    end: datetime
    now: datetime

    @property
    def dates(self) -> Dates:
        return Dates(self.start, self.end)


@dataclass(frozen=True)
class MonthsSpins:
    dated: SpinRanges
    """The numbers of all spins dated in the month, voided or not."""
    last_spin: int
    """Where the month ends in the log, or 0. A stray spin shifts this by at most one."""
    counts: Ints
    times: Ints
    """The times of the unvoided spins, in order."""

    @staticmethod
    def load(connection: Connection, wheel: Wheel, month: Month) -> "MonthsSpins":
        voids, held = (
            load_voids(connection, wheel),
            SpinRanges(ranges_holding(connection, wheel, month.dates)),
        )
        runs: list[tuple[int, int]] = []
        counts, times = np.zeros(wheel.layout.m, np.int64), [np.zeros(0, np.int64)]
        for first, last in held.without(wheel.visibility.foreign_spins).ranges:
            for after, through in spans(first - 1, last):
                numbers, positions, at = dated_spins(
                    connection, wheel.pk, after, through, month.dates
                ).T
                is_voided = np.zeros(through - after, dtype=bool)
                for start, stop in voids.within(after + 1, through):
                    is_voided[start - after - 1 : stop - after] = True
                is_unvoided = ~is_voided[numbers - after - 1]
                counts += np.bincount(positions[is_unvoided], minlength=len(counts))
                times.append(at[is_unvoided])
                unbroken = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
                runs += [(int(run[0]), int(run[-1])) for run in unbroken if len(run)]
        dated = SpinRanges(runs)
        last_spin = min(_end_from_middle(dated.without(voids), voids), wheel.spins)
        return MonthsSpins(dated, last_spin, counts, np.sort(np.concatenate(times)))

    def gaps(self, in_use: list[tuple[datetime, datetime]], seconds: int) -> tuple[int, list[Gap]]:
        """Count the gaps of over `seconds` within the times `in_use`, and list the longest."""
        found = [np.zeros((0, 2), np.int64)]
        for start, end in (map(to_microseconds, stretch) for stretch in in_use):
            marks = np.concatenate(
                [[start], self.times[(self.times > start) & (self.times < end)], [end]]
            )
            found.append(
                np.stack([marks[:-1], marks[1:]], axis=1)[np.diff(marks) > seconds * 10**6]
            )
        gaps = np.concatenate(found)
        longest = gaps[np.sort(np.argsort(gaps[:, 0] - gaps[:, 1], kind="stable")[:_MOST_GAPS])]
        return len(gaps), [
            Gap(start=from_microseconds(a), end=from_microseconds(b)) for a, b in longest.tolist()
        ]


def _end_from_middle(unvoided: SpinRanges, voids: SpinRanges) -> int:
    """Estimate the month's last spin, by counting on from its middle spin without a break.

    The true last spin will not do, because one misdated spin could lie far ahead in the log.
    """
    ahead = (unvoided.total + 1) // 2
    for first, last in unvoided.ranges:
        if ahead <= last - first + 1:
            return voids.nth_outside(first + ahead - 1, unvoided.total // 2)
        ahead -= last - first + 1
    return 0
