"""Report what went wrong between a wheel and the service, and read it back."""

from typing import Annotated

from fastapi import APIRouter

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import json_request
from app.api.reach import WritableWheel
from app.api.service import RunningService
from app.base import limits
from app.workflows.incidents import IncidentBatch, ReportedIncidents, store_incidents

router = APIRouter(prefix="/wheels/{wheel_id}/incidents", tags=["incidents"])

_REFUSED = {"incident_id": "t1-i-0001", "kind": "refused_spin", "outcome": "00"}


@router.post("", openapi_extra=json_request(IncidentBatch, refused_spin={"incidents": [_REFUSED]}))
def report_incidents(
    service: RunningService,
    caller: AnyCaller,
    wheel: WritableWheel,
    batch: Annotated[IncidentBatch, json_body(IncidentBatch, limits.INCIDENTS_BODY_BYTES)],
) -> ReportedIncidents:
    """Success means committed. One bad incident refuses the whole request. None can be removed."""
    return store_incidents(service.database, wheel, batch, caller.key_id)
