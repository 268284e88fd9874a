"""Corrections, each of which voids some spins until it is withdrawn. The log is never edited."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Select, select

from app.base import clock
from app.base.dates import Dates
from app.base.spin_ranges import SpinRanges
from app.store.database import Connection, Row, insert_row
from app.store.events.trail import amend, record
from app.store.reading import Paging, RowPage, dated, fetch_one, fetch_page
from app.store.tables import corrections
from app.store.wheel.cache import FROM_CORRECTIONS, refresh_cache
from app.store.wheel.wheels import Wheel
from core.numerics.arrays import Ints

_IN_FORCE = corrections.c.withdrawn_at.is_(None)


def insert_correction(
    connection: Connection,
    wheel_pk: int,
    spins: SpinRanges,
    reason: str,
    actor: str,
    unexplained: Ints,
) -> Row:
    details = _place(spins) | {"reason": reason}
    recorded = {"wheel_pk": wheel_pk, "recorded_at": clock.now(), "recorded_by": actor}
    row = insert_row(
        connection, corrections, unexplained=unexplained.tolist(), **details, **recorded
    )
    record(
        connection, actor, "spins.voided", corrections, row.id, wheel_pk=wheel_pk, details=details
    )
    refresh_cache(connection, wheel_pk, FROM_CORRECTIONS)
    return row


def mark_withdrawn(connection: Connection, correction: Row, reason: str, actor: str) -> Row:
    values = {"withdrawn_at": clock.now(), "withdrawn_by": actor, "withdrawal_reason": reason}
    details = _place(spins_named_by([correction])) | {"reason": reason}
    amend(connection, actor, "spins.restored", corrections, correction.id, values, details=details)
    refresh_cache(connection, correction.wheel_pk, FROM_CORRECTIONS)
    return connection.execute(select(corrections).filter_by(id=correction.id)).one()


def recount(connection: Connection, correction_id: int, unexplained: Ints, actor: str) -> None:
    values = {"unexplained": unexplained.tolist()}
    amend(connection, actor, "correction.recounted", corrections, correction_id, values)


def spins_named_by(rows: Iterable[Row]) -> SpinRanges:
    return SpinRanges(
        (first, last)
        for row in rows
        for first, last in row.ranges or [(row.first_spin, row.last_spin)]
    )


def load_voids(connection: Connection, wheel: Wheel) -> SpinRanges:
    if not wheel.spins_voided:
        return SpinRanges()
    places = _own(wheel).with_only_columns(*corrections.c["first_spin", "last_spin", "ranges"])
    return spins_named_by(connection.execute(places.where(_IN_FORCE)))


def corrections_in_force(connection: Connection, wheel: Wheel, after_id: int = 0) -> Sequence[Row]:
    """Return the wheel's corrections that are not withdrawn, oldest first."""
    query = _own(wheel).where(_IN_FORCE, corrections.c.id > after_id)
    return connection.execute(query.order_by(corrections.c.id)).all()


def corrections_of(connection: Connection, wheel: Wheel) -> Sequence[Row]:
    """Return the wheel's corrections, oldest first, including the withdrawn ones."""
    return connection.execute(_own(wheel).order_by(corrections.c.id)).all()


def find_correction(connection: Connection, wheel: Wheel, correction_id: int) -> Row | None:
    return fetch_one(connection, _own(wheel), corrections.c.id, correction_id)


def page_of_corrections(
    connection: Connection, wheel: Wheel, paging: Paging, dates: Dates
) -> RowPage:
    query = _own(wheel).where(dated(corrections.c.recorded_at, dates))
    return fetch_page(connection, query, corrections.c.id, paging)


def _own(wheel: Wheel) -> Select[Any]:
    query = select(corrections).where(corrections.c.wheel_pk == wheel.pk)
    return query.where(corrections.c.first_spin <= wheel.spins) if wheel.left_at else query


def _place(spins: SpinRanges) -> dict[str, Any]:
    ends = {"first_spin": spins.ranges[0][0], "last_spin": spins.ranges[-1][1]}
    return ends | {"ranges": spins.ranges} if len(spins.ranges) > 1 else ends
