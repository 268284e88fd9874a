"""The event list: the events that webhooks send, for programs that poll."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.api.callers import AnyCaller
from app.api.dates import AskedDates, CursorTime
from app.api.replies import Limit, NumberCursor, Page
from app.api.runtime import CurrentRuntime
from app.base.events import EVENT_TYPES, Event, EventType
from app.store.events.trail import page_of_entries
from app.store.reading import Order, Paging

router = APIRouter(tags=["webhooks and events"])


class Feed(Page[Event]):
    cursor: str
    """The `cursor` for your next poll. Unlike `next`, it is also given on the last page."""


@router.get("/events")
def list_feed(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    dates: AskedDates,
    types: Annotated[
        list[EventType] | None, Query(alias="type", description="May be repeated.")
    ] = None,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    cursor_time: CursorTime = None,
    limit: Limit = 100,
) -> Feed:
    """List the events that webhooks also send. To poll, read them oldest first.

    Ids rise in the order of commits, so a cursor never skips an event. A cursor beyond the newest
    event, as after a restore, gets a 409 that says how to resume.
    """
    entries, following = runtime.database.query(
        page_of_entries,
        caller,
        Paging(cursor, limit, order, cursor_time),
        event_types=types or EVENT_TYPES,
        dates=dates,
    )
    events = [Event.of(entry, entry["wheel"], entry["casino"]) for entry in entries]
    return Feed(items=events, next=following, cursor=str(events[-1].id if events else cursor or 0))
