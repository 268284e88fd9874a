"""What was done to a wheel: inspections, cleanings, services and its retirement."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Select, select

from app.base import clock
from app.base.dates import Dates
from app.store.database import Connection, Row, insert_row
from app.store.events.trail import record
from app.store.reading import Paging, RowPage, dated, fetch_page
from app.store.records import EventKind, Service
from app.store.tables import wheel_events
from app.store.wheel.cache import FROM_INSPECTIONS, refresh_cache
from app.store.wheel.wheels import Wheel

# Each of these starts a period.
SERVICES = ("levelling", "repair", "move")


def insert_event(
    connection: Connection,
    wheel: Wheel,
    kind: EventKind,
    actor: str,
    *,
    at: datetime | None,
    **details: Any,
) -> Row:
    now = clock.now()
    row = insert_row(
        connection,
        wheel_events,
        wheel_pk=wheel.pk,
        kind=kind,
        at=at or now,
        after_spin=wheel.spins,
        period=wheel.period,
        recorded_at=now,
        recorded_by=actor,
        **details,
    )
    told = {name: row._mapping[name] for name in ("at", "after_spin", "period", "note")}
    record(
        connection, actor, f"wheel.{kind}", wheel_events, row.id, wheel_pk=wheel.pk, details=told
    )
    if kind == "inspection":
        refresh_cache(connection, wheel.pk, FROM_INSPECTIONS)
    return row


def service_that_began(connection: Connection, wheel_pk: int, period: int) -> Row | None:
    query = _own(wheel_pk).where(wheel_events.c.period == period, wheel_events.c.kind.in_(SERVICES))
    return connection.execute(query).first()


def repairs_and_services(
    connection: Connection, wheel_pk: int, beginning: Collection[int]
) -> list[Service]:
    """Every repair, and each other service that began one of these periods, oldest first."""
    kind = wheel_events.c.kind
    wanted = (kind == "repair") | (kind.in_(SERVICES) & wheel_events.c.period.in_(beginning))
    columns = wheel_events.c["kind", "period", "after_spin", "recorded_at"]
    query = _own(wheel_pk).with_only_columns(*columns).where(wanted).order_by(wheel_events.c.id)
    return [Service(**row._mapping) for row in connection.execute(query)]


def events_ending_periods(connection: Connection, wheel_pk: int) -> Sequence[Row]:
    """Every service and retirement, oldest first."""
    query = _own(wheel_pk).where(wheel_events.c.kind.in_((*SERVICES, "retirement")))
    return connection.execute(query.order_by(wheel_events.c.id)).all()


def latest_events(
    connection: Connection, wheel_pk: int, after: int, through: int, most: int
) -> Sequence[Row]:
    """Return the latest `most` events between these two spins, oldest first."""
    query = _own(wheel_pk).where(wheel_events.c.after_spin.between(after, through))
    return connection.execute(query.order_by(wheel_events.c.id.desc()).limit(most)).all()[::-1]


def events_touching(connection: Connection, wheel_pk: int, dates: Dates) -> Sequence[Row]:
    """Return the events that were done or recorded in these dates, oldest first."""
    touches = dated(wheel_events.c.at, dates) | dated(wheel_events.c.recorded_at, dates)
    return connection.execute(_own(wheel_pk).where(touches).order_by(wheel_events.c.id)).all()


def event_that_ended(connection: Connection, wheel: Wheel, period: int) -> Row | None:
    kind, after = wheel_events.c.kind, wheel_events.c.period
    ends = (kind.in_(SERVICES) & (after == period + 1)) | (
        (kind == "retirement") & (after == period)
    )
    query = _own(wheel.pk).where(ends, dated(wheel_events.c.recorded_at, wheel.visible_dates))
    return connection.execute(query.order_by(wheel_events.c.id)).first()


def page_of_events(connection: Connection, wheel: Wheel, paging: Paging, dates: Dates) -> RowPage:
    query = _own(wheel.pk).where(
        dated(wheel_events.c.at, dates), dated(wheel_events.c.recorded_at, wheel.visible_dates)
    )
    return fetch_page(connection, query, wheel_events.c.id, paging)


def _own(wheel_pk: int) -> Select[Any]:
    return select(wheel_events).where(wheel_events.c.wheel_pk == wheel_pk)
