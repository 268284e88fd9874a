"""Register and remove webhooks, and send to them on request."""

import base64
import secrets
from collections.abc import Collection

from app.base import clock, limits
from app.base.errors import Problem
from app.base.events import EVENT_TYPES, Event
from app.base.settings import Settings
from app.base.webhook_targets import RefusedTargetError, check_url
from app.store.database import Database, Row
from app.store.outbox import DeliveryRows, queue_delivery, requeue_delivery
from app.store.webhooks import count_webhooks, insert_webhook, mark_removed

SECRET_PREFIX = "whsec_"


def add_webhook(
    database: Database, settings: Settings, url: str, types: Collection[str] | None, owner: str
) -> Row:
    try:
        check_url(url, settings.webhook_networks)
    except RefusedTargetError as error:
        raise Problem(422, f"url: {error}.") from None
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    with database.write() as connection:
        if count_webhooks(connection, owner) >= limits.WEBHOOKS_PER_KEY:
            raise Problem(409, f"A key may have {limits.WEBHOOKS_PER_KEY} webhooks; remove one.")
        return insert_webhook(connection, owner, url, sorted(set(types or EVENT_TYPES)), secret)


def remove_webhook(database: Database, webhook_id: str, actor: str) -> None:
    with database.write() as connection:
        mark_removed(connection, webhook_id, actor)


def queue_test_event(database: Database, webhook_id: str) -> DeliveryRows:
    event = Event(id=0, type="test", timestamp=clock.now(), data={"webhook": webhook_id})
    with database.write() as connection:
        return queue_delivery(connection, webhook_id, event), []


def resend_delivery(database: Database, webhook_id: str, delivery_id: str) -> DeliveryRows:
    with database.write() as connection:
        if delivery := requeue_delivery(connection, webhook_id, delivery_id):
            return delivery
    raise Problem(404, "This webhook has no delivery with this id.")
