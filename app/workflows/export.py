"""A wheel's spins as CSV."""

import csv
import io
from collections.abc import Iterator
from datetime import datetime

from app.api.spin_schemas import StoredSpin
from app.base import clock
from app.base.voids import Voids
from app.store import spins as log
from app.store.database import Database
from app.store.wheels import Wheel

_COLUMNS = tuple(name for name in StoredSpin.model_fields if name != "voided")
# A spreadsheet runs a cell that starts with one of the first four. The fifth is the escape itself.
_NEEDS_ESCAPE = ("=", "+", "-", "@", "'")


def csv_chunks(database: Database, wheel: Wheel) -> Iterator[str]:
    yield ",".join(_COLUMNS) + "\r\n"
    with database.read() as connection:
        voids = Voids.of(connection, wheel)
    for after, through in voids.standing(0, wheel.spins):
        # A connection per chunk, so that a slow reader holds none.
        with database.read() as connection:
            rows = connection.execute(log.between(wheel.pk, after, through)).all()
        text = io.StringIO()
        writer = csv.writer(text)
        for row in rows:
            values = row._asdict() | {"outcome": wheel.layout.labels[row.position]}
            writer.writerow([_cell(values[column]) for column in _COLUMNS])
        yield text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return clock.iso(value)
    if isinstance(value, str) and value.lstrip().startswith(_NEEDS_ESCAPE):
        return "'" + value
    return value
