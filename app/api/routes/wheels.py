"""Add, change and list wheels."""

import json
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from sqlalchemy import Connection, select

from app.api.bodies import json_body
from app.api.callers import AnyCaller, Caller
from app.api.openapi import json_request
from app.api.problems import Problem
from app.api.reach import ReadableWheel, WritableWheel
from app.api.replies import Limit, Page, fetch_page
from app.api.routes.casinos import require_casinos
from app.api.service import RunningService
from app.base import clock
from app.base.fields import ID_PATTERN, Name
from app.store.database import insert_new
from app.store.fleet import FleetCursor, fetch_worst_first, fleet_query, mentions
from app.store.periods import start_period
from app.store.tables import wheels
from app.store.trail import amend, record
from app.workflows.wheels import NewWheel, WheelChanges, WheelReply
from core.report import Status

router = APIRouter(prefix="/wheels", tags=["wheels"])


@router.post(
    "",
    status_code=201,
    openapi_extra=json_request(
        NewWheel,
        european={"id": "table-1", "layout": "european"},
        custom={"id": "mini", "layout": {"labels": ["0", "5", "2", "3", "4", "1", "6"]}},
    ),
)
def create_wheel(
    service: RunningService,
    caller: AnyCaller,
    new: Annotated[NewWheel, json_body(NewWheel)],
    response: Response,
) -> WheelReply:
    caller.require("admin", "casino", to="add a wheel")
    casino = _owner(caller, new.casino)
    values = new.model_dump(exclude={"layout"}) | {
        "casino": casino,
        "layout": new.layout.name,
        "labels": json.dumps(new.layout.labels),
        "payout": new.payout or new.layout.usual_payout,
        "created_at": clock.now(),
        "next_checkpoint": new.checkpoint_every,
    }
    with service.database.write() as connection:
        require_casinos(connection, [casino] if casino else [])
        if not insert_new(connection, wheels, **values):
            raise Problem(409, f"The wheel id {new.id!r} is taken; ids are shared by all casinos.")
        pk = connection.execute(select(wheels.c.pk).where(wheels.c.id == new.id)).scalar_one()
        start_period(connection, pk, number=1, spins_before=0)
        record(connection, caller.key_id, "wheel.added", wheels, pk, wheel_pk=pk)
        response.headers["Location"] = f"/v1/wheels/{new.id}"
        return _reply(connection, new.id)


@router.get("")
def list_wheels(
    service: RunningService,
    caller: AnyCaller,
    casino: Annotated[str | None, Query(pattern=ID_PATTERN)] = None,
    status: Annotated[list[Status] | None, Query(description="May be repeated.")] = None,
    search: Annotated[
        Name | None, Query(description="Part of the id, name, casino, make or serial number.")
    ] = None,
    order: Literal["id", "worst_first"] = "id",
    cursor: FleetCursor = None,
    limit: Limit = 100,
) -> Page[WheelReply]:
    """The fleet that the key reaches, by id or with the wheels that need attention first."""
    query = fleet_query().where(caller.reach(wheels.c.casino))
    if casino:
        query = query.where(wheels.c.casino == casino)
    if status:
        query = query.where(wheels.c.status.in_(status))
    if search:
        query = query.where(mentions(search))
    if cursor and ("~" in cursor) != (order == "worst_first"):
        raise Problem(422, "cursor: it comes from a list in another order.")
    with service.database.read() as connection:
        if order == "worst_first":
            rows, following = fetch_worst_first(connection, query, cursor, limit)
        else:
            rows, following = fetch_page(connection, query, wheels.c.id, cursor, limit)
    items = [WheelReply.of(row) for row in rows]
    return Page(items=items, next=following)


@router.get("/{wheel_id}")
def get_wheel(service: RunningService, wheel: ReadableWheel) -> WheelReply:
    with service.database.read() as connection:
        return _reply(connection, wheel.id)


@router.patch("/{wheel_id}", openapi_extra=json_request(WheelChanges, rename={"name": "Salon 2"}))
def change_wheel(
    service: RunningService,
    caller: AnyCaller,
    wheel: WritableWheel,
    changes: Annotated[WheelChanges, json_body(WheelChanges)],
) -> WheelReply:
    values = changes.model_dump(exclude_unset=True)
    if "casino" in values:
        caller.require("admin", to="move a wheel to another casino")
    with service.database.write() as connection:
        require_casinos(connection, [changes.casino] if changes.casino else [])
        if values:
            amend(
                connection, caller.key_id, "wheel.changed", wheels, wheel.pk, values, details=values
            )
        return _reply(connection, wheel.id)


def _owner(caller: Caller, casino: str | None) -> str | None:
    if casino is None and len(caller.casinos) > 1:
        raise Problem(422, "casino: this key reaches several casinos, so name the wheel's.")
    if casino is None:
        return next(iter(caller.casinos), None)
    if not caller.reaches(casino):
        raise Problem(403, f"This key may not add wheels to the casino {casino!r}.")
    return casino


def _reply(connection: Connection, wheel_id: str) -> WheelReply:
    row = connection.execute(fleet_query().where(wheels.c.id == wheel_id)).one()
    return WheelReply.of(row)
