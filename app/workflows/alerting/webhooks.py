"""Register and look after webhooks, and send to them on request."""

import base64
import secrets
from collections.abc import Collection
from datetime import timedelta

from app.base import clock, limits
from app.base.errors import Problem
from app.base.events import EVENT_TYPES, Event
from app.base.settings import Settings
from app.base.webhook_targets import RefusedTargetError, check_url
from app.store.database import Connection, Database, Row
from app.store.events.outbox import DeliveryRows, queue_delivery, requeue_delivery
from app.store.events.webhooks import (
    amend_webhook,
    count_webhooks,
    insert_webhook,
    lock_webhook,
    pause_webhook,
)

SECRET_PREFIX = "whsec_"


def add_webhook(
    database: Database, settings: Settings, url: str, types: Collection[str] | None, owner: str
) -> Row:
    try:
        check_url(url, settings.webhook_networks)
    except RefusedTargetError as error:
        raise Problem(422, f"url: {error}.") from None
    with database.write() as connection:
        if count_webhooks(connection, owner) >= limits.WEBHOOKS_PER_KEY:
            raise Problem(409, f"A key may have {limits.WEBHOOKS_PER_KEY} webhooks; remove one.")
        chosen = sorted(set(types or EVENT_TYPES))
        return insert_webhook(connection, owner, url, chosen, _new_secret())


def remove_webhook(database: Database, webhook_id: str, actor: str) -> None:
    with database.write() as connection:
        amend_webhook(connection, webhook_id, actor, "removed", removed_at=clock.now())


def enable_webhook(database: Database, webhook_id: str, actor: str) -> Row:
    with database.write() as connection:
        return _enable(connection, webhook_id, actor)


def rotate_secret(database: Database, webhook_id: str, overlap: timedelta, actor: str) -> Row:
    """Give the webhook a new secret. Earlier secrets go on signing for at most `overlap`."""
    with database.write() as connection:
        webhook = lock_webhook(connection, webhook_id)
        end = clock.to_microseconds(clock.now() + overlap)
        earlier = {webhook.secret: end} | _old_secrets(webhook) if overlap else {}
        if len(earlier) >= limits.SECRETS_PER_WEBHOOK:
            raise Problem(
                409, f"{len(earlier)} secrets are signing already; send overlap_seconds 0, or wait."
            )
        ends = {secret: min(until, end) for secret, until in earlier.items()}
        values = {"secret": _new_secret(), "old_secrets": ends}
        return amend_webhook(connection, webhook_id, actor, "secret_rotated", **values)


def signing_secrets(webhook: Row) -> list[str]:
    return [webhook.secret, *_old_secrets(webhook)]


def queue_test_event(database: Database, webhook_id: str) -> DeliveryRows:
    event = Event(id=0, type="test", timestamp=clock.now(), data={"webhook": webhook_id})
    with database.write() as connection:
        return queue_delivery(connection, webhook_id, event), []


def resend_delivery(
    database: Database, webhook_id: str, delivery_id: str, actor: str
) -> DeliveryRows:
    with database.write() as connection:
        _enable(connection, webhook_id, actor)
        if delivery := requeue_delivery(connection, webhook_id, delivery_id):
            return delivery
        raise Problem(404, "This webhook has no delivery with this id.")


def _enable(connection: Connection, webhook_id: str, actor: str) -> Row:
    pause_webhook(connection, webhook_id, None)
    if (webhook := lock_webhook(connection, webhook_id)).disabled_at is None:
        return webhook
    return amend_webhook(connection, webhook_id, actor, "enabled", disabled_at=None)


def _new_secret() -> str:
    return SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def _old_secrets(webhook: Row) -> dict[str, int]:
    now = clock.to_microseconds(clock.now())
    return {secret: end for secret, end in (webhook.old_secrets or {}).items() if end > now}
