"""Open, follow and abandon certifications."""

from datetime import datetime
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from fastapi.concurrency import run_in_threadpool

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import json_request
from app.api.problems import or_404
from app.api.reach import ReadableWheel
from app.api.replies import Limit, NumberCursor, Page, page_of
from app.api.runtime import CurrentRuntime, Runtime
from app.base.fields import Reason, Reply, Request
from app.base.policy import ProtocolName
from app.documents.certificate import State
from app.documents.series import Series
from app.store.certification.attempts import UNDER_WAY, find_attempt, page_of_attempts
from app.store.database import Row
from app.store.reading import Paging
from app.store.wheel.wheels import load_wheel
from app.workflows.certification import opening, progress
from app.workflows.certification.assurance import prospect
from app.workflows.certification.plan import NewCertification, Plan
from core.proof.assurance import ProvedLimits
from core.proof.protocol import Risks

router = APIRouter(tags=["certification"])


class Abandonment(Request):
    reason: Reason


class Certification(Reply):
    id: str
    wheel: str
    attempt: int
    """From 1, over the wheel's whole life."""
    period: int
    protocol: ProtocolName
    state: State
    retrospective: bool
    plan: Plan
    risks: Risks
    spins_needed: int
    """Before the Baines series is complete. Under assurance, a fair wheel's median from here.
    It is 0 while a step is due, and while the decision is held back."""
    assurance: ProvedLimits | None
    """What the stored spins prove, while an assurance attempt is under way."""
    series: list[Series]
    opened_at: datetime
    opened_by: str
    ended_at: datetime | None
    reason: str | None
    """Why it failed or was abandoned or, if it has not ended, why the decision is held back."""
    certificate: str | None
    """Its id, once certified."""

    @staticmethod
    def of(runtime: Runtime, row: Row) -> "Certification":
        plan, needed, limits = Plan(**row.plan), 0, None
        if row.state in UNDER_WAY:
            needed = max(row.certification_due - row.spins, 0)
            if plan.protocol == "assurance":
                wheel = runtime.database.query(load_wheel, row.wheel_pk)
                found = runtime.database.query(prospect, wheel, *plan.goal)
                needed, limits = needed and max(needed, found.spins_needed), found.limits
        return Certification(
            protocol=plan.protocol,
            spins_needed=0 if row.reason else needed,
            assurance=limits,
            retrospective=plan.retrospective,
            **row._mapping,
        )


def _reachable_attempt(runtime: CurrentRuntime, caller: AnyCaller, certification_id: str) -> Row:
    return or_404(runtime.database.query(find_attempt, caller, certification_id), "certification")


Attempt = Annotated[Row, Depends(_reachable_attempt)]


@router.post(
    "/wheels/{wheel_id}/certifications",
    status_code=201,
    openapi_extra=json_request(
        NewCertification,
        assurance={"protocol": "assurance"},
        planned={"spins": 3700, "level": 0.002},
    ),
)
async def open_certification(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    wheel: ReadableWheel,
    new: Annotated[NewCertification, json_body(NewCertification)],
    response: Response,
) -> Certification:
    """The terms are fixed now, and must meet the casino's policy. Every attempt stays on record."""
    opened = await runtime.analyses.run(
        opening.open_certification,
        runtime.database,
        runtime.jobs,
        runtime.settings,
        wheel,
        new,
        caller,
    )
    response.headers["Location"] = f"/v1/certifications/{opened}"
    row = await run_in_threadpool(_reachable_attempt, runtime, caller, opened)
    return await run_in_threadpool(Certification.of, runtime, row)


@router.get("/wheels/{wheel_id}/certifications")
def list_certifications(
    runtime: CurrentRuntime, wheel: ReadableWheel, cursor: NumberCursor = None, limit: Limit = 100
) -> Page[Certification]:
    """Every attempt, the failed and abandoned ones too."""
    found = runtime.database.query(page_of_attempts, wheel, Paging(cursor, limit))
    return page_of(partial(Certification.of, runtime), found)


@router.get("/certifications/{certification_id}")
def get_certification(runtime: CurrentRuntime, attempt: Attempt) -> Certification:
    return Certification.of(runtime, attempt)


@router.post(
    "/certifications/{certification_id}/abandon",
    openapi_extra=json_request(Abandonment, closed={"reason": "The table is closing."}),
)
def abandon_certification(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    attempt: Attempt,
    abandonment: Annotated[Abandonment, json_body(Abandonment)],
) -> Certification:
    """The attempt stays on record, and is listed on the wheel's later certificates.

    A casino key may not abandon one that a regulator opened.
    """
    progress.abandon_certification(runtime.database, attempt, abandonment.reason, caller)
    return Certification.of(runtime, _reachable_attempt(runtime, caller, attempt.id))
