"""Events: the entries of the audit trail that webhooks and the feed pass on."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal, get_args

from app.base.fields import Reply

EventType = Literal[
    "alert.raised",
    "alert.acknowledged",
    "certificate.issued",
    "certificate.suspended",
    "certificate.revoked",
    "certificate.expired",
]
EVENT_TYPES: tuple[str, ...] = get_args(EventType)


class Event(Reply):
    id: int
    """Rises in the order of commits; 0 for a test."""
    type: Literal[EventType, "test"]
    timestamp: datetime
    data: dict[str, Any]
    """The `wheel`, its `casino`, the id of the `alert` or `certificate`, and what happened."""

    @staticmethod
    def of(entry: Mapping[str, Any], wheel: str, casino: str | None) -> "Event":
        thing, key = entry["action"].partition(".")[0], entry["subject"].partition("/")[2]
        data = {"wheel": wheel, "casino": casino, thing: int(key) if thing == "alert" else key}
        return Event(
            id=entry["id"],
            type=entry["action"],
            timestamp=entry["at"],
            data=data | entry["details"],
        )
