"""Issue, list and revoke keys."""

from datetime import datetime
from functools import partial
from typing import Annotated, Self

from fastapi import APIRouter, Response

from app.api.bodies import json_body
from app.api.callers import Admin
from app.api.openapi import json_request
from app.api.problems import or_404
from app.api.replies import IdCursor, Limit, Page, page_of
from app.api.runtime import CurrentRuntime, Runtime
from app.base.access import Role
from app.base.fields import Reply
from app.store.access.keys import page_of_keys
from app.store.database import Row
from app.store.reading import Paging
from app.workflows.casinos import access
from app.workflows.casinos.access import NewKey

router = APIRouter(prefix="/keys", tags=["casinos and keys"])


class Key(Reply):
    id: str
    role: Role
    name: str | None
    casinos: list[str]
    wheels: list[str]
    """The wheels of a feed key. Empty for any other role."""
    created_at: datetime
    expires_at: datetime | None
    last_used_at: datetime | None
    """When the key was last used. Use through another server process shows within seconds."""
    revoked_at: datetime | None

    @classmethod
    def of(cls, runtime: Runtime, row: Row, **more: str) -> Self:
        used = runtime.key_use.last(row.id, row.last_used_at)
        known = {"wheels": sorted(row.wheels or ()), "last_used_at": used}
        return cls.model_validate(row._asdict() | known | more)


class IssuedKey(Key):
    key: str
    """The secret to send as `Authorization: Bearer KEY`. It is shown in this reply only."""


@router.post(
    "",
    status_code=201,
    openapi_extra=json_request(
        NewKey,
        casino={"role": "casino", "casinos": ["riverside"], "name": "Pit manager"},
        feed={"role": "feed", "wheels": ["table-1"], "name": "Table 1"},
        regulator={"role": "regulator", "casinos": ["riverside"], "name": "Inspection desk"},
    ),
)
def issue_key(
    runtime: CurrentRuntime,
    caller: Admin,
    new: Annotated[NewKey, json_body(NewKey)],
    response: Response,
) -> IssuedKey:
    row, secret = access.issue_key(runtime.database, new, caller.key_id)
    response.headers["Cache-Control"] = "no-store"
    return IssuedKey.of(runtime, row, key=secret)


@router.get("")
def list_keys(
    runtime: CurrentRuntime, _: Admin, cursor: IdCursor = None, limit: Limit = 100
) -> Page[Key]:
    found = runtime.database.query(page_of_keys, Paging(cursor, limit))
    return page_of(partial(Key.of, runtime), found)


@router.delete("/{key_id}")
def revoke_key(runtime: CurrentRuntime, caller: Admin, key_id: str) -> Key:
    """Revoke a key at once. It stays on record, so that its past actions keep their name."""
    revoked = access.revoke_key(runtime.database, key_id, caller.key_id)
    return Key.of(runtime, or_404(revoked, "stored key", which=""))
