"""Add, change, remove and list wheels."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.fleet_questions import AskedQuestion
from app.api.openapi import json_request
from app.api.reach import ReadableWheel, WritableWheel
from app.api.replies import Limit, Page
from app.api.runtime import CurrentRuntime
from app.api.wheel_replies import WheelReply, wheel_replies
from app.base.errors import Problem
from app.base.fields import ID_PATTERN
from app.store.fleet import fleet_row, page_of_fleet
from app.store.reading import Paging
from app.store.wheel.incident_summaries import summarize_incidents
from app.workflows.wheel import wheels
from app.workflows.wheel.wheels import NewWheel, WheelChanges

router = APIRouter(prefix="/wheels", tags=["wheels"])

# The cursor is a wheel's id. In the worst-first order, a rank and "~" go before it.
FleetCursor = Annotated[
    str | None,
    Query(pattern=f"^([0-9]~)?{ID_PATTERN[1:]}", description="The `next` of the page before."),
]


@router.post(
    "",
    status_code=201,
    openapi_extra=json_request(
        NewWheel,
        european={"id": "table-1", "layout": "european"},
        custom={"id": "mini", "layout": {"labels": ["0", "5", "2", "3", "4", "1", "6"]}},
        money_wheel={
            "id": "wheel-1",
            "layout": {"segments": {"1": 21, "2": 13, "5": 7, "Star": 9}},
        },
    ),
)
def create_wheel(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    new: Annotated[NewWheel, json_body(NewWheel)],
    response: Response,
) -> WheelReply:
    caller.require("admin", "casino", to="add a wheel")
    added = wheels.add_wheel(runtime.database, new, caller)
    response.headers["Location"] = f"/v1/wheels/{new.id}"
    return wheel_replies(runtime, caller, [added])[0]


@router.get("")
def list_wheels(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    question: AskedQuestion,
    order: Literal["id", "worst_first"] = "id",
    cursor: FleetCursor = None,
    limit: Limit = 100,
) -> Page[WheelReply]:
    """List the wheels that your key reaches, by id or with those that need attention first."""
    if cursor and ("~" in cursor) != (order == "worst_first"):
        raise Problem(422, "cursor: it comes from a list in another order.")
    rows, following = runtime.database.query(
        page_of_fleet,
        caller,
        Paging(cursor, limit),
        question,
        worst_first=order == "worst_first",
    )
    return Page(items=wheel_replies(runtime, caller, rows), next=following)


@router.get("/{wheel_id}")
def get_wheel(runtime: CurrentRuntime, caller: AnyCaller, wheel: ReadableWheel) -> WheelReply:
    row = runtime.database.query(fleet_row, wheel.pk, wheel.visible_dates)
    (reply,) = wheel_replies(runtime, caller, [row], wheel)
    reply.incidents = runtime.database.query(summarize_incidents, wheel)
    return reply


@router.patch("/{wheel_id}", openapi_extra=json_request(WheelChanges, rename={"name": "Salon 2"}))
def change_wheel(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    wheel: WritableWheel,
    changes: Annotated[WheelChanges, json_body(WheelChanges)],
) -> WheelReply:
    """Change a wheel. Setting another `casino` transfers it, and takes an admin key.

    The old casino's regulator can still read the history up to the transfer.
    """
    if "casino" in changes.model_fields_set:
        caller.require("admin", to="move a wheel to another casino")
    row = wheels.change_wheel(runtime.database, runtime.jobs, wheel.pk, changes, caller)
    return wheel_replies(runtime, caller, [row])[0]


@router.delete("/{wheel_id}")
def remove_wheel(runtime: CurrentRuntime, caller: AnyCaller, wheel: WritableWheel) -> WheelReply:
    """Remove a wheel that was never used. This frees its id. The audit trail keeps its entries."""
    removed = get_wheel(runtime, caller, wheel)
    wheels.remove_wheel(runtime.database, wheel.pk, caller)
    return removed
