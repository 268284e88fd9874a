"""Raise an alert when the spins that corrections void are far from even."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from app.store.alerts import Finding, alerts_of, raise_once
from app.store.corrections import corrections_after
from app.store.database import Connection
from app.store.reports import first_standing, latest_standing, load_report, read_body
from app.store.spins import positions_between
from app.store.wheels import Wheel
from core.arrays import Ints
from core.logging_faults import LoggingFault
from core.logging_faults.checks import MISDATED
from core.logging_faults.detectors import COMPARED_SPINS
from core.logging_faults.voids import telling_start, unexplained_counts

_EPISODE = "uneven_voids:"
# Enough to see a stuck run. Only a correction of a whole block needs the spins that it may copy.
_CONTEXT_SPINS = 100
_BLOCK_SPINS = 8


@dataclass(frozen=True)
class Stretch:
    """The log round a correction, voided spins included."""

    spins_before: int
    positions: Ints
    misdated: list[tuple[int, int]]
    """Ranges that a report blames for their times, and that the correction mostly voids."""

    def unexplained(self, voided: Iterable[tuple[int, int]], m: int) -> Ints:
        """Each piece of `voided` is the spin before it and its last."""
        is_voided = np.zeros(len(self.positions), dtype=bool)
        for after, through in voided:
            is_voided[after - self.spins_before : through - self.spins_before] = True
        for first, last in self.misdated:
            is_voided[max(first - 1 - self.spins_before, 0) : last - self.spins_before] = False
        return unexplained_counts(self.positions, is_voided, m)


def read_around(
    connection: Connection, wheel_pk: int, first: int, last: int, stored: int
) -> Stretch:
    reach = COMPARED_SPINS if last - first + 1 >= _BLOCK_SPINS else _CONTEXT_SPINS
    after, through = max(first - 1 - reach, 0), min(last + _CONTEXT_SPINS, stored)
    positions = positions_between(connection, wheel_pk, after, through)
    return Stretch(after, positions, _misdated(connection, wheel_pk, first, last))


def _misdated(
    connection: Connection, wheel_pk: int, first: int, last: int
) -> list[tuple[int, int]]:
    report = first_standing(
        connection, wheel_pk, after=last - 1, through=2**53, older_than=None
    ) or latest_standing(connection, wheel_pk, after=first - 1)
    if report is None:
        return []
    body = json.loads(read_body(load_report(connection, wheel_pk, report.number)))
    blamed = [
        (fault["first_spin"], fault["last_spin"])
        for fault in body["data_quality"]["faults"]
        if fault["kind"] in MISDATED
    ]
    return [(a, b) for a, b in blamed if 2 * (min(b, last) - max(a, first) + 1) >= b - a + 1]


def alert_if_uneven(connection: Connection, wheel: Wheel) -> None:
    """Under the wheel's lock. After one alert, it takes new evidence and an acknowledgement."""
    alerts = alerts_of(connection, wheel.pk, kind="data_quality")
    last = next((one for one in reversed(alerts) if one.episode.startswith(_EPISODE)), None)
    if last and not last.acknowledged_at:
        return
    told_of = int(last.episode.removeprefix(_EPISODE)) if last else 0
    corrections = corrections_after(connection, wheel.pk, told_of)
    start = telling_start([np.array(one.unexplained) for one in corrections], wheel.alpha)
    if start is None:
        return
    telling = corrections[start:]
    counts = np.sum([one.unexplained for one in telling], axis=0)
    first, final = min(one.first_spin for one in telling), max(one.last_spin for one in telling)
    pocket = wheel.layout.labels[counts.argmax()]
    summary = (
        f"The voided spins among {first:,} to {final:,} are far from even: pocket {pocket} has "
        f"{counts.max():,} of the {counts.sum():,} that no logging fault explains. Voiding spins "
        "for their outcomes can hide a bias."
    )
    details = {"fault": LoggingFault("uneven_voids", first, final, summary)}
    finding = Finding("data_quality", f"{_EPISODE}{telling[-1].id}", wheel.spins, summary, details)
    raise_once(connection, wheel.pk, wheel.period, finding)
