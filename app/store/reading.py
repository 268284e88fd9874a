"""What the reads of every table share: one row, a page of rows, and a caller's reach."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sqlalchemy import Column, ColumnElement, Select, Table, and_, func, true

from app.base import clock
from app.base.access import Caller
from app.base.dates import Dates
from app.base.fields import is_id
from app.base.limits import LARGEST_NUMBER
from app.store.cursors import refuse_cursor_beyond_newest
from app.store.database import Connection, Row
from app.store.tables import api_keys, wheels

Order = Literal["oldest_first", "newest_first"]

WHEEL_ID = func.coalesce(wheels.c.removed_id, wheels.c.id).label("wheel")


class Paging(NamedTuple):
    cursor: str | int | None
    """The sort key of the last row of the page before."""
    limit: int
    order: Order = "oldest_first"
    cursor_time: datetime | None = None
    """The time of that row, as the caller saw it. Only events and spins take one."""


class RowPage(NamedTuple):
    rows: Sequence[Row]
    next: str | None


def fetch_page(
    connection: Connection,
    query: Select[Any],
    key: Column[Any],
    paging: Paging,
    *,
    wheel_pk: int | None = None,
) -> RowPage:
    """Fetch one page in the order of `key`. Give `wheel_pk` if `key` counts within each wheel."""
    cursor, limit, ascending = paging.cursor, paging.limit, paging.order == "oldest_first"
    if cursor is not None:
        query = query.where(key > cursor if ascending else key < cursor)
    rows = connection.execute(query.order_by(key if ascending else key.desc()).limit(limit + 1))
    found = rows.all()
    if ascending and not found and isinstance(cursor, int):
        refuse_cursor_beyond_newest(connection, key, cursor, wheel_pk)
    return RowPage(
        found[:limit], str(found[limit - 1]._mapping[key]) if len(found) > limit else None
    )


def fetch_one(
    connection: Connection, query: Select[Any], key: Column[Any], value: str | int
) -> Row | None:
    """Fetch the row whose `key` has this value, or None.

    `value` may be anything that a user typed, even something the database could not compare.
    """
    is_possible = is_id(value) if isinstance(value, str) else 0 < value <= LARGEST_NUMBER
    return connection.execute(query.where(key == value)).first() if is_possible else None


def values_of(row: Row, table: Table) -> dict[str, Any]:
    """A table's own columns, from a row that begins with them and may go on with others."""
    return dict(zip(table.columns.keys(), row, strict=False))


def fetch_in_batches(connection: Connection, query: Select[Any]) -> Iterator[Row]:
    """Iterate over a query's rows without holding them all in memory."""
    return iter(connection.execute(query, execution_options={"yield_per": 1000}))


def in_reach(caller: Caller, casino: ColumnElement[Any]) -> ColumnElement[bool]:
    """`Caller.reaches`, as a condition on a column."""
    return true() if caller.role == "admin" else casino.in_(caller.casinos)


def key_is_in_force() -> ColumnElement[bool]:
    """The condition that a key is neither revoked nor expired.

    It also holds where an outer join found no key, because FAIRWHEEL_ADMIN_KEY has no row.
    """
    has_time_left = api_keys.c.expires_at.is_(None) | (api_keys.c.expires_at > clock.now())
    return api_keys.c.revoked_at.is_(None) & has_time_left


def dated(moment: ColumnElement[Any], dates: Dates) -> ColumnElement[bool]:
    return and_(
        moment >= dates.start if dates.start else true(),
        moment < dates.end if dates.end else true(),
    )
