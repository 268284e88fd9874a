"""The same events for those who poll."""

from fastapi import APIRouter

from app.api.callers import AnyCaller
from app.api.replies import Limit, NumberCursor, Page, fetch_page
from app.api.routes.trail import entries_in_reach
from app.api.service import RunningService
from app.base.events import EVENT_TYPES, Event
from app.store.tables import trail

router = APIRouter(tags=["webhooks and events"])


class Feed(Page[Event]):
    cursor: str
    """Where to poll from next, also after the last page."""


@router.get("/events")
def list_feed(
    service: RunningService, caller: AnyCaller, cursor: NumberCursor = None, limit: Limit = 100
) -> Feed:
    """Oldest first. Ids are given out in the order of commits, so a cursor never skips an event."""
    query = entries_in_reach(caller).where(trail.c.action.in_(EVENT_TYPES))
    with service.database.read() as connection:
        rows, following = fetch_page(connection, query, trail.c.id, cursor, limit)
    events = [Event.of(row._asdict(), row.wheel, row.casino) for row in rows]
    return Feed(items=events, next=following, cursor=str(events[-1].id if events else cursor or 0))
