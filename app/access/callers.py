"""Who is calling, and what they may reach."""

import hmac
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy import ColumnElement, select, true

from app.access.keys import Role, digest_of
from app.http.problems import Problem
from app.service import RunningService, Service
from app.tables import api_keys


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


def identify(service: Service, secret: str) -> Caller | None:
    digest = digest_of(secret)
    configured = service.settings.admin_key
    if configured and hmac.compare_digest(digest, digest_of(configured.get_secret_value())):
        return Caller("admin", "admin", "FAIRWHEEL_ADMIN_KEY")
    with service.database.read() as connection:
        key = connection.execute(
            select(api_keys).where(api_keys.c.digest == digest, api_keys.c.revoked_at.is_(None))
        ).first()
    return Caller(key.id, key.role, key.name, tuple(key.casinos)) if key else None


_bearer = HTTPBearer(auto_error=False, description="An admin, casino or regulator key.")


def _authenticate(
    service: RunningService,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> Caller:
    challenge = {"WWW-Authenticate": "Bearer"}
    if credentials is None:
        raise Problem(
            401, "Send a key in the header `Authorization: Bearer KEY`.", headers=challenge
        )
    if caller := identify(service, credentials.credentials):
        return caller
    raise Problem(401, "This key is unknown or has been revoked.", headers=challenge)


AnyCaller = Annotated[Caller, Depends(_authenticate)]


async def _admin(caller: AnyCaller) -> Caller:
    caller.require("admin", to="do this; it takes an admin key")
    return caller


Admin = Annotated[Caller, Depends(_admin)]
