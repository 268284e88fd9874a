"""Register webhooks, and look after their deliveries."""

import json
from datetime import datetime, timedelta
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Response
from pydantic import Field, field_validator

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import json_request
from app.api.problems import or_404
from app.api.replies import IdCursor, Limit, NumberCursor, Page, RowReply, page_of
from app.api.runtime import CurrentRuntime
from app.base import clock, limits
from app.base.events import Event, EventType
from app.base.fields import Reply, Request
from app.store.events.outbox import DeliveryRows, page_of_deliveries
from app.store.events.webhooks import find_webhook, page_of_webhooks
from app.store.reading import Order, Paging
from app.workflows.alerting import webhooks

router = APIRouter(prefix="/webhooks", tags=["webhooks and events"])


class NewWebhook(Request):
    url: str = Field(min_length=1, max_length=limits.URL_CHARACTERS)
    types: Annotated[list[EventType], Field(min_length=1, max_length=100)] | None = None
    """The types of event to send. It defaults to all the types that exist now."""


class Webhook(RowReply):
    id: str
    url: str
    types: list[str]
    owner: str
    """The id of the key that added the webhook.

    The webhook gets the events that this key reaches, until the key expires or is revoked.
    """
    created_at: datetime
    disabled_at: datetime | None
    """When the receiver answered 410. Nothing is sent or queued until the webhook is enabled."""
    paused_until: datetime | None
    """Nothing is sent before this time, because the receiver was busy or asked for a pause."""

    @field_validator("paused_until")
    @classmethod
    def _unless_past(cls, value: datetime | None) -> datetime | None:
        return value if value and value > clock.now() else None


class Rotation(Request):
    overlap_seconds: int = Field(86_400, ge=0, le=30 * 86_400, strict=True)
    """How long earlier secrets go on signing, beside the new one."""


class CreatedWebhook(Webhook):
    secret: str
    """The secret for checking the messages' signatures. It is shown in this reply only."""


class Attempt(RowReply):
    at: datetime
    status_code: int | None
    error: str | None
    seconds: float


class Delivery(Reply):
    id: str
    """The delivery's id. Every retry sends the same one, in the header `webhook-id`."""
    state: Literal["pending", "delivered", "failed"]
    event: Event
    created_at: datetime
    next_attempt_at: datetime | None
    attempts: list[Attempt]

    @staticmethod
    def of(found: DeliveryRows) -> "Delivery":
        row, attempts = found
        return Delivery(
            event=json.loads(row.payload), attempts=list(map(Attempt.of, attempts)), **row._mapping
        )


def _own_webhook(runtime: CurrentRuntime, caller: AnyCaller, webhook_id: str) -> Webhook:
    return Webhook.of(or_404(runtime.database.query(find_webhook, caller, webhook_id), "webhook"))


OwnWebhook = Annotated[Webhook, Depends(_own_webhook)]


@router.post(
    "",
    status_code=201,
    openapi_extra=json_request(NewWebhook, all_events={"url": "https://hooks.example/fairwheel"}),
)
def create_webhook(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    new: Annotated[NewWebhook, json_body(NewWebhook)],
    response: Response,
) -> CreatedWebhook:
    """Add a webhook. It gets the events of the casinos that your key reaches."""
    added = webhooks.add_webhook(
        runtime.database, runtime.settings, new.url, new.types, caller.key_id
    )
    response.headers["Cache-Control"] = "no-store"
    return CreatedWebhook.of(added)


@router.get("")
def list_webhooks(
    runtime: CurrentRuntime, caller: AnyCaller, cursor: IdCursor = None, limit: Limit = 100
) -> Page[Webhook]:
    """List your key's webhooks. An admin key sees all webhooks."""
    found = runtime.database.query(page_of_webhooks, caller, Paging(cursor, limit))
    return page_of(Webhook.of, found)


@router.delete("/{webhook_id}")
def remove_webhook(runtime: CurrentRuntime, caller: AnyCaller, webhook: OwnWebhook) -> Webhook:
    webhooks.remove_webhook(runtime.database, webhook.id, caller.key_id)
    return webhook


@router.post("/{webhook_id}/enable")
def enable_webhook(runtime: CurrentRuntime, caller: AnyCaller, webhook: OwnWebhook) -> Webhook:
    """Enable a webhook after a 410, or end its pause. Missed events are in `GET /v1/events`."""
    return Webhook.of(webhooks.enable_webhook(runtime.database, webhook.id, caller.key_id))


@router.post(
    "/{webhook_id}/rotate", openapi_extra=json_request(Rotation, an_hour={"overlap_seconds": 3600})
)
def rotate_webhook_secret(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    webhook: OwnWebhook,
    rotation: Annotated[Rotation, json_body(Rotation)],
    response: Response,
) -> CreatedWebhook:
    """Give the webhook a new secret.

    During the overlap, each message is signed with both the new secret and the old.
    """
    overlap = timedelta(seconds=rotation.overlap_seconds)
    rotated = webhooks.rotate_secret(runtime.database, webhook.id, overlap, caller.key_id)
    response.headers["Cache-Control"] = "no-store"
    return CreatedWebhook.of(rotated)


@router.post("/{webhook_id}/test", status_code=202)
def send_test_event(runtime: CurrentRuntime, webhook: OwnWebhook) -> Delivery:
    return Delivery.of(webhooks.queue_test_event(runtime.database, webhook.id))


@router.get("/{webhook_id}/deliveries")
def list_deliveries(
    runtime: CurrentRuntime,
    webhook: OwnWebhook,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Page[Delivery]:
    found = runtime.database.query(page_of_deliveries, webhook.id, Paging(cursor, limit, order))
    return page_of(Delivery.of, found)


@router.post("/{webhook_id}/deliveries/{delivery_id}/resend", status_code=202)
def resend_delivery(
    runtime: CurrentRuntime, caller: AnyCaller, webhook: OwnWebhook, delivery_id: str
) -> Delivery:
    """Send a delivery again, with the same id and fresh retries. This also enables the webhook."""
    return Delivery.of(
        webhooks.resend_delivery(runtime.database, webhook.id, delivery_id, caller.key_id)
    )
