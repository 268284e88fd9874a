"""A wheel's unvoided spins as CSV."""

from collections.abc import Iterator

from app.base.dates import ANY_DATE, Dates
from app.documents.csv_text import csv_text
from app.store.database import Database, Row
from app.store.spin_log.spins import spins_between
from app.store.wheel.wheels import Wheel
from app.workflows.spins.dated_spins import unvoided_pieces

_DETAILS = ("spin_id", "at", "dealer", "direction", "drop_zone", "received_at", "rotor_speed")


def csv_chunks(database: Database, wheel: Wheel, dates: Dates = ANY_DATE) -> Iterator[str]:
    details = (*_DETAILS, "segment") if wheel.layout.is_money_wheel else _DETAILS
    yield csv_text([("number", "outcome", *details)])
    for after, through in database.query(unvoided_pieces, wheel, dates):
        # A connection per chunk, so that a slow reader holds none.
        rows = database.query(
            spins_between, wheel.pk, after, through, "number", "position", *details, dates=dates
        )
        yield csv_text(_cells(wheel, row) for row in rows)


def _cells(wheel: Wheel, row: Row) -> tuple[object, ...]:
    number, position, *details = row
    if wheel.transfers:
        details = list(wheel.visibility.shown(row._asdict(), spin=number).values())[2:]
    return number, wheel.layout.labels[position], *details
