"""Webhook deliveries, each queued in the transaction of the event that it tells of."""

import secrets
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Select, func, insert, select, update

from app.base import clock
from app.base.access import Caller
from app.base.events import Event
from app.store.access.visibility import WHEREABOUTS, load_visibility
from app.store.database import Connection, Row, insert_row
from app.store.reading import WHEEL_ID, Paging, fetch_one, fetch_page, key_is_in_force
from app.store.tables import api_keys, deliveries, delivery_attempts, policies, webhooks, wheels

# A delivery, and the attempts to send it.
DeliveryRows = tuple[Row, list[Row]]


def _in_force() -> Select[Any]:
    """Webhooks that are not removed, and whose key is in force."""
    with_keys = webhooks.outerjoin(api_keys, api_keys.c.id == webhooks.c.owner)
    query = select(webhooks, api_keys.c.role, api_keys.c.casinos).select_from(with_keys)
    return query.where(webhooks.c.removed_at.is_(None), key_is_in_force())


def _is_due() -> ColumnElement[bool]:
    now = clock.now()
    paused = select(webhooks.c.id).where(webhooks.c.paused_until > now).correlate(None)
    return (deliveries.c.next_attempt_at <= now) & deliveries.c.webhook.not_in(paused)


def queue_deliveries(connection: Connection, entry: Mapping[str, Any]) -> None:
    query = select(WHEEL_ID, *WHEREABOUTS).where(wheels.c.pk == entry["wheel_pk"])
    wheel = connection.execute(query).first()
    casino = wheel.casino if wheel else entry["subject"].removeprefix(f"{policies.name}/")
    for webhook in connection.execute(_in_force().where(webhooks.c.disabled_at.is_(None))).all():
        owner = Caller(webhook.owner, webhook.role or "admin", casinos=tuple(webhook.casinos or ()))
        if owner.reaches(casino) and entry["action"] in webhook.types:
            shown = (
                load_visibility(connection, wheel, owner).shown_entry(dict(entry))
                if wheel
                else entry
            )
            queue_delivery(
                connection, webhook.id, Event.of(shown, wheel.wheel if wheel else None, casino)
            )


def queue_delivery(connection: Connection, webhook_id: str, event: Event) -> Row:
    now = clock.now()
    return insert_row(
        connection,
        deliveries,
        id=f"msg_{secrets.token_hex(12)}",
        webhook=webhook_id,
        type=event.type,
        payload=event.model_dump_json(),
        state="pending",
        failures=0,
        created_at=now,
        next_attempt_at=now,
    )


def requeue_delivery(
    connection: Connection, webhook_id: str, delivery_id: str
) -> DeliveryRows | None:
    own = select(deliveries).filter_by(webhook=webhook_id)
    if (found := fetch_one(connection, own, deliveries.c.id, delivery_id)) is None:
        return None
    again = update(deliveries).filter_by(number=found.number).returning(deliveries)
    again = again.values(state="pending", failures=0, next_attempt_at=clock.now())
    return _with_attempts(connection, connection.execute(again).all())[0]


def webhooks_with_deliveries_due(connection: Connection) -> Sequence[Row]:
    """Return the `id` and `owner` of each webhook that has a delivery due."""
    query = select(webhooks.c.id, webhooks.c.owner).join(deliveries).distinct()
    return connection.execute(query.where(_is_due())).all()


def claim_delivery(connection: Connection, webhook_id: str, until: datetime) -> Row | None:
    """Claim the webhook's delivery that has been due longest, so that none blocks the rest.

    No other sender takes it before `until`.
    """
    due = (deliveries.c.webhook == webhook_id, _is_due())
    waiting = select(deliveries.c.number).where(*due).correlate(None).limit(1)
    oldest = waiting.order_by(deliveries.c.next_attempt_at, deliveries.c.number).scalar_subquery()
    claim = update(deliveries).where(deliveries.c.number == oldest, *due).returning(deliveries)
    return connection.execute(claim.values(next_attempt_at=until)).first()


def webhook_in_force(connection: Connection, webhook_id: str) -> Row | None:
    return fetch_one(connection, _in_force(), webhooks.c.id, webhook_id)


def record_attempt(
    connection: Connection, claimed: Row, attempt: Mapping[str, Any], changes: Mapping[str, Any]
) -> None:
    """Record one attempt to send a delivery, and apply `changes` to the delivery.

    The changes are skipped if a resend or another sender has taken the delivery over.
    """
    values = {"delivery": claimed.number, "at": clock.now(), **attempt}
    connection.execute(insert(delivery_attempts).values(values))
    ours = update(deliveries).filter_by(
        number=claimed.number, next_attempt_at=claimed.next_attempt_at
    )
    connection.execute(ours.values(changes))


def page_of_deliveries(
    connection: Connection, webhook_id: str, paging: Paging
) -> tuple[list[DeliveryRows], str | None]:
    query = select(deliveries).filter_by(webhook=webhook_id)
    rows, following = fetch_page(connection, query, deliveries.c.number, paging)
    return _with_attempts(connection, rows), following


def count_deliveries(connection: Connection) -> dict[str, int]:
    """Count the deliveries in each state."""
    query = select(deliveries.c.state, func.count().label("total")).group_by(deliveries.c.state)
    return {row.state: row.total for row in connection.execute(query)}


def _with_attempts(connection: Connection, rows: Sequence[Row]) -> list[DeliveryRows]:
    own = delivery_attempts.c.delivery.in_([row.number for row in rows])
    query = select(delivery_attempts).where(own).order_by(delivery_attempts.c.id)
    attempts = defaultdict(list)
    for attempt in connection.execute(query):
        attempts[attempt.delivery].append(attempt)
    return [(row, attempts[row.number]) for row in rows]
