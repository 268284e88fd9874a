"""The spins that a backup lacks, as requests that the release which restores it will take.

The missing spins are found by their numbers. An import's search for an overlap would miss
a short log, and one whose last spins were voided since the backup.
"""

import json
from collections.abc import Iterator
from typing import NamedTuple

from app.base import clock
from app.base.spin_ranges import SpinRanges
from app.base.spins import Spin, spans
from app.store.database import Connection, Row
from app.store.operations.backup import BackupEnd, BackupError, LogEnd
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.spins import chain_head_at, spins_between
from app.store.wheel.events import events_ending_periods
from app.store.wheel.wheels import Wheel, every_wheel

_SENSOR_FIELDS, _FIRST_FORMAT_WITH_SENSORS = ("rotor_speed", "segment"), "0005"


class AddWheel(NamedTuple):
    wheel: str


class SendSpins(NamedTuple):
    wheel: str
    lines: list[str]
    """Lines of NDJSON, few enough for one request."""


class RecordEvent(NamedTuple):
    wheel: str
    event: Row
    """A service or a retirement."""


Step = AddWheel | SendSpins | RecordEvent


def steps_since(connection: Connection, backup: BackupEnd) -> Iterator[Step]:
    """Yield each wheel's steps, in order. The connection must see one database snapshot."""
    rows = every_wheel(connection)
    present = {row.pk for row in rows}
    for pk, end in backup.wheels.items():
        if pk not in present or chain_head_at(connection, pk, end.spins) != end.chain_head:
            raise BackupError(
                f"the backup's wheel {end.wheel} is not in this database with the same spins. "
                "Name a backup of this database, or check FAIRWHEEL_DATABASE_URL."
            )
    # An earlier release refuses a field that it does not know.
    unknown = _SENSOR_FIELDS if backup.format < _FIRST_FORMAT_WITH_SENSORS else ()
    details = [name for name in Spin._fields if name != "position" and name not in unknown]
    for wheel in (Wheel.from_row(row) for row in rows if not row.removed_id):
        if wheel.pk not in backup.wheels:
            yield AddWheel(wheel.id)
        end = backup.wheels.get(wheel.pk, LogEnd(wheel.id, 0, b"", 0))
        after, voids = end.spins, load_voids(connection, wheel)
        for event in events_ending_periods(connection, wheel.pk):
            if event.id > end.last_event:
                yield from _requests(connection, wheel, voids, after, event.after_spin, details)
                yield RecordEvent(wheel.id, event)
                after = event.after_spin
        yield from _requests(connection, wheel, voids, after, wheel.spins, details)


def _requests(
    connection: Connection,
    wheel: Wheel,
    voids: SpinRanges,
    after: int,
    through: int,
    details: list[str],
) -> Iterator[SendSpins]:
    for span in spans(after, through):
        if lines := [
            _line(wheel, row, details)
            for piece in voids.outside(*span)
            for row in spins_between(connection, wheel.pk, *piece)
        ]:
            yield SendSpins(wheel.id, lines)


def _line(wheel: Wheel, row: Row, details: list[str]) -> str:
    # Without a time, the spin would be dated by its second arrival, perhaps in another month.
    stored = row._asdict() | {"at": clock.iso(row.at or row.received_at)}
    spin = {name: stored[name] for name in details if stored[name] is not None}
    return json.dumps({"outcome": wheel.layout.labels[row.position], **spin}) + "\n"
