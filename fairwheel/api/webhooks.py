"""Read the event list, and manage the webhooks that events are sent to."""

from collections.abc import Iterator, Sequence

from fairwheel.arguments import Order, When, between, cursor_query
from fairwheel.connection import Connection, route
from fairwheel.models import CreatedWebhook, Delivery, Event, Page, Webhook


class WebhookMethods(Connection):
    def events(
        self,
        *,
        after: int = 0,
        after_time: When | None = None,
        types: Sequence[str] | None = None,
        start: When | None = None,
        end: When | None = None,
        order: Order | None = None,
    ) -> Iterator[Event]:
        """Read the event list, oldest first. To poll it, give the last `id` seen as `after`.

        Give that event's `timestamp` as `after_time` to get a 409 if a restore has undone it.
        """
        query = cursor_query(after, after_time) | between(start, end)
        return self._items(Page[Event], "events", type=types, order=order, **query)

    def add_webhook(self, url: str, types: Sequence[str] | None = None) -> CreatedWebhook:
        """Add a webhook. Its `secret` is shown only this once."""
        return self._post(CreatedWebhook, "webhooks", {"url": url, "types": types})

    def webhooks(self) -> Iterator[Webhook]:
        return self._items(Page[Webhook], "webhooks")

    def remove_webhook(self, webhook: str) -> Webhook:
        return self._change(Webhook, "DELETE", route("webhooks/{}", webhook))

    def enable_webhook(self, webhook: str) -> Webhook:
        """Enable a webhook whose receiver answered 410, or end its pause."""
        return self._post(Webhook, route("webhooks/{}/enable", webhook), {}, repeatable=True)

    def rotate_webhook_secret(
        self, webhook: str, *, overlap_seconds: int | None = None
    ) -> CreatedWebhook:
        """Give a webhook a new secret. Earlier ones also sign for `overlap_seconds`, or a day."""
        path = route("webhooks/{}/rotate", webhook)
        return self._post(CreatedWebhook, path, {"overlap_seconds": overlap_seconds})

    def test_webhook(self, webhook: str) -> Delivery:
        """Queue an event of the type `test`."""
        return self._change(Delivery, "POST", route("webhooks/{}/test", webhook))

    def deliveries(self, webhook: str, *, order: Order | None = None) -> Iterator[Delivery]:
        return self._items(Page[Delivery], route("webhooks/{}/deliveries", webhook), order=order)

    def resend_delivery(self, webhook: str, delivery: str) -> Delivery:
        """Queue a delivery again, with the same id. This also enables the webhook."""
        path = route("webhooks/{}/deliveries/{}/resend", webhook, delivery)
        return self._change(Delivery, "POST", path)
