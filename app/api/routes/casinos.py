"""Casinos: the unit of ownership for wheels, and of reach for keys."""

from collections.abc import Collection
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter
from sqlalchemy import Connection, select

from app.api.bodies import json_body
from app.api.callers import Admin, AnyCaller
from app.api.openapi import json_request
from app.api.problems import Problem
from app.api.replies import IdCursor, Limit, Page, fetch_page
from app.api.service import RunningService
from app.base import clock
from app.base.fields import Id, Name, Reply, Request
from app.store.database import insert_new
from app.store.tables import casinos
from app.store.trail import record

router = APIRouter(prefix="/casinos", tags=["casinos and keys"])


class NewCasino(Request):
    id: Id
    name: Name | None = None
    """Defaults to the id."""


class Casino(Reply):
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
    casino = Casino(id=new.id, name=new.name or new.id, created_at=clock.now())
    with service.database.write() as connection:
        if not insert_new(connection, casinos, **casino.model_dump()):
            raise Problem(409, f"A casino with the id {new.id!r} exists already.")
        record(connection, caller.key_id, "casino.added", casinos, new.id)
    return casino


@router.get("")
def list_casinos(
    service: RunningService, caller: AnyCaller, cursor: IdCursor = None, limit: Limit = 100
) -> Page[Casino]:
    query = select(casinos).where(caller.reach(casinos.c.id))
    with service.database.read() as connection:
        rows, following = fetch_page(connection, query, casinos.c.id, cursor, limit)
    return Page(items=[Casino(**row._mapping) for row in rows], next=following)


def require_casinos(connection: Connection, ids: Collection[str]) -> None:
    known = set(connection.scalars(select(casinos.c.id).where(casinos.c.id.in_(ids))))
    if missing := sorted(set(ids) - known):
        raise Problem(422, f"There is no casino {missing[0]!r}; add it with POST /v1/casinos.")
