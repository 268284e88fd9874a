"""Events, polled or pushed."""

from collections.abc import Iterator, Sequence

from fairwheel.arguments import Order, When, between, resuming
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
        """What webhooks are told, oldest first. To poll, give the last `id` seen as `after`.

        Give its `timestamp` as `after_time`, and a restore that undid it raises a 409.
        """
        query = resuming(after, after_time) | between(start, end)
        return self._items(Page[Event], "events", type=types, order=order, **query)

    def add_webhook(self, url: str, types: Sequence[str] | None = None) -> CreatedWebhook:
        """Its `secret` is shown only this once."""
        return self._post(CreatedWebhook, "webhooks", {"url": url, "types": types})

    def webhooks(self) -> Iterator[Webhook]:
        return self._items(Page[Webhook], "webhooks")

    def remove_webhook(self, webhook: str) -> Webhook:
        return self._change(Webhook, "DELETE", route("webhooks/{}", webhook))

    def enable_webhook(self, webhook: str) -> Webhook:
        """After its receiver answered 410, or to end a pause."""
        return self._post(Webhook, route("webhooks/{}/enable", webhook), {}, repeatable=True)

    def rotate_webhook_secret(
        self, webhook: str, *, overlap_seconds: int | None = None
    ) -> CreatedWebhook:
        """Earlier secrets go on signing beside the new one: for a day, unless told otherwise."""
        path = route("webhooks/{}/rotate", webhook)
        return self._post(CreatedWebhook, path, {"overlap_seconds": overlap_seconds})

    def test_webhook(self, webhook: str) -> Delivery:
        """Queue an event of the type `test`."""
        return self._change(Delivery, "POST", route("webhooks/{}/test", webhook))

    def deliveries(self, webhook: str, *, order: Order | None = None) -> Iterator[Delivery]:
        return self._items(Page[Delivery], route("webhooks/{}/deliveries", webhook), order=order)

    def resend_delivery(self, webhook: str, delivery: str) -> Delivery:
        """With the same id. This also enables the webhook."""
        path = route("webhooks/{}/deliveries/{}/resend", webhook, delivery)
        return self._change(Delivery, "POST", path)
