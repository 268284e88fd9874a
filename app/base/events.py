"""Events: the entries of the audit trail that webhooks send and the event list shows."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal, get_args

from app.base.fields import Reply

_FirstType = Literal[
    "alert.raised",
    "alert.acknowledged",
    "certificate.issued",
    "certificate.suspended",
    "certificate.revoked",
    "certificate.expired",
]
EventType = Literal[
    _FirstType,
    "alert.noted",
    "certification.abandoned",
    "certification.failed",
    "spins.voided",
    "spins.restored",
    "wheel.levelling",
    "wheel.repair",
    "wheel.move",
    "wheel.retirement",
    "wheel.transferred",
    "wheel.removed",
    "policy.set",
]
EVENT_TYPES: tuple[str, ...] = get_args(EventType)
# Entries stored in format 0001 have no `is_event` flag. These types were the events then.
FIRST_EVENT_TYPES: tuple[str, ...] = get_args(_FirstType)

# For each table, the field of an event's `data` that holds the id of the changed row.
_ID_NAMES = {
    "alerts": "alert",
    "certificates": "certificate",
    "certifications": "certification",
    "corrections": "correction",
    "wheel_events": "event",
}


class Event(Reply):
    id: int
    """Ids rise in the order in which events were committed. A test event has the id 0."""
    type: Literal[EventType, "test"]
    timestamp: datetime
    data: dict[str, Any]
    """The `wheel` (null for a policy), its `casino`, the id of what changed, and what happened."""

    @staticmethod
    def of(entry: Mapping[str, Any], wheel: str | None, casino: str | None) -> "Event":
        table, _, key = entry["subject"].partition("/")
        data: dict[str, Any] = {"wheel": wheel, "casino": casino}
        if table in _ID_NAMES:
            data[_ID_NAMES[table]] = int(key) if key.isdigit() else key
        return Event(
            id=entry["id"],
            type=entry["action"],
            timestamp=entry["at"],
            data=data | entry["details"],
        )
