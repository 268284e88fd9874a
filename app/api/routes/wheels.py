"""Add, change and list wheels."""

from collections.abc import Callable
from datetime import datetime
from functools import cache, partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import json_request
from app.api.reach import ReadableWheel, WritableWheel
from app.api.replies import Limit, Page, page_of
from app.api.service import RunningService, Service
from app.base.access import Caller
from app.base.errors import Problem
from app.base.fields import ID_PATTERN, Name, Reply
from app.base.policy import Policy
from app.documents.certificate import LinkedWheel
from app.documents.worth import Worth, appraise
from app.store.certificates import CertificateStatus
from app.store.database import Row
from app.store.fleet import fleet_row, page_of_fleet
from app.store.policies import load_policy
from app.store.reading import Paging
from app.store.wheels import Wheel
from app.workflows import wheels
from app.workflows.linked_history import linked_history
from app.workflows.wheels import NewWheel, WheelChanges
from core.report import Status

router = APIRouter(prefix="/wheels", tags=["wheels"])

# An id; in the worst-first order, a rank and "~" go before it.
FleetCursor = Annotated[
    str | None,
    Query(pattern=f"^([0-9]~)?{ID_PATTERN[1:]}", description="The `next` of the page before."),
]


class WheelReply(Reply):
    id: str
    casino: str | None
    name: str | None
    layout: str
    labels: list[str]
    """By position: anticlockwise from zero."""
    alpha: float
    checkpoint_every: int
    payout: float
    drop_zones: int | None
    make: str | None
    serial_number: str | None
    silent_after_seconds: int | None
    created_at: datetime
    spins: int
    """Stored, the voided ones included."""
    spins_voided: int
    period: int
    retired_at: datetime | None
    last_spin_at: datetime | None
    """When the latest spin was received."""
    status: Status
    """Of the current period's latest report."""
    reports: int
    spins_not_covered: int
    """Stored spins that the latest report does not cover."""
    analysis_due: bool
    """Some of them are waiting for the background job."""
    job_error: str | None
    """Why the wheel's background job last failed, until it succeeds. It says if it is set aside."""
    open_alerts: int
    last_biased_period: int | None
    """The latest period with a bias alert, which stays in sight after a service."""
    certificate: str | None
    """The id of the latest."""
    certificate_status: CertificateStatus | None
    certificate_worth: Worth | None
    certificate_shortfalls: list[str]
    """The rules of today's policy that it does not meet, if it is valid."""
    linked_wheels: list[LinkedWheel]
    """Their history counts as this wheel's. An `id` is shown to keys that reach it."""


def _replies(service: Service, caller: Caller) -> Callable[[Row], WheelReply]:
    """For one request, which reads each casino's policy once."""
    policy_of = cache(lambda casino: service.database.query(load_policy, casino))
    return partial(_reply, service, caller, policy_of)


def _reply(
    service: Service, caller: Caller, policy_of: Callable[[str | None], Policy], row: Row
) -> WheelReply:
    wheel = Wheel.from_row(row)
    linked = service.database.query(linked_history, wheel) if row.shares_an_identity else []
    worth, terms = appraise(row.certificate_document) if row.certificate else (None, None)
    shortfalls = []
    if terms and row.certificate_status == "valid":
        shortfalls = policy_of(wheel.casino).shortfalls(terms)
    return WheelReply.model_validate(
        row._asdict()
        | {
            "layout": wheel.layout.name,
            "labels": wheel.layout.labels,
            "spins_not_covered": wheel.spins - wheel.reported_spins,
            "analysis_due": wheel.is_behind,
            "certificate_worth": worth,
            "certificate_shortfalls": shortfalls,
            "linked_wheels": [
                {"id": one.wheel.id if caller.reaches(one.wheel.casino) else None, **one.tally()}
                for one in linked
            ],
        }
    )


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
    added = wheels.add_wheel(service.database, new, caller)
    response.headers["Location"] = f"/v1/wheels/{new.id}"
    return _replies(service, caller)(added)


@router.get("")
def list_wheels(
    service: RunningService,
    caller: AnyCaller,
    casino: Annotated[str | None, Query(pattern=ID_PATTERN)] = None,
    status: Annotated[list[Status] | None, Query(description="May be repeated.")] = None,
    search: Annotated[
        Name | None,
        Query(description="Part of the id, name, casino, make, or any serial number it has had."),
    ] = None,
    order: Literal["id", "worst_first"] = "id",
    cursor: FleetCursor = None,
    limit: Limit = 100,
) -> Page[WheelReply]:
    """The fleet that the key reaches, by id or with the wheels that need attention first."""
    if cursor and ("~" in cursor) != (order == "worst_first"):
        raise Problem(422, "cursor: it comes from a list in another order.")
    found = service.database.query(
        page_of_fleet,
        caller,
        Paging(cursor, limit),
        casino=casino,
        statuses=status,
        search=search,
        worst_first=order == "worst_first",
    )
    return page_of(_replies(service, caller), found)


@router.get("/{wheel_id}")
def get_wheel(service: RunningService, caller: AnyCaller, wheel: ReadableWheel) -> WheelReply:
    return _replies(service, caller)(service.database.query(fleet_row, wheel.pk))


@router.patch("/{wheel_id}", openapi_extra=json_request(WheelChanges, rename={"name": "Salon 2"}))
def change_wheel(
    service: RunningService,
    caller: AnyCaller,
    wheel: WritableWheel,
    changes: Annotated[WheelChanges, json_body(WheelChanges)],
) -> WheelReply:
    if "casino" in changes.model_fields_set:
        caller.require("admin", to="move a wheel to another casino")
    return _replies(service, caller)(
        wheels.change_wheel(service.database, wheel.pk, changes, caller.key_id)
    )
