"""Open, follow and abandon attempts at a certificate. The API calls them certifications."""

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
from app.base.plan import Plan
from app.base.policy import ProtocolName
from app.documents.certificate import State
from app.documents.series import Series
from app.store.certification.attempts import VisibleAttempt, find_attempt, page_of_attempts
from app.store.reading import Paging
from app.store.records import UNDER_WAY
from app.store.wheel.wheels import load_wheel
from app.workflows.certification import opening, progress
from app.workflows.certification.outlook import WheelProof, proof_now, proof_towards
from app.workflows.certification.request import NewCertification
from app.workflows.certification.rulebook.proof import Goal
from core.proof.assurance import ProvedLimits
from core.proof.baines_protocol import Risks

router = APIRouter(tags=["certification"])


class Abandonment(Request):
    reason: Reason


class Certification(Reply):
    id: str
    wheel: str
    attempt: int
    """The attempt's number, counting from 1 over the wheel's whole life."""
    period: int
    protocol: ProtocolName
    state: State
    retrospective: bool
    plan: Plan
    risks: Risks
    spins_needed: int
    """How many more spins the attempt needs.

    Under Baines, this completes the series. Under assurance, it is the median for a fair wheel. It
    is 0 while a step is due, and while the decision is held back.
    """
    assurance: ProvedLimits | None
    """What the stored spins prove, while an assurance attempt is under way."""
    series: list[Series]
    opened_at: datetime
    opened_by: str
    ended_at: datetime | None
    reason: str | None
    """Why the attempt failed or was abandoned. Before it ends, why its decision is held back."""
    certificate: str | None
    """The id of the certificate, once one is issued."""

    @staticmethod
    def of(runtime: Runtime, attempt: VisibleAttempt) -> "Certification":
        plan, needed, limits = attempt.plan, attempt.spins_to_next_look, None
        if attempt.state in UNDER_WAY and plan.protocol == "assurance":
            wheel = runtime.database.query(load_wheel, attempt.wheel_pk)
            proof = runtime.database.query(proof_towards, wheel, Goal(*plan.goal))
            needed, limits = needed and max(needed, proof.spins_needed), proof.limits
        return Certification(
            protocol=plan.protocol,
            spins_needed=0 if attempt.reason else needed,
            assurance=limits,
            retrospective=plan.retrospective,
            **vars(attempt),
        )


def _reachable_attempt(
    runtime: CurrentRuntime, caller: AnyCaller, certification_id: str
) -> VisibleAttempt:
    return or_404(runtime.database.query(find_attempt, caller, certification_id), "certification")


Attempt = Annotated[VisibleAttempt, Depends(_reachable_attempt)]


@router.get("/wheels/{wheel_id}/proof")
def get_proof(runtime: CurrentRuntime, wheel: ReadableWheel) -> WheelProof:
    """Get what the wheel's spins prove now, by the rules for issuing a certificate.

    A report's `assurance` can be narrower, because it does not allow for voided spins or linked
    ids.
    """
    return runtime.database.query(proof_now, wheel)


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
    """Open an attempt at a certificate. Every attempt stays on record.

    Its terms are fixed now, and must meet the casino's policy.
    """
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
    """List the wheel's attempts, including those that failed or were abandoned."""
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
    """Abandon an attempt. It stays on record, and the wheel's later certificates list it.

    A casino key may not abandon an attempt that a regulator opened.
    """
    progress.abandon_certification(runtime.database, attempt, abandonment.reason, caller)
    return Certification.of(runtime, _reachable_attempt(runtime, caller, attempt.id))
