"""Add and list casinos."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter

from app.api.bodies import json_body
from app.api.callers import Admin, AnyCaller
from app.api.openapi import json_request
from app.api.replies import IdCursor, Limit, Page, RowReply, page_of
from app.api.service import RunningService
from app.base.fields import Id, Name, Request
from app.store.casinos import page_of_casinos
from app.store.reading import Paging
from app.workflows.access import add_casino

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
    service: RunningService, caller: Admin, new: Annotated[NewCasino, json_body(NewCasino)]
) -> Casino:
    return Casino.of(add_casino(service.database, new.id, new.name, caller.key_id))


@router.get("")
def list_casinos(
    service: RunningService, caller: AnyCaller, cursor: IdCursor = None, limit: Limit = 100
) -> Page[Casino]:
    return page_of(
        Casino.of, service.database.query(page_of_casinos, caller, Paging(cursor, limit))
    )
