"""Read the audit trail."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter
from sqlalchemy import Select, select

from app.api.callers import AnyCaller, Caller
from app.api.reach import reachable_wheel
from app.api.replies import Limit, NumberCursor, Order, Page, fetch_page
from app.api.service import RunningService
from app.base.fields import Reply
from app.store.tables import trail, wheels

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
    """Keep a copy of a recent one elsewhere: it vouches for every entry up to it."""


def entries_in_reach(caller: Caller) -> Select[Any]:
    entries = select(trail, wheels.c.id.label("wheel"), wheels.c.casino).outerjoin(wheels)
    return entries.where(caller.reach(wheels.c.casino))


@router.get("/audit")
def list_trail(
    service: RunningService,
    caller: AnyCaller,
    wheel: str | None = None,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Page[TrailEntry]:
    """Who did what. Entries about no wheel, such as keys, are shown to admin keys only."""
    query = entries_in_reach(caller)
    if wheel is not None:
        query = query.where(trail.c.wheel_pk == reachable_wheel(service, caller, wheel).pk)
    with service.database.read() as connection:
        rows, following = fetch_page(connection, query, trail.c.id, cursor, limit, order)
    return Page(items=[TrailEntry(**row._mapping) for row in rows], next=following)
