"""Add and list casinos, and set their policies."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter

from app.api.bodies import json_body
from app.api.callers import Admin, AnyCaller
from app.api.openapi import json_request
from app.api.reach import CasinoId
from app.api.replies import IdCursor, Limit, Page, RowReply, page_of
from app.api.runtime import CurrentRuntime
from app.base.fields import Id, Name, Request
from app.base.policy import Policy
from app.store.access.casinos import page_of_casinos
from app.store.access.policies import load_policy
from app.store.reading import Paging
from app.workflows.casinos import policy
from app.workflows.casinos.access import add_casino
from app.workflows.casinos.policy import NewPolicy

router = APIRouter(prefix="/casinos", tags=["casinos and keys"])


class NewCasino(Request):
    id: Id
    name: Name | None = None
    """Defaults to the id."""


class Casino(RowReply):
    id: str
    name: str
    created_at: datetime


@router.post(
    "",
    status_code=201,
    openapi_extra=json_request(NewCasino, casino={"id": "riverside", "name": "Riverside Casino"}),
)
def create_casino(
    runtime: CurrentRuntime, caller: Admin, new: Annotated[NewCasino, json_body(NewCasino)]
) -> Casino:
    return Casino.of(add_casino(runtime.database, new.id, new.name, caller.key_id))


@router.get("")
def list_casinos(
    runtime: CurrentRuntime, caller: AnyCaller, cursor: IdCursor = None, limit: Limit = 100
) -> Page[Casino]:
    return page_of(
        Casino.of, runtime.database.query(page_of_casinos, caller, Paging(cursor, limit))
    )


@router.get("/{casino_id}/policy")
def get_policy(runtime: CurrentRuntime, casino: CasinoId) -> Policy:
    return runtime.database.query(load_policy, casino)


@router.put(
    "/{casino_id}/policy",
    openapi_extra=json_request(
        NewPolicy, assurance={"protocol": "assurance", "tolerance": 0.25, "risk": 0.01}
    ),
)
def set_policy(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    casino: CasinoId,
    new: Annotated[NewPolicy, json_body(NewPolicy)],
) -> Policy:
    """Replace the casino's policy. This takes an admin or regulator key.

    Each change goes into the audit trail.
    """
    caller.require("admin", "regulator", to="set a policy")
    policy.set_policy(runtime.database, casino, new, caller.key_id)
    return new
