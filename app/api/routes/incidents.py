"""Report what went wrong between a wheel and the server, and read it back."""

from typing import Annotated

from fastapi import APIRouter

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.dates import AskedDates
from app.api.openapi import json_request
from app.api.reach import ReadableWheel, WritableWheel
from app.api.replies import Limit, NumberCursor, Page, page_of
from app.api.runtime import CurrentRuntime
from app.base import limits
from app.base.incidents import Incident, IncidentKind
from app.store.reading import Order, Paging
from app.store.wheel.incidents import page_of_incidents, shown_incident
from app.workflows.wheel.incidents import IncidentBatch, ReportedIncidents, store_incidents

router = APIRouter(prefix="/wheels/{wheel_id}/incidents", tags=["incidents"])

_REFUSED = {"incident_id": "t1-i-0001", "kind": "refused_spin", "outcome": "00"}


@router.post("", openapi_extra=json_request(IncidentBatch, refused_spin={"incidents": [_REFUSED]}))
def report_incidents(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    wheel: WritableWheel,
    batch: Annotated[IncidentBatch, json_body(IncidentBatch, limits.INCIDENTS_BODY_BYTES)],
) -> ReportedIncidents:
    """Report incidents. A successful reply means that they are safely stored.

    One bad incident refuses the whole request. A stored incident cannot be removed.
    """
    return store_incidents(runtime.database, wheel, batch, caller.key_id)


@router.get("")
def list_incidents(
    runtime: CurrentRuntime,
    wheel: ReadableWheel,
    dates: AskedDates,
    kind: IncidentKind | None = None,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Page[Incident]:
    """List the wheel's incidents in order of arrival. `from` and `to` apply to their `at`."""
    paging = Paging(cursor, limit, order)
    found = runtime.database.query(page_of_incidents, wheel, paging, dates, kind)
    return page_of(lambda row: shown_incident(wheel, row), found)
