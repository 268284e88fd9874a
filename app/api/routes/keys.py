"""Issue, list and revoke keys."""

from datetime import datetime
from typing import Annotated, Self

from fastapi import APIRouter, Response
from pydantic import Field, model_validator

from app.api.bodies import json_body
from app.api.callers import Admin
from app.api.openapi import json_request
from app.api.problems import or_404
from app.api.replies import IdCursor, Limit, Page, RowReply, page_of
from app.api.service import RunningService
from app.base import limits
from app.base.access import Role
from app.base.fields import Id, Name, Request
from app.store.keys import page_of_keys
from app.store.reading import Paging
from app.workflows import access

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


class Key(RowReply):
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
    row, secret = access.issue_key(service.database, new.role, new.casinos, new.name, caller.key_id)
    response.headers["Cache-Control"] = "no-store"
    return IssuedKey(key=secret, **row._mapping)


@router.get("")
def list_keys(
    service: RunningService, _: Admin, cursor: IdCursor = None, limit: Limit = 100
) -> Page[Key]:
    return page_of(Key.of, service.database.query(page_of_keys, Paging(cursor, limit)))


@router.delete("/{key_id}")
def revoke_key(service: RunningService, caller: Admin, key_id: str) -> Key:
    """Takes effect at once. The key stays on record, so that its past actions have a name."""
    revoked = access.revoke_key(service.database, key_id, caller.key_id)
    return Key.of(or_404(revoked, "stored key", which=""))
