"""Record what is done to a wheel, and list the periods that result."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter
from sqlalchemy import Connection, insert, select

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import json_request
from app.api.reach import ReadableWheel
from app.api.replies import Limit, NumberCursor, Page, fetch_page
from app.api.service import RunningService
from app.api.spin_schemas import Time
from app.base import clock
from app.base.fields import Note, Reply, Request
from app.store.certificates import suspend_certificates
from app.store.periods import end_period, start_period
from app.store.reports import reschedule
from app.store.tables import periods, reports, wheel_events
from app.store.trail import record
from app.store.wheels import Wheel, load_wheel, update_wheel
from app.workflows.certification.progress import abandon
from core.report import Status

router = APIRouter(prefix="/wheels/{wheel_id}", tags=["periods"])

EventKind = Literal["inspection", "levelling", "repair", "move", "retirement"]


class NewEvent(Request):
    kind: EventKind
    note: Note | None = None
    at: Time | None = None
    """When it was done, for the record. It always takes effect after the last stored spin."""


class WheelEvent(Reply):
    id: int
    kind: EventKind
    note: str | None
    at: datetime
    after_spin: int
    period: int
    """The wheel's period once the event was recorded."""
    recorded_at: datetime
    recorded_by: str


class PeriodReply(Reply):
    number: int
    first_spin: int
    last_spin: int | None
    """Null while the period lasts."""
    started_at: datetime
    ended_at: datetime | None
    status: Status
    report: int | None
    """The number of its latest report."""


@router.post(
    "/events",
    status_code=201,
    openapi_extra=json_request(NewEvent, levelling={"kind": "levelling", "note": "0.3° out."}),
)
def record_event(
    service: RunningService,
    caller: AnyCaller,
    wheel: ReadableWheel,
    event: Annotated[NewEvent, json_body(NewEvent)],
) -> WheelEvent:
    """A levelling, repair or move starts a new period. No event closes or hides anything."""
    if event.kind != "inspection":
        caller.require("admin", "casino", to="record anything but an inspection")
    with service.database.write() as connection:
        before = wheel = load_wheel(connection, wheel.pk, lock=True)
        if event.kind != "inspection":
            wheel = _end_period(connection, wheel, event.kind, caller.key_id)
            service.jobs.wake(connection, before, wheel)
        now = clock.now()
        values = event.model_dump() | {
            "at": event.at or now,
            "wheel_pk": wheel.pk,
            "after_spin": wheel.spins,
            "period": wheel.period,
            "recorded_at": now,
            "recorded_by": caller.key_id,
        }
        row = connection.execute(insert(wheel_events).values(values).returning(wheel_events)).one()
        action = f"wheel.{event.kind}"
        record(connection, caller.key_id, action, wheel_events, row.id, wheel_pk=wheel.pk)
    return WheelEvent(**row._mapping)


def _end_period(connection: Connection, wheel: Wheel, kind: EventKind, actor: str) -> Wheel:
    reason = f"A {kind} was recorded after spin {wheel.spins:,}."
    abandon(connection, wheel, reason, actor)
    suspend_certificates(connection, wheel.pk, reason, actor)
    end_period(connection, wheel.pk, last_spin=wheel.spins)
    if kind == "retirement":
        wheel = update_wheel(connection, wheel.pk, retired_at=wheel.retired_at or clock.now())
    else:
        start_period(connection, wheel.pk, number=wheel.period + 1, spins_before=wheel.spins)
        wheel = update_wheel(connection, wheel.pk, period=wheel.period + 1, retired_at=None)
    return reschedule(connection, wheel, reported=wheel.reported_spins)


@router.get("/events")
def list_events(
    service: RunningService, wheel: ReadableWheel, cursor: NumberCursor = None, limit: Limit = 100
) -> Page[WheelEvent]:
    query = select(wheel_events).where(wheel_events.c.wheel_pk == wheel.pk)
    with service.database.read() as connection:
        rows, following = fetch_page(connection, query, wheel_events.c.id, cursor, limit)
    return Page(items=[WheelEvent(**row._mapping) for row in rows], next=following)


@router.get("/periods")
def list_periods(
    service: RunningService, wheel: ReadableWheel, cursor: NumberCursor = None, limit: Limit = 100
) -> Page[PeriodReply]:
    query = select(periods).where(periods.c.wheel_pk == wheel.pk)
    standing = select(reports.c.number, reports.c.status).order_by(reports.c.last_spin.desc())
    standing = standing.where(reports.c.wheel_pk == wheel.pk, reports.c.superseded_at.is_(None))
    items = []
    with service.database.read() as connection:
        rows, following = fetch_page(connection, query, periods.c.number, cursor, limit)
        for row in rows:
            last_spin = wheel.spins if row.last_spin is None else row.last_spin
            own = standing.where(reports.c.last_spin.between(row.spins_before + 1, last_spin))
            report, status = connection.execute(own.limit(1)).first() or (None, "collecting")
            first_spin = row.spins_before + 1
            items.append(
                PeriodReply(first_spin=first_spin, status=status, report=report, **row._mapping)
            )
    return Page(items=items, next=following)
