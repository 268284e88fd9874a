"""Record what is done to a wheel, and list the periods that result."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.dates import AskedDates
from app.api.openapi import json_request
from app.api.reach import ReadableWheel
from app.api.replies import Limit, NumberCursor, Page, RowReply, page_of
from app.api.runtime import CurrentRuntime
from app.base.fields import Reply
from app.store.database import Row
from app.store.reading import Order, Paging
from app.store.records import EventKind
from app.store.wheel.events import page_of_events
from app.store.wheel.history import periods_with_reports
from app.store.wheel.periods import Period
from app.workflows.wheel import servicing
from app.workflows.wheel.servicing import Checklist, NewEvent, Result
from core.reporting.report import Status

router = APIRouter(prefix="/wheels/{wheel_id}", tags=["periods"])


class WheelEvent(RowReply):
    id: int
    kind: EventKind
    note: str | None
    at: datetime
    after_spin: int
    period: int
    """The wheel's period once the event was recorded."""
    recorded_at: datetime
    recorded_by: str
    checklist: Checklist | None
    result: Result | None
    inspector: str | None
    licence_number: str | None


class PeriodReply(Reply):
    number: int
    first_spin: int
    last_spin: int | None
    """Null while the period lasts."""
    started_at: datetime
    ended_at: datetime | None
    status: Status
    report: int | None
    """The number of the period's latest report."""

    @staticmethod
    def of(found: tuple[Period, Row | None]) -> "PeriodReply":
        period, report = found
        return PeriodReply(
            first_spin=period.spins_before + 1,
            status=report.status if report else "collecting",
            report=report.number if report else None,
            **vars(period),
        )


@router.post(
    "/events",
    status_code=201,
    openapi_extra=json_request(
        NewEvent,
        levelling={"kind": "levelling", "note": "0.3° out."},
        inspection={
            "kind": "inspection",
            "checklist": {"magnets": "pass", "level": "pass"},
            "result": "pass",
        },
    ),
)
def record_event(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    wheel: ReadableWheel,
    event: Annotated[NewEvent, json_body(NewEvent)],
) -> WheelEvent:
    """Record an inspection, a cleaning, a service or a retirement.

    A service (`levelling`, `repair` or `move`) starts a new period. No event hides any evidence.
    """
    if event.kind != "inspection":
        caller.require("admin", "casino", to="record anything but an inspection")
    return WheelEvent.of(
        servicing.record_event(runtime.database, runtime.jobs, wheel.pk, event, caller)
    )


@router.get("/events")
def list_events(
    runtime: CurrentRuntime,
    wheel: ReadableWheel,
    dates: AskedDates,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Page[WheelEvent]:
    """List the wheel's events in the order of recording. `from` and `to` apply to their `at`."""
    found = runtime.database.query(page_of_events, wheel, Paging(cursor, limit, order), dates)
    return page_of(
        lambda row: WheelEvent(**wheel.visibility.shown(row._asdict(), at=row.recorded_at)), found
    )


@router.get("/periods")
def list_periods(
    runtime: CurrentRuntime, wheel: ReadableWheel, cursor: NumberCursor = None, limit: Limit = 100
) -> Page[PeriodReply]:
    found = runtime.database.query(periods_with_reports, wheel, Paging(cursor, limit))
    return page_of(PeriodReply.of, found)
