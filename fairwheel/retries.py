"""When a request is sent again, and after how long."""

import random
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import IO

import httpx

from fairwheel.errors import ApiError, FairwheelError, NoReplyError

_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_TEMPORARY_STATUSES = (408, 429, 500, 502, 503, 504)


@dataclass(frozen=True, kw_only=True)
class Retries:
    attempts: int = 5
    """How many times a request is sent at most, so 1 turns retries off."""
    first_wait: float = 0.5
    """Seconds before the first retry. Each wait doubles, and up to half is taken off at random."""
    longest_wait: float = 60
    """The longest wait, in seconds. If `Retry-After` asks for more, the call fails at once."""
    sleep: Callable[[float], None] = time.sleep

    def __post_init__(self) -> None:
        if self.attempts < 1 or self.first_wait < 0 or self.longest_wait < 0:
            raise ValueError("attempts must be 1 or more, and no wait can be negative")


def send(
    http: httpx.Client,
    build: Callable[[], httpx.Request],
    retries: Retries,
    *,
    repeatable: bool,
    body_file: IO[bytes] | None = None,
) -> tuple[httpx.Response, int]:
    """Send a request, with retries. Return the reply, and how many times the request was sent.

    A request that is not `repeatable` is sent again only if it certainly had no effect. With a
    `body_file`, the body of a successful reply goes there and not into memory.
    """
    attempt, back_off, in_doubt = 0, retries.first_wait, False
    while True:
        attempt, request, asked_wait = attempt + 1, build(), 0.0
        error: FairwheelError
        try:
            response = _exchange(http, request, body_file)
        # httpx raises InvalidURL for a redirect to a bad address, though it follows none.
        except (httpx.RequestError, httpx.InvalidURL) as cause:
            reason = str(cause).rstrip(".") or type(cause).__name__
            error = NoReplyError(f"No reply from {request.url.netloc.decode()}: {reason}.")
            error.__cause__ = cause
            is_temporary, had_no_effect = True, isinstance(cause, _NEVER_SENT)
        else:
            if response.is_success or response.status_code == httpx.codes.NOT_MODIFIED:
                return response, attempt
            error, asked_wait = ApiError(response), retry_after(response) or 0.0
            # Even a 503 can follow a commit whose confirmation was lost.
            is_temporary, had_no_effect = error.status in _TEMPORARY_STATUSES, error.status < 500
        in_doubt = in_doubt or not had_no_effect
        worth_another = is_temporary and attempt < retries.attempts
        if not (worth_another and (repeatable or had_no_effect)) or (
            asked_wait > retries.longest_wait
        ):
            error.outcome_unknown = in_doubt and may_change_something(request)
            error.idempotency_key = request.headers.get("Idempotency-Key")
            raise error
        back_off = min(back_off, retries.longest_wait)
        retries.sleep(max(asked_wait, back_off * random.uniform(0.5, 1)))
        back_off *= 2


def may_change_something(request: httpx.Request) -> bool:
    return request.method != "GET" and request.url.params.get("dry_run") != "true"


def _exchange(
    http: httpx.Client, request: httpx.Request, body_file: IO[bytes] | None
) -> httpx.Response:
    with closing(http.send(request, stream=True)) as response:
        if body_file is not None and response.is_success:
            body_file.seek(0)
            body_file.truncate()
            body_file.writelines(response.iter_bytes())
        else:
            response.read()
    return response


def retry_after(response: httpx.Response) -> float | None:
    """The seconds to wait by the reply's `Retry-After`, or None if it is absent or unreadable.

    The header holds seconds or a date (RFC 9110). A date in the past gives a negative number.
    """
    value = response.headers.get("Retry-After", "").strip()
    if value.isascii() and value.isdigit():
        return float(value)
    with suppress(ValueError, OverflowError):
        if date := parsedate_tz(value):
            return mktime_tz(date) - time.time()
    return None
