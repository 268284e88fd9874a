"""Who is calling, by the key in the request."""

import hmac
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from app.api.queries import refuse_unknown_parameters
from app.api.runtime import Runtime, runtime_of
from app.base import clock
from app.base.access import CONFIGURED_ADMIN, Caller
from app.base.errors import Problem
from app.store.access.keys import digest_of
from app.store.wheel.wheels import Wheel

# A feed key may use only these routes, so a new route is closed to it by default.
_FEED_KEY_ROUTES = ("add_spins", "report_incidents", "get_me")


async def authenticate(
    request: Request, wheel_id: str | None = None
) -> tuple[Caller, Wheel | None]:
    """Check the key, and return the caller with the named wheel, from one trip to the database."""
    challenge = {"WWW-Authenticate": "Bearer"}
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise Problem(
            401, "Send a key in the header `Authorization: Bearer KEY`.", headers=challenge
        )
    runtime, digest = runtime_of(request), digest_of(secret.strip())
    configured = _is_configured_admin(runtime, digest)
    key, wheel = None, None
    if wheel_id or not configured:
        key, wheel = await runtime.look_up((None if configured else digest, wheel_id))
    if configured:
        caller = Caller(CONFIGURED_ADMIN, "admin", "FAIRWHEEL_ADMIN_KEY")
    elif key:
        if key.expires_at and key.expires_at <= clock.now():
            raise Problem(
                401, f"This key expired at {clock.iso(key.expires_at)}.", headers=challenge
            )
        caller = Caller(key.id, key.role, key.name, tuple(key.casinos), key.wheels, key.expires_at)
        runtime.key_use.note(key.id)
    else:
        raise Problem(401, "This key is unknown or has been revoked.", headers=challenge)
    # A route may ask twice, for the caller and for the wheel.
    if not hasattr(request.state, "caller"):
        runtime.rate_limit.admit(caller.key_id)
        request.state.caller = caller
        if caller.role == "feed" and request.scope["route"].name not in _FEED_KEY_ROUTES:
            raise Problem(403, "A feed key may only send spins and incidents to its wheels.")
        refuse_unknown_parameters(request)
    return caller, wheel


def _is_configured_admin(runtime: Runtime, digest: str) -> bool:
    key = runtime.settings.admin_key
    return key is not None and hmac.compare_digest(digest, digest_of(key.get_secret_value()))


class KeyScheme(HTTPBearer):
    """A dependency of this class marks its route as needing a key in the OpenAPI document."""

    def __init__(self) -> None:
        super().__init__(scheme_name="key", description="An admin, casino, regulator or feed key.")


class _CallerOf(KeyScheme):
    async def __call__(self, request: Request) -> Caller:  # type: ignore[override]
        return getattr(request.state, "caller", None) or (await authenticate(request))[0]


AnyCaller = Annotated[Caller, Depends(_CallerOf())]


async def _admin(caller: AnyCaller) -> Caller:
    caller.require("admin", to="do this; it takes an admin key")
    return caller


Admin = Annotated[Caller, Depends(_admin)]
