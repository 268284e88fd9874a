"""Send one message, as the Standard Webhooks specification has it."""

import asyncio
import base64
import hmac
import ssl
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
from app.workflows.webhooks import SECRET_PREFIX

TIMEOUT_SECONDS = 15


@dataclass(frozen=True)
class Outcome:
    status_code: int | None = None
    error: str | None = None


def signed_headers(secret: str, message_id: str, payload: str) -> dict[str, str]:
    timestamp = str(int(clock.now().timestamp()))
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.{payload}".encode(), "sha256")
    return {
        "content-type": "application/json",
        "user-agent": "Fairwheel",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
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
        status = asyncio.run(_post(target, addresses, headers, payload, transport))
    except RefusedTargetError as error:
        return Outcome(error=str(error))
    except TimeoutError:
        return Outcome(error=f"no answer within {TIMEOUT_SECONDS} seconds")
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        # The message of a protocol error quotes the receiver, so only its kind is kept.
        return Outcome(error=f"the request failed: {type(error).__name__}")
    if 300 <= status < 400:
        return Outcome(status, "redirects are not followed")
    return Outcome(status, None if 200 <= status < 300 else f"the receiver answered {status}")


async def _post(
    target: httpx.URL,
    addresses: list[Address],
    headers: dict[str, str],
    payload: str,
    transport: httpx.AsyncBaseTransport | None,
) -> int:
    # No proxy from the environment, which would connect to an address that was not checked.
    client = httpx.AsyncClient(
        transport=transport, verify=_tls(), trust_env=False, timeout=httpx.Timeout(None, connect=5)
    )
    # One limit on the whole exchange, since a receiver could send a byte at a time.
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
                    return response.status_code
            except (httpx.ConnectError, httpx.ConnectTimeout):
                if address == addresses[-1]:
                    raise
    raise AssertionError("there is always an address")


@cache
def _tls() -> ssl.SSLContext:
    return httpx.create_ssl_context()
