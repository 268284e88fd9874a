"""The times in a query: `from`, `to` and `cursor_time`."""

from datetime import datetime
from typing import Annotated

from fastapi import Depends, Query
from pydantic import BeforeValidator

from app.base.dates import Dates, parse_bound
from app.base.errors import Problem

Bound = Annotated[datetime, BeforeValidator(parse_bound)]


async def _dates(
    start: Annotated[
        Bound | None,
        Query(alias="from", description="The start, in ISO 8601. A date alone is in UTC."),
    ] = None,
    end: Annotated[
        Bound | None, Query(alias="to", description="The end, which is not included.")
    ] = None,
) -> Dates:
    if start and end and start > end:
        raise Problem(422, "`from` is later than `to`.")
    return Dates(start, end)


CursorTime = Annotated[
    Bound | None,
    Query(
        description="The `timestamp` of the event, or the `received_at` of the spin, that `cursor` "
        "names. The reply is a 409 if a restore has undone that item."
    ),
]
AskedDates = Annotated[Dates, Depends(_dates)]
