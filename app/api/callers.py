"""Who is calling, and what they may reach."""

import hmac
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.security import HTTPBearer
from sqlalchemy import ColumnElement, true

from app.api.problems import Problem
from app.api.queries import refuse_unknown_parameters
from app.api.service import Service, service_of
from app.store.keys import CONFIGURED_ADMIN, Role, digest_of
from app.store.wheels import Wheel


@dataclass(frozen=True)
class Caller:
    key_id: str
    role: Role
    name: str | None = None
    casinos: tuple[str, ...] = ()

    def reaches(self, casino: str | None) -> bool:
        return self.role == "admin" or casino in self.casinos

    def reach(self, casino: ColumnElement[Any]) -> ColumnElement[bool]:
        """`reaches`, as a condition on a column."""
        return true() if self.role == "admin" else casino.in_(self.casinos)

    def require(self, *roles: Role, to: str) -> None:
        if self.role not in roles:
            raise Problem(403, f"A {self.role} key may not {to}.")


async def authenticate(
    request: Request, wheel_id: str | None = None
) -> tuple[Caller, Wheel | None]:
    """The caller, and any wheel that it names, from one shared trip to the database."""
    challenge = {"WWW-Authenticate": "Bearer"}
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise Problem(
            401, "Send a key in the header `Authorization: Bearer KEY`.", headers=challenge
        )
    service, digest = service_of(request), digest_of(secret.strip())
    configured = _is_configured_admin(service, digest)
    key, wheel = None, None
    if wheel_id or not configured:
        key, wheel = await service.look_up((None if configured else digest, wheel_id))
    if configured:
        caller = Caller(CONFIGURED_ADMIN, "admin", "FAIRWHEEL_ADMIN_KEY")
    elif key:
        caller = Caller(key.id, key.role, key.name, tuple(key.casinos))
    else:
        raise Problem(401, "This key is unknown or has been revoked.", headers=challenge)
    # A route may ask twice, for the caller and for the wheel.
    if not hasattr(request.state, "caller"):
        service.rate_limit.admit(caller.key_id)
        request.state.caller = caller
        refuse_unknown_parameters(request)
    return caller, wheel


def _is_configured_admin(service: Service, digest: str) -> bool:
    key = service.settings.admin_key
    return key is not None and hmac.compare_digest(digest, digest_of(key.get_secret_value()))


class KeyScheme(HTTPBearer):
    """A dependency of this class marks its route as needing a key in the OpenAPI document."""

    def __init__(self) -> None:
        super().__init__(scheme_name="key", description="An admin, casino or regulator key.")


class _CallerOf(KeyScheme):
    async def __call__(self, request: Request) -> Caller:  # type: ignore[override]
        return getattr(request.state, "caller", None) or (await authenticate(request))[0]


AnyCaller = Annotated[Caller, Depends(_CallerOf())]


async def _admin(caller: AnyCaller) -> Caller:
    caller.require("admin", to="do this; it takes an admin key")
    return caller


Admin = Annotated[Caller, Depends(_admin)]
