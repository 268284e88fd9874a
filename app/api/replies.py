"""Replies from rows. A list is continued by a cursor, which is its last item's sort key."""

from collections.abc import Callable, Sequence
from typing import Annotated, Generic, Self, TypeVar

from fastapi import Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from app.base import limits
from app.base.fields import ID_PATTERN, Reply
from app.store.database import Row

Item = TypeVar("Item")
Stored = TypeVar("Stored")

_CURSOR = "The `next` of the page before."

Limit = Annotated[int, Query(ge=1, le=limits.PAGE_ITEMS)]
IdCursor = Annotated[str | None, Query(pattern=ID_PATTERN, description=_CURSOR)]
NumberCursor = Annotated[int | None, Query(ge=0, le=limits.LARGEST_NUMBER, description=_CURSOR)]


class RowReply(Reply):
    @classmethod
    def of(cls, row: Row) -> Self:
        return cls.model_validate(row._asdict())


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass as `cursor` to continue; null on the last page.")


def page_of(
    shape: Callable[[Stored], Item], found: tuple[Sequence[Stored], str | None]
) -> Page[Item]:
    return Page(items=[shape(one) for one in found[0]], next=found[1])


class CsvResponse(StreamingResponse):
    media_type = "text/csv"


def download(name: str, disposition: str = "attachment") -> dict[str, str]:
    """Return the headers of a download. Build `name` from ids only, because it is not escaped."""
    return {"Content-Disposition": f'{disposition}; filename="{name}"'}
