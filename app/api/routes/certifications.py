"""Open, follow and abandon certifications."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from fastapi.concurrency import run_in_threadpool

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import json_request
from app.api.problems import or_404
from app.api.reach import ReadableWheel
from app.api.replies import Limit, NumberCursor, Page, page_of
from app.api.service import RunningService
from app.base.fields import Reason, Reply, Request
from app.documents.certificate import State
from app.documents.series import Series
from app.store.certifications import UNDER_WAY, find_attempt, page_of_attempts
from app.store.database import Row
from app.store.reading import Paging
from app.workflows.certification import opening, progress
from app.workflows.certification.plan import NewCertification, Plan
from core.protocol import Risks

router = APIRouter(tags=["certification"])


class Abandonment(Request):
    reason: Reason


class Certification(Reply):
    id: str
    wheel: str
    attempt: int
    """From 1, over the wheel's whole life."""
    period: int
    state: State
    retrospective: bool
    plan: Plan
    risks: Risks
    spins_needed: int
    """Before the series under way is complete."""
    series: list[Series]
    opened_at: datetime
    opened_by: str
    ended_at: datetime | None
    reason: str | None
    """Why it failed or was abandoned."""
    certificate: str | None
    """Its id, once certified."""

    @staticmethod
    def of(row: Row) -> "Certification":
        needed = max(row.certification_due - row.spins, 0) if row.state in UNDER_WAY else 0
        return Certification(
            spins_needed=needed, retrospective=row.plan["retrospective"], **row._mapping
        )


def _reachable_attempt(service: RunningService, caller: AnyCaller, certification_id: str) -> Row:
    return or_404(service.database.query(find_attempt, caller, certification_id), "certification")


Attempt = Annotated[Row, Depends(_reachable_attempt)]


@router.post(
    "/wheels/{wheel_id}/certifications",
    status_code=201,
    openapi_extra=json_request(NewCertification, planned={"spins": 3700, "level": 0.002}),
)
async def open_certification(
    service: RunningService,
    caller: AnyCaller,
    wheel: ReadableWheel,
    new: Annotated[NewCertification, json_body(NewCertification)],
    response: Response,
) -> Certification:
    """Sizes and level are fixed now. The first series is the spins that arrive from now on."""
    opened = await service.analyses.run(
        opening.open_certification,
        service.database,
        service.jobs,
        service.settings,
        wheel,
        new,
        caller,
    )
    response.headers["Location"] = f"/v1/certifications/{opened}"
    return Certification.of(await run_in_threadpool(_reachable_attempt, service, caller, opened))


@router.get("/wheels/{wheel_id}/certifications")
def list_certifications(
    service: RunningService, wheel: ReadableWheel, cursor: NumberCursor = None, limit: Limit = 100
) -> Page[Certification]:
    """Every attempt, the failed and abandoned ones too."""
    found = service.database.query(page_of_attempts, wheel.pk, Paging(cursor, limit))
    return page_of(Certification.of, found)


@router.get("/certifications/{certification_id}")
def get_certification(attempt: Attempt) -> Certification:
    return Certification.of(attempt)


@router.post(
    "/certifications/{certification_id}/abandon",
    openapi_extra=json_request(Abandonment, closed={"reason": "The table is closing."}),
)
def abandon_certification(
    service: RunningService,
    caller: AnyCaller,
    attempt: Attempt,
    abandonment: Annotated[Abandonment, json_body(Abandonment)],
) -> Certification:
    """The attempt stays on record, and is listed on the wheel's later certificates."""
    progress.abandon_certification(service.database, attempt, abandonment.reason, caller.key_id)
    return Certification.of(_reachable_attempt(service, caller, attempt.id))
