"""List and acknowledge alerts, and write notes on them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.dates import AskedDates
from app.api.fleet_questions import CasinoFilter
from app.api.openapi import json_request
from app.api.problems import or_404
from app.api.reach import reachable_wheel
from app.api.replies import Limit, NumberCursor, Page
from app.api.runtime import CurrentRuntime, Runtime
from app.base.access import Caller
from app.base.fields import Note, Reason, Reply, Request
from app.documents.notes import AlertNote
from app.store.analysis.alert_notes import shown_alerts
from app.store.analysis.alerts import AlertState, VisibleAlert, find_alert, page_of_alerts
from app.store.reading import Order, Paging
from app.store.records import AlertKind
from app.workflows.alerting import answering
from core.monitor.dependence import Signature
from core.monitor.diagnosis import Diagnosis
from core.monitor.logging_faults import LoggingFault

router = APIRouter(prefix="/alerts", tags=["alerts"])


class Acknowledgement(Request):
    note: Note | None = None


class NewNote(Request):
    note: Reason


class Alert(Reply):
    id: int
    wheel: str
    casino: str | None
    period: int
    kind: AlertKind
    state: AlertState
    summary: str
    spin: int
    """The spin at which the evidence was enough."""
    report: int | None
    """The number of the report that raised the alert."""
    diagnosis: Diagnosis | None = None
    """The diagnosis at the time of the alert. Later reports may say more."""
    may_rest_on_logging_faults: bool | None = None
    signature: Signature | None = None
    fault: LoggingFault | None = None
    """The logging fault, with the range of spins that it covered at the time of the alert."""
    raised_at: datetime
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    """The id of the key that acknowledged the alert."""
    acknowledged_by_name: str | None
    note: str | None
    """The note that came with the acknowledgement."""
    notes: list[AlertNote]
    """Every note on the alert, oldest first."""
    left_at: datetime | None
    """When the wheel was transferred out of your casinos. The alert is then read-only for you."""


def _replies(runtime: Runtime, caller: Caller, rows: Sequence[VisibleAlert]) -> list[Alert]:
    return list(map(Alert.model_validate, runtime.database.query(shown_alerts, caller, rows)))


def _reachable_alert(runtime: CurrentRuntime, caller: AnyCaller, alert_id: int) -> VisibleAlert:
    return or_404(runtime.database.query(find_alert, caller, alert_id), "alert")


Stored = Annotated[VisibleAlert, Depends(_reachable_alert)]


@router.get("")
def list_alerts(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    dates: AskedDates,
    wheel: str | None = None,
    casino: CasinoFilter = None,
    kind: AlertKind | None = None,
    state: AlertState | None = None,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Page[Alert]:
    """List alerts. `from` and `to` apply to the time at which an alert was raised."""
    wheel_pk = None if wheel is None else reachable_wheel(runtime, caller, wheel).pk
    paging = Paging(cursor, limit, order)
    rows, following = runtime.database.query(
        page_of_alerts,
        caller,
        paging,
        wheel_pk=wheel_pk,
        casino=casino,
        kind=kind,
        state=state,
        dates=dates,
    )
    return Page(items=_replies(runtime, caller, rows), next=following)


@router.get("/{alert_id}")
def get_alert(runtime: CurrentRuntime, caller: AnyCaller, alert: Stored) -> Alert:
    return _replies(runtime, caller, [alert])[0]


@router.post(
    "/{alert_id}/acknowledge",
    openapi_extra=json_request(Acknowledgement, with_note={"note": "Table closed for levelling."}),
)
def acknowledge_alert(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    alert: Stored,
    acknowledgement: Annotated[Acknowledgement, json_body(Acknowledgement)],
) -> Alert:
    """Acknowledge an alert. This records who and when, and leaves the wheel's status as it is.

    Only the first acknowledgement is recorded. A later one just adds its note to `notes`.
    """
    answering.acknowledge(runtime.database, runtime.jobs, alert, caller, acknowledgement.note)
    return get_alert(runtime, caller, _reachable_alert(runtime, caller, alert.id))


@router.post(
    "/{alert_id}/notes",
    status_code=201,
    openapi_extra=json_request(NewNote, finding={"note": "A fret beside pocket 17 was loose."}),
)
def add_note(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    alert: Stored,
    new: Annotated[NewNote, json_body(NewNote)],
) -> Alert:
    """Add a note to an alert, open or acknowledged. A note is never changed or removed."""
    answering.add_note(runtime.database, alert, caller, new.note)
    return get_alert(runtime, caller, _reachable_alert(runtime, caller, alert.id))
