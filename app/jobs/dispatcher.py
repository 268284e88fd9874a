"""Send each webhook delivery that is due, at least once.

The senders have threads of their own, so a slow receiver never delays an analysis.
"""

import logging
import random
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from http import HTTPStatus
from typing import Any

from app.base import clock
from app.base.access import SYSTEM
from app.base.settings import Settings
from app.jobs.sending import TIMEOUT_SECONDS, Outcome, send, signed_headers
from app.store.database import Database, Row
from app.store.events.outbox import (
    claim_delivery,
    record_attempt,
    webhook_in_force,
    webhooks_with_deliveries_due,
)
from app.store.events.webhooks import amend_webhook, pause_webhook
from app.workflows.alerting.webhooks import signing_secrets

_HOUR = 3600
# The waits between the tries of one delivery. They add up to about three days.
RETRY_SECONDS = (2, 5, 15, 60, 300, 1800, *(hours * _HOUR for hours in (2, 5, 10, 14, 20, 24)))
# A sender claims a delivery for this long. If the sender dies, the delivery is then due again.
_LEASE = timedelta(seconds=TIMEOUT_SECONDS + 5)
# After these statuses, the Standard Webhooks specification asks a sender to slow down.
_OVERLOADED = (429, 502, 504)
_LONGEST_UNASKED_PAUSE_SECONDS = 60
_SENDERS = 32
_SENDERS_PER_KEY = 4
_TURN_SECONDS = 5

logger = logging.getLogger(__name__)


class Dispatcher:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._allowed = database, settings.webhook_networks
        self._senders = ThreadPoolExecutor(_SENDERS, thread_name_prefix="webhook")
        # The webhooks that have a sender now, each with the key that owns it. A webhook gets only
        # one sender, so that a slow receiver holds up no other webhook.
        self._busy_webhooks: dict[str, str] = {}
        self._last_turn: dict[str, float] = {}
        self._closed = False

    def send_due(self) -> None:
        waiting = self._database.query(webhooks_with_deliveries_due)
        # The webhook whose last turn is longest ago goes first, and one key gets only a few
        # senders. So no backlog can occupy all the senders.
        for webhook_id, owner in sorted(waiting, key=lambda row: self._last_turn.get(row.id, 0)):
            owners = list(self._busy_webhooks.copy().values())
            has_room = len(owners) < _SENDERS and owners.count(owner) < _SENDERS_PER_KEY
            if has_room and webhook_id not in self._busy_webhooks:
                self._busy_webhooks[webhook_id] = owner
                self._last_turn[webhook_id] = time.monotonic()
                self._senders.submit(self._take_turn, webhook_id)

    def close(self) -> None:
        self._closed = True
        self._senders.shutdown()

    def _take_turn(self, webhook_id: str) -> None:
        """Send a webhook's deliveries until none is due, one fails, or its turn is over."""
        deadline = time.monotonic() + _TURN_SECONDS
        try:
            while not self._closed and time.monotonic() < deadline and self._send_next(webhook_id):
                pass
        except Exception:
            logger.exception("a delivery could not be recorded", extra={"webhook": webhook_id})
        finally:
            del self._busy_webhooks[webhook_id]

    def _send_next(self, webhook_id: str) -> bool:
        """Send the delivery that has been due longest. Return whether one was delivered."""
        with self._database.write() as connection:
            delivery = claim_delivery(connection, webhook_id, until=clock.now() + _LEASE)
            webhook = webhook_in_force(connection, webhook_id)
        if delivery is None:
            return False
        started, refusal = time.monotonic(), _reason_not_to_send(webhook)
        if webhook is None or refusal:
            outcome = Outcome(error=refusal)
        else:
            headers = signed_headers(signing_secrets(webhook), delivery.id, delivery.payload)
            outcome = send(webhook.url, headers, delivery.payload, self._allowed)
        self._record(delivery, outcome, time.monotonic() - started, retry=not refusal)
        return outcome.error is None

    def _record(self, delivery: Row, outcome: Outcome, seconds: float, *, retry: bool) -> None:
        is_gone, now = outcome.status_code == HTTPStatus.GONE, clock.now()
        wait, pause = _waits(delivery, outcome)
        values: dict[str, Any] = {"state": "delivered", "next_attempt_at": None}
        if outcome.error:
            values |= {"state": "failed", "failures": delivery.failures + 1}
            if retry and delivery.failures < len(RETRY_SECONDS) and not is_gone:
                values |= {"state": "pending", "next_attempt_at": now + wait}
        attempt = {"status_code": outcome.status_code, "error": outcome.error, "seconds": seconds}
        with self._database.write() as connection:
            if is_gone:
                amend_webhook(connection, delivery.webhook, SYSTEM, "disabled", disabled_at=now)
            elif pause:
                pause_webhook(connection, delivery.webhook, now + pause)
            record_attempt(connection, delivery, attempt, values)


def _reason_not_to_send(webhook: Row | None) -> str | None:
    if webhook is None:
        return "the webhook was removed, or its key revoked"
    return "the webhook is disabled, since it answered 410" if webhook.disabled_at else None


def _waits(delivery: Row, outcome: Outcome) -> tuple[timedelta, timedelta]:
    """The wait before this delivery is tried again, and the pause for its whole webhook."""
    wait = RETRY_SECONDS[min(delivery.failures, len(RETRY_SECONDS) - 1)] * random.uniform(0.9, 1.1)
    pause = 0.0
    if outcome.retry_after is not None:
        pause = min(max(outcome.retry_after, 0), RETRY_SECONDS[-1])
    elif outcome.status_code in _OVERLOADED:
        pause = min(wait, _LONGEST_UNASKED_PAUSE_SECONDS)
    return timedelta(seconds=max(wait, pause)), timedelta(seconds=pause)
