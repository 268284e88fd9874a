"""Issue, list and revoke keys."""

from datetime import datetime
from typing import Annotated, Self

from fastapi import APIRouter, Response
from pydantic import Field, model_validator
from sqlalchemy import select

from app.api.bodies import json_body
from app.api.callers import Admin
from app.api.openapi import json_request
from app.api.problems import Problem
from app.api.replies import IdCursor, Limit, Page, fetch_page
from app.api.routes.casinos import require_casinos
from app.api.service import RunningService
from app.base import clock, limits
from app.base.fields import Id, Name, Reply, Request, is_id
from app.store.keys import Role, create_key
from app.store.tables import api_keys
from app.store.trail import amend

router = APIRouter(prefix="/keys", tags=["casinos and keys"])


class NewKey(Request):
    role: Role
    casinos: list[Id] = Field(default=[], max_length=limits.CASINOS_PER_KEY)
    name: Name | None = None
    """Who holds the key; shown beside what it acknowledges."""

    @model_validator(mode="after")
    def _reach_suits_role(self) -> Self:
        if self.role == "admin" and self.casinos:
            raise ValueError("an admin key reaches every casino, so leave `casinos` out")
        if self.role != "admin" and not self.casinos:
            raise ValueError(f"a {self.role} key needs at least one id in `casinos`")
        return self


class Key(Reply):
    id: str
    role: Role
    name: str | None
    casinos: list[str]
    created_at: datetime
    revoked_at: datetime | None


class IssuedKey(Key):
    key: str
    """Shown in this reply only."""


@router.post(
    "",
    status_code=201,
    openapi_extra=json_request(
        NewKey,
        casino={"role": "casino", "casinos": ["riverside"], "name": "Table feed"},
        regulator={"role": "regulator", "casinos": ["riverside"], "name": "Inspection desk"},
    ),
)
def issue_key(
    service: RunningService,
    caller: Admin,
    new: Annotated[NewKey, json_body(NewKey)],
    response: Response,
) -> IssuedKey:
    with service.database.write() as connection:
        require_casinos(connection, new.casinos)
        key_id, secret = create_key(connection, new.role, new.casinos, new.name, caller.key_id)
        row = connection.execute(select(api_keys).where(api_keys.c.id == key_id)).one()
    response.headers["Cache-Control"] = "no-store"
    return IssuedKey(key=secret, **row._mapping)


@router.get("")
def list_keys(
    service: RunningService, _: Admin, cursor: IdCursor = None, limit: Limit = 100
) -> Page[Key]:
    with service.database.read() as connection:
        rows, following = fetch_page(connection, select(api_keys), api_keys.c.id, cursor, limit)
    return Page(items=[Key(**row._mapping) for row in rows], next=following)


@router.delete("/{key_id}")
def revoke_key(service: RunningService, caller: Admin, key_id: str) -> Key:
    """Takes effect at once. The key stays on record, so that its past actions have a name."""
    stored, in_force = select(api_keys).filter_by(id=key_id), api_keys.c.revoked_at.is_(None)
    with service.database.write() as connection:
        if not (is_id(key_id) and connection.execute(stored).first()):
            raise Problem(404, "There is no stored key with this id.")
        values = {"revoked_at": clock.now()}
        amend(connection, caller.key_id, "key.revoked", api_keys, key_id, values, only_if=in_force)
        row = connection.execute(stored).one()
    return Key(**row._mapping)
