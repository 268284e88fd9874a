"""Lists, continued by a cursor that is the last item's sort key."""

from collections.abc import Sequence
from typing import Annotated, Any, Generic, Literal, TypeVar

from fastapi import Query
from pydantic import BaseModel, Field
from sqlalchemy import Column, Connection, Row, Select

from app.base import limits
from app.base.fields import ID_PATTERN

Item = TypeVar("Item")

# The largest value that both databases compare with an INTEGER column.
LARGEST_NUMBER = 2**31 - 1
_CURSOR = "The `next` of the page before."

Limit = Annotated[int, Query(ge=1, le=limits.PAGE_ITEMS)]
IdCursor = Annotated[str | None, Query(pattern=ID_PATTERN, description=_CURSOR)]
NumberCursor = Annotated[int | None, Query(ge=0, le=LARGEST_NUMBER, description=_CURSOR)]
Order = Literal["oldest_first", "newest_first"]


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass as `cursor` to continue; null on the last page.")


def fetch_page(
    connection: Connection,
    query: Select[Any],
    key: Column[Any],
    cursor: str | int | None,
    limit: int,
    order: Order = "oldest_first",
) -> tuple[Sequence[Row[Any]], str | None]:
    ascending = order == "oldest_first"
    if cursor is not None:
        query = query.where(key > cursor if ascending else key < cursor)
    rows = connection.execute(query.order_by(key if ascending else key.desc()).limit(limit + 1))
    found = rows.all()
    return found[:limit], str(found[limit - 1]._mapping[key]) if len(found) > limit else None
