"""Read the audit trail."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter

from app.api.callers import AnyCaller
from app.api.dates import AskedDates
from app.api.reach import reachable_wheel
from app.api.replies import Limit, NumberCursor, Page, page_of
from app.api.runtime import CurrentRuntime
from app.base.fields import Reply
from app.store.events.trail import page_of_entries
from app.store.reading import Order, Paging

router = APIRouter(tags=["evidence"])


class TrailEntry(Reply):
    id: int
    at: datetime
    actor: str
    """The id of a key, or `system`."""
    action: str
    wheel: str | None
    casino: str | None
    subject: str
    details: dict[str, Any]
    digest: str
    """A hash of this entry and all before it. Keep a recent one elsewhere, to detect tampering."""


@router.get("/audit")
def list_trail(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    dates: AskedDates,
    wheel: str | None = None,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Page[TrailEntry]:
    """List who did what. Only admin keys see the entries about keys, casinos and webhooks."""
    wheel_pk = None if wheel is None else reachable_wheel(runtime, caller, wheel).pk
    found = runtime.database.query(
        page_of_entries, caller, Paging(cursor, limit, order), wheel_pk=wheel_pk, dates=dates
    )
    return page_of(TrailEntry.model_validate, found)
