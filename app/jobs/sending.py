"""Sign and send one webhook message, following the Standard Webhooks specification."""

import asyncio
import base64
import hmac
import ssl
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import httpx

from app.base import clock
from app.base.webhook_targets import (
    Address,
    Networks,
    RefusedTargetError,
    Resolver,
    checked_addresses,
    system_resolver,
)
from app.workflows.alerting.webhooks import SECRET_PREFIX
from fairwheel.retries import retry_after

TIMEOUT_SECONDS = 15


@dataclass(frozen=True)
class Outcome:
    status_code: int | None = None
    error: str | None = None
    retry_after: float | None = None
    """The seconds that the receiver asked us to wait."""


def signed_headers(secrets: Sequence[str], message_id: str, payload: str) -> dict[str, str]:
    timestamp = str(int(clock.now().timestamp()))
    signed = f"{message_id}.{timestamp}.{payload}".encode()
    keys = [base64.b64decode(secret.removeprefix(SECRET_PREFIX)) for secret in secrets]
    signatures = [base64.b64encode(hmac.digest(key, signed, "sha256")).decode() for key in keys]
    return {
        "content-type": "application/json",
        "user-agent": "Fairwheel",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
    }


def send(
    url: str,
    headers: dict[str, str],
    payload: str,
    allowed: Networks,
    *,
    resolve: Resolver = system_resolver,
    transport: httpx.AsyncBaseTransport | None = None,
) -> Outcome:
    target = httpx.URL(url)
    try:
        addresses = checked_addresses(target.raw_host.decode(), allowed, resolve)
        response = asyncio.run(_post(target, addresses, headers, payload, transport))
    except RefusedTargetError as error:
        return Outcome(error=str(error))
    except TimeoutError:
        return Outcome(error=f"no answer within {TIMEOUT_SECONDS} seconds")
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        # The message of a protocol error quotes the receiver, so only its kind is kept.
        return Outcome(error=f"the request failed: {type(error).__name__}")
    status = response.status_code
    if response.is_success:
        return Outcome(status)
    cause = (
        "redirects are not followed" if 300 <= status < 400 else f"the receiver answered {status}"
    )
    return Outcome(status, cause, retry_after(response))


async def _post(
    target: httpx.URL,
    addresses: list[Address],
    headers: dict[str, str],
    payload: str,
    transport: httpx.AsyncBaseTransport | None,
) -> httpx.Response:
    # Ignore the environment's proxy, which could connect to an address that was not checked.
    client = httpx.AsyncClient(
        transport=transport, verify=_tls(), trust_env=False, timeout=httpx.Timeout(None, connect=5)
    )
    # The timeout covers the whole exchange, since a receiver could send one byte at a time.
    async with client, asyncio.timeout(TIMEOUT_SECONDS):
        for address in addresses:
            try:
                async with client.stream(
                    "POST",
                    target.copy_with(host=str(address)),
                    headers=headers | {"host": target.netloc.decode()},
                    content=payload,
                    # TLS still checks the certificate against the name.
                    extensions={"sni_hostname": target.raw_host.decode()},
                ) as response:
                    return response
            except (httpx.ConnectError, httpx.ConnectTimeout):
                if address == addresses[-1]:
                    raise
    raise AssertionError("there is always an address")


@cache
def _tls() -> ssl.SSLContext:
    return httpx.create_ssl_context()
