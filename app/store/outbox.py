"""Queue deliveries, in the transaction of the event that they tell of."""

import secrets
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, Select, insert, select

from app.base import clock
from app.base.events import EVENT_TYPES, Event
from app.store.tables import api_keys, deliveries, webhooks, wheels


def in_force() -> Select[Any]:
    """Webhooks that are not removed, and whose key is not revoked. The admin setting has no row."""
    with_keys = webhooks.outerjoin(api_keys, api_keys.c.id == webhooks.c.owner)
    query = select(webhooks, api_keys.c.role, api_keys.c.casinos).select_from(with_keys)
    return query.where(webhooks.c.removed_at.is_(None), api_keys.c.revoked_at.is_(None))


def queue_deliveries(connection: Connection, entry: Mapping[str, Any]) -> None:
    if entry["action"] not in EVENT_TYPES:
        return
    wheel = connection.execute(select(wheels).where(wheels.c.pk == entry["wheel_pk"])).one()
    for webhook in connection.execute(in_force()).all():
        reaches = webhook.role in (None, "admin") or wheel.casino in webhook.casinos
        if reaches and entry["action"] in webhook.types:
            queue_delivery(connection, webhook.id, Event.of(entry, wheel.id, wheel.casino))


def queue_delivery(connection: Connection, webhook_id: str, event: Event) -> str:
    delivery_id, now = f"msg_{secrets.token_hex(12)}", clock.now()
    connection.execute(
        insert(deliveries).values(
            id=delivery_id,
            webhook=webhook_id,
            type=event.type,
            payload=event.model_dump_json(),
            state="pending",
            failures=0,
            created_at=now,
            next_attempt_at=now,
        )
    )
    return delivery_id
