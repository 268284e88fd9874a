"""Corrections, each of which voids a range of spins. The log itself is never edited."""

from collections.abc import Sequence

from sqlalchemy import select

from app.base import clock
from app.base.voids import Voids
from app.store.database import Connection, Row, insert_row
from app.store.reading import Paging, RowPage, fetch_page
from app.store.tables import corrections
from app.store.trail import record
from app.store.wheels import Wheel
from core.arrays import Ints


def insert_correction(
    connection: Connection,
    wheel_pk: int,
    first: int,
    last: int,
    reason: str,
    actor: str,
    unexplained: Ints,
) -> Row:
    details = {"first_spin": first, "last_spin": last, "reason": reason}
    recorded = {"wheel_pk": wheel_pk, "recorded_at": clock.now(), "recorded_by": actor}
    row = insert_row(
        connection, corrections, unexplained=unexplained.tolist(), **details, **recorded
    )
    record(
        connection, actor, "spins.voided", corrections, row.id, wheel_pk=wheel_pk, details=details
    )
    return row


def load_voids(connection: Connection, wheel: Wheel) -> Voids:
    if not wheel.spins_voided:
        return Voids()
    query = select(corrections.c.first_spin, corrections.c.last_spin)
    rows = connection.execute(query.where(corrections.c.wheel_pk == wheel.pk))
    return Voids((first, last) for first, last in rows)


def corrections_after(connection: Connection, wheel_pk: int, correction_id: int) -> Sequence[Row]:
    """Oldest first, and only those whose outcomes were counted."""
    query = select(corrections).filter_by(wheel_pk=wheel_pk).order_by(corrections.c.id)
    counted = corrections.c.unexplained.is_not(None)
    return connection.execute(query.where(corrections.c.id > correction_id, counted)).all()


def page_of_corrections(connection: Connection, wheel_pk: int, paging: Paging) -> RowPage:
    query = select(corrections).where(corrections.c.wheel_pk == wheel_pk)
    return fetch_page(connection, query, corrections.c.id, paging)
