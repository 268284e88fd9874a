"""Register webhooks, and look after their deliveries."""

import json
import secrets
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Response
from pydantic import Field
from sqlalchemy import Connection, Row, Select, func, insert, select, update

from app.api.bodies import json_body
from app.api.callers import AnyCaller, Caller
from app.api.openapi import json_request
from app.api.problems import Problem
from app.api.replies import IdCursor, Limit, NumberCursor, Order, Page, fetch_page
from app.api.service import RunningService
from app.base import clock, limits
from app.base.events import EVENT_TYPES, Event, EventType
from app.base.fields import Reply, Request, is_id
from app.base.webhook_targets import RefusedTargetError, check_url
from app.jobs.sending import new_secret
from app.store.outbox import queue_delivery
from app.store.tables import deliveries, delivery_attempts, webhooks
from app.store.trail import amend, record

router = APIRouter(prefix="/webhooks", tags=["webhooks and events"])


class NewWebhook(Request):
    url: str = Field(min_length=1, max_length=limits.URL_CHARACTERS)
    types: Annotated[list[EventType], Field(min_length=1, max_length=20)] | None = None
    """By default, all."""


class Webhook(Reply):
    id: str
    url: str
    types: list[str]
    owner: str
    """The id of the key whose reach it has. Revoking that key stops it."""
    created_at: datetime


class CreatedWebhook(Webhook):
    secret: str
    """For checking signatures. Shown in this reply only."""


class Attempt(Reply):
    at: datetime
    status_code: int | None
    error: str | None
    seconds: float


class Delivery(Reply):
    id: str
    """Sent as `webhook-id`, the same on every attempt."""
    state: Literal["pending", "delivered", "failed"]
    event: Event
    created_at: datetime
    next_attempt_at: datetime | None
    attempts: list[Attempt]


def _visible_to(caller: Caller) -> Select[Any]:
    query = select(webhooks).where(webhooks.c.removed_at.is_(None))
    return query if caller.role == "admin" else query.where(webhooks.c.owner == caller.key_id)


def _own_webhook(service: RunningService, caller: AnyCaller, webhook_id: str) -> Webhook:
    query = _visible_to(caller).where(webhooks.c.id == webhook_id)
    with service.database.read() as connection:
        row = connection.execute(query).first() if is_id(webhook_id) else None
    if row is None:
        raise Problem(404, "There is no webhook with this id that your key can reach.")
    return Webhook(**row._mapping)


OwnWebhook = Annotated[Webhook, Depends(_own_webhook)]


@router.post(
    "",
    status_code=201,
    openapi_extra=json_request(NewWebhook, all_events={"url": "https://hooks.example/fairwheel"}),
)
def create_webhook(
    service: RunningService,
    caller: AnyCaller,
    new: Annotated[NewWebhook, json_body(NewWebhook)],
    response: Response,
) -> CreatedWebhook:
    """It is told of alerts and certificates on the wheels that your key reaches."""
    try:
        check_url(new.url, service.settings.webhook_networks)
    except RefusedTargetError as error:
        raise Problem(422, f"url: {error}.") from None
    webhook = CreatedWebhook(
        id=f"wh_{secrets.token_hex(8)}",
        url=new.url,
        types=sorted(set(new.types or EVENT_TYPES)),
        owner=caller.key_id,
        created_at=clock.now(),
        secret=new_secret(),
    )
    own = select(func.count()).select_from(webhooks).filter_by(owner=caller.key_id, removed_at=None)
    with service.database.write() as connection:
        if connection.execute(own).scalar_one() >= limits.WEBHOOKS_PER_KEY:
            raise Problem(409, f"A key may have {limits.WEBHOOKS_PER_KEY} webhooks; remove one.")
        connection.execute(insert(webhooks).values(webhook.model_dump()))
        record(connection, caller.key_id, "webhook.added", webhooks, webhook.id)
    response.headers["Cache-Control"] = "no-store"
    return webhook


@router.get("")
def list_webhooks(
    service: RunningService, caller: AnyCaller, cursor: IdCursor = None, limit: Limit = 100
) -> Page[Webhook]:
    """Your key's own; all of them for an admin key."""
    with service.database.read() as connection:
        rows, following = fetch_page(connection, _visible_to(caller), webhooks.c.id, cursor, limit)
    return Page(items=[Webhook(**row._mapping) for row in rows], next=following)


@router.delete("/{webhook_id}")
def remove_webhook(service: RunningService, caller: AnyCaller, webhook: OwnWebhook) -> Webhook:
    with service.database.write() as connection:
        values = {"removed_at": clock.now()}
        amend(connection, caller.key_id, "webhook.removed", webhooks, webhook.id, values)
    return webhook


@router.post("/{webhook_id}/test", status_code=202)
def send_test_event(service: RunningService, webhook: OwnWebhook) -> Delivery:
    event = Event(id=0, type="test", timestamp=clock.now(), data={"webhook": webhook.id})
    with service.database.write() as connection:
        queued = select(deliveries).filter_by(id=queue_delivery(connection, webhook.id, event))
        return _with_attempts(connection, connection.execute(queued).all())[0]


@router.get("/{webhook_id}/deliveries")
def list_deliveries(
    service: RunningService,
    webhook: OwnWebhook,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Page[Delivery]:
    query = select(deliveries).filter_by(webhook=webhook.id)
    with service.database.read() as connection:
        rows, following = fetch_page(connection, query, deliveries.c.number, cursor, limit, order)
        return Page(items=_with_attempts(connection, rows), next=following)


@router.post("/{webhook_id}/deliveries/{delivery_id}/resend", status_code=202)
def resend_delivery(service: RunningService, webhook: OwnWebhook, delivery_id: str) -> Delivery:
    """With the same id, and a fresh schedule of retries."""
    again = update(deliveries).filter_by(webhook=webhook.id, id=delivery_id).returning(deliveries)
    again = again.values(state="pending", failures=0, next_attempt_at=clock.now())
    with service.database.write() as connection:
        if not (rows := connection.execute(again).all() if is_id(delivery_id) else []):
            raise Problem(404, "This webhook has no delivery with this id.")
        return _with_attempts(connection, rows)[0]


def _with_attempts(connection: Connection, rows: Sequence[Row[Any]]) -> list[Delivery]:
    query = select(delivery_attempts).where(
        delivery_attempts.c.delivery.in_([r.number for r in rows])
    )
    attempts = defaultdict(list)
    for attempt in connection.execute(query.order_by(delivery_attempts.c.id)):
        attempts[attempt.delivery].append(Attempt(**attempt._mapping))
    return [
        Delivery(event=json.loads(row.payload), attempts=attempts[row.number], **row._mapping)
        for row in rows
    ]
