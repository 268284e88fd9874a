"""List and acknowledge alerts."""

from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query
from sqlalchemy import Row, select

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import json_request
from app.api.problems import Problem
from app.api.reach import reachable_wheel
from app.api.replies import LARGEST_NUMBER, Limit, NumberCursor, Order, Page, fetch_page
from app.api.service import RunningService
from app.base import clock
from app.base.fields import ID_PATTERN, Note, Reply, Request
from app.store.tables import alerts, wheels
from app.store.trail import amend
from app.workflows.alerts import AlertKind
from core.dependence import Signature
from core.diagnosis import Diagnosis
from core.logging_faults import LoggingFault

router = APIRouter(prefix="/alerts", tags=["alerts"])

AlertState = Literal["open", "acknowledged"]

_ALERTS = select(alerts, wheels.c.id.label("wheel"), wheels.c.casino).join(wheels)


class Acknowledgement(Request):
    note: Note | None = None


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
    """The number of the report that raised it."""
    diagnosis: Diagnosis | None = None
    """As it stood when the alert was raised; later reports know more."""
    may_rest_on_logging_faults: bool | None = None
    signature: Signature | None = None
    fault: LoggingFault | None = None
    """With the range of spins, as far as it had gone."""
    raised_at: datetime
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    """The id of the key."""
    acknowledged_by_name: str | None
    note: str | None

    @staticmethod
    def of(row: Row[Any]) -> "Alert":
        state = "acknowledged" if row.acknowledged_at else "open"
        return Alert.model_validate(row._asdict() | row.details | {"state": state})


@router.get("")
def list_alerts(
    service: RunningService,
    caller: AnyCaller,
    wheel: str | None = None,
    casino: Annotated[str | None, Query(pattern=ID_PATTERN)] = None,
    kind: AlertKind | None = None,
    state: AlertState | None = None,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Page[Alert]:
    query = _ALERTS.where(caller.reach(wheels.c.casino))
    if wheel is not None:
        query = query.where(wheels.c.pk == reachable_wheel(service, caller, wheel).pk)
    if casino:
        query = query.where(wheels.c.casino == casino)
    if kind:
        query = query.where(alerts.c.kind == kind)
    if state:
        is_open = alerts.c.acknowledged_at.is_(None)
        query = query.where(is_open if state == "open" else ~is_open)
    with service.database.read() as connection:
        rows, following = fetch_page(connection, query, alerts.c.id, cursor, limit, order)
    return Page(items=[Alert.of(row) for row in rows], next=following)


@router.get("/{alert_id}")
def get_alert(service: RunningService, caller: AnyCaller, alert_id: int) -> Alert:
    query = _ALERTS.where(alerts.c.id == alert_id, caller.reach(wheels.c.casino))
    with service.database.read() as connection:
        row = connection.execute(query).first() if 0 < alert_id <= LARGEST_NUMBER else None
    if row is None:
        raise Problem(404, "There is no alert with this id that your key can reach.")
    return Alert.of(row)


@router.post(
    "/{alert_id}/acknowledge",
    openapi_extra=json_request(Acknowledgement, with_note={"note": "Table closed for levelling."}),
)
def acknowledge_alert(
    service: RunningService,
    caller: AnyCaller,
    alert: Annotated[Alert, Depends(get_alert)],
    acknowledgement: Annotated[Acknowledgement, json_body(Acknowledgement)],
) -> Alert:
    """Records who and when; the wheel's status stays as it is. The first acknowledgement stands."""
    values = {
        "acknowledged_at": clock.now(),
        "acknowledged_by": caller.key_id,
        "acknowledged_by_name": caller.name,
        "note": acknowledgement.note,
    }
    with service.database.write() as connection:
        amend(
            connection,
            caller.key_id,
            "alert.acknowledged",
            alerts,
            alert.id,
            values,
            only_if=alerts.c.acknowledged_at.is_(None),
            details={"kind": alert.kind, "note": acknowledgement.note},
        )
    return get_alert(service, caller, alert.id)
