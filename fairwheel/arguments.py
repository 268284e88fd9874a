"""The types of the client's arguments, and their conversion to a request's JSON or query."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any, Literal

from fairwheel.models import Spin

AnySpin = str | int | Spin | Mapping[str, Any]
LayoutChoice = str | Sequence[str] | Mapping[str, Any]
"""A name, labels by position, a money wheel's segments by symbol, or the API's own object."""
Order = Literal["oldest_first", "newest_first"]
When = datetime | date | str
"""A time with its zone, a day or a month. A day or a month begins at midnight in UTC."""


def between(start: When | None, end: When | None) -> dict[str, Any]:
    bounds = times(start=start, end=end)
    return {"from": bounds.get("start"), "to": bounds.get("end")}


def cursor_query(after: int, after_time: When | None) -> dict[str, Any]:
    return {"cursor": after or None, "cursor_time": times(after_time=after_time).get("after_time")}


def times(**named: When | None) -> dict[str, Any]:
    """Convert each time to ISO 8601 text, and leave out those that are None."""
    return {name: _time(name, value) for name, value in named.items() if value is not None}


def _time(name: str, value: When) -> str:
    if not isinstance(value, date | str):
        raise TypeError(f"{name} must be a datetime, a date or ISO 8601 text")
    text = value if isinstance(value, str) else value.isoformat()
    if re.fullmatch(r"[0-9]{4}-[0-9]{2}(-[0-9]{2})?", text):
        text = f"{text}-01"[:10] + "T00:00:00Z"
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{name} must be an ISO 8601 time, day or month, not {value!r}") from None
    if moment.utcoffset() is None:
        raise ValueError(f"{name} has no time zone; give it a tzinfo, or an offset such as Z")
    return moment.isoformat()


def id_list(spin_ids: Iterable[str | int]) -> list[str]:
    # Iterating over "17" would name the spins 1 and 7.
    if isinstance(spin_ids, str | bytes):
        raise TypeError("spin_ids must be a list of ids, even for one")
    return list(map(str, spin_ids))


def layout_json(layout: LayoutChoice) -> str | dict[str, Any]:
    if isinstance(layout, Mapping):
        is_api_object = any(isinstance(value, Mapping | Sequence) for value in layout.values())
        return dict(layout) if is_api_object else {"segments": dict(layout)}
    return layout if isinstance(layout, str) else {"labels": list(layout)}


def spins_json(spins: Iterable[AnySpin]) -> list[str | dict[str, Any]]:
    # Iterating over "17" would store a 1 and a 7. A table of counts would store each pocket once.
    if isinstance(spins, str | bytes | Mapping | Spin):
        raise TypeError("spins must be a list of spins, even for one")
    return [
        Spin.model_validate(spin).model_dump(mode="json", exclude_none=True)
        if isinstance(spin, Spin | Mapping)
        else str(spin)
        for spin in spins
    ]
