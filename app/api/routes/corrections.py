"""Void spins, and list the corrections that did so."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import json_request
from app.api.reach import ReadableWheel, WritableWheel
from app.api.replies import Limit, NumberCursor, Page, RowReply, page_of
from app.api.service import RunningService
from app.base.fields import Reason, Request, SpinNumber
from app.store.corrections import page_of_corrections
from app.store.reading import Paging
from app.workflows import void

router = APIRouter(prefix="/wheels/{wheel_id}/corrections", tags=["evidence"])


class NewCorrection(Request):
    first_spin: SpinNumber
    """By `number` in the wheel's log. An import's reply gives its range."""
    last_spin: SpinNumber | None = None
    """Defaults to `first_spin`."""
    reason: Reason


class Correction(RowReply):
    id: int
    first_spin: int
    last_spin: int
    reason: str
    recorded_at: datetime
    recorded_by: str


@router.post(
    "",
    status_code=201,
    openapi_extra=json_request(NewCorrection, one_spin={"first_spin": 1, "reason": "Mistyped."}),
)
def void_spins(
    service: RunningService,
    caller: AnyCaller,
    wheel: WritableWheel,
    new: Annotated[NewCorrection, json_body(NewCorrection)],
) -> Correction:
    """Affected reports are superseded and recomputed, and affected certificates suspended."""
    first, last = new.first_spin, new.last_spin or new.first_spin
    return Correction.of(
        void.void_spins(
            service.database, service.jobs, wheel.pk, first, last, new.reason, caller.key_id
        )
    )


@router.get("")
def list_corrections(
    service: RunningService, wheel: ReadableWheel, cursor: NumberCursor = None, limit: Limit = 100
) -> Page[Correction]:
    found = service.database.query(page_of_corrections, wheel.pk, Paging(cursor, limit))
    return page_of(Correction.of, found)
