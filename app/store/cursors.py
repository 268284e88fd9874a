"""Refuse a poller's cursor that comes from history which a restore has undone.

A restored database gives out the lost numbers again. A poller that kept its cursor would skip the
new items that get those numbers, and would never know.
"""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Column, ColumnElement, func, select, true

from app.base.errors import Problem
from app.store.database import Connection

# Many languages keep a time only to the millisecond.
_SAME_TIME = timedelta(milliseconds=1)


def refuse_cursor_beyond_newest(
    connection: Connection, key: Column[Any], cursor: int, wheel_pk: int | None = None
) -> None:
    """Refuse a cursor that is higher than any `key` in the table.

    Give `wheel_pk` if the column counts within each wheel.

    Rows that the caller cannot see count too. A transfer can shrink what a caller sees, and a
    cursor that it was given must stay good.
    """
    if cursor > (connection.scalar(select(func.max(key)).where(_within(key, wheel_pk))) or 0):
        raise _lost(f"{cursor} is beyond the newest item of this list")


def refuse_cursor_of_another_time(
    connection: Connection,
    key: Column[Any],
    cursor: str | int | None,
    time: Column[datetime],
    claimed: datetime | None,
    wheel_pk: int | None = None,
) -> None:
    """Refuse a cursor whose row does not have the time that the caller claims for it.

    This check still works once the restored database has grown past the cursor.
    """
    if claimed is None:
        return
    if not cursor:
        raise Problem(422, "cursor_time: it needs the `cursor` whose time it is.")
    stored = connection.scalar(select(time).where(key == cursor, _within(key, wheel_pk)))
    if stored is None or abs(stored - claimed) >= _SAME_TIME:
        raise _lost(f"this list has no item {cursor} with the time in `cursor_time`")


def _within(key: Column[Any], wheel_pk: int | None) -> ColumnElement[bool]:
    return true() if wheel_pk is None else key.table.c.wheel_pk == wheel_pk


def _lost(cause: str) -> Problem:
    return Problem(
        409,
        f"cursor: {cause}. The database may have been restored from a backup, so that numbers you "
        "have seen now go to new items. To resume, leave out the cursor and read the list again. "
        "For events, set `from` to the timestamp of the last event that you handled.",
    )
