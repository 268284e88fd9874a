"""Registered webhooks. Each belongs to the key that made it."""

import secrets
from datetime import datetime
from typing import Any

from sqlalchemy import Select, func, select, update

from app.base import clock
from app.base.access import Caller
from app.store.database import Connection, Row, insert_row
from app.store.events.trail import amend, record
from app.store.reading import Paging, RowPage, fetch_one, fetch_page
from app.store.tables import webhooks


def insert_webhook(
    connection: Connection, owner: str, url: str, types: list[str], secret: str
) -> Row:
    values = {"owner": owner, "url": url, "types": types, "secret": secret}
    webhook_id = f"wh_{secrets.token_hex(8)}"
    row = insert_row(connection, webhooks, id=webhook_id, created_at=clock.now(), **values)
    record(connection, owner, "webhook.added", webhooks, webhook_id)
    return row


def amend_webhook(
    connection: Connection, webhook_id: str, actor: str, action: str, **values: Any
) -> Row:
    amend(connection, actor, f"webhook.{action}", webhooks, webhook_id, values)
    return lock_webhook(connection, webhook_id)


def lock_webhook(connection: Connection, webhook_id: str) -> Row:
    query = select(webhooks).filter_by(id=webhook_id).with_for_update(key_share=True)
    return connection.execute(query).one()


def pause_webhook(connection: Connection, webhook_id: str, until: datetime | None) -> None:
    connection.execute(update(webhooks).filter_by(id=webhook_id).values(paused_until=until))


def count_webhooks(connection: Connection, owner: str) -> int:
    own = select(func.count()).select_from(webhooks).filter_by(owner=owner, removed_at=None)
    return connection.execute(own).scalar_one()


def find_webhook(connection: Connection, caller: Caller, webhook_id: str) -> Row | None:
    return fetch_one(connection, _visible_to(caller), webhooks.c.id, webhook_id)


def page_of_webhooks(connection: Connection, caller: Caller, paging: Paging) -> RowPage:
    return fetch_page(connection, _visible_to(caller), webhooks.c.id, paging)


def _visible_to(caller: Caller) -> Select[Any]:
    query = select(webhooks).where(webhooks.c.removed_at.is_(None))
    return query if caller.role == "admin" else query.where(webhooks.c.owner == caller.key_id)
