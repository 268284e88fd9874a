"""Open, follow and abandon certifications."""

import secrets
from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response
from sqlalchemy import Connection, Row, func, insert, select

from app.api.bodies import json_body
from app.api.callers import AnyCaller, Caller
from app.api.openapi import json_request
from app.api.problems import Problem
from app.api.reach import ReadableWheel
from app.api.replies import Limit, NumberCursor, Page, fetch_page
from app.api.service import RunningService, Service
from app.base import clock
from app.base.fields import is_id
from app.base.voids import Voids
from app.store.periods import load_period
from app.store.tables import alerts, certificates, certifications, wheels
from app.store.trail import record
from app.store.wheels import Wheel, load_wheel, update_wheel
from app.workflows.certification import plan as schemas
from app.workflows.certification import progress as workflow
from app.workflows.certification.plan import Abandonment, Certification, NewCertification, Plan
from core.protocol import protocol_risks

router = APIRouter(tags=["certification"])

_ATTEMPTS = select(
    certifications, wheels.c.id.label("wheel"), wheels.c.spins, wheels.c.certification_due
).join(wheels)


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
    opened = await service.analyses.run(_open, service, caller, wheel, new)
    response.headers["Location"] = f"/v1/certifications/{opened.id}"
    return opened


def _open(service: Service, caller: Caller, wheel: Wheel, new: NewCertification) -> Certification:
    with service.database.read() as connection:
        draft = _plan(connection, wheel, new)
        if draft.retrospective and caller.role == "casino" and _has_a_record(connection, wheel):
            raise Problem(
                403,
                "This wheel has had a bias alert or a revoked certificate, so a casino key may "
                "certify it only on new spins.",
            )
    # A second or so of simulation, which must not hold the wheel's lock.
    risks = protocol_risks(wheel.layout.m, draft.spins, draft.second_spins, draft.level)
    attempt_id = f"cfn_{secrets.token_hex(8)}"
    with service.database.write() as connection:
        before = load_wheel(connection, wheel.pk, lock=True)
        plan = _plan(connection, before, new)
        if plan.spins != draft.spins:
            raise Problem(409, "Some of these spins were voided just now; send the request again.")
        earlier = connection.scalar(
            select(func.count()).where(certifications.c.wheel_pk == wheel.pk)
        )
        values = {
            "id": attempt_id,
            "wheel_pk": wheel.pk,
            "attempt": (earlier or 0) + 1,
            "period": before.period,
            "state": "collecting",
            "plan": plan.model_dump(mode="json"),
            "risks": asdict(risks),
            "series": [],
            "after_spin": before.spins,
            "opened_at": clock.now(),
            "opened_by": caller.key_id,
        }
        connection.execute(insert(certifications), values)
        action = "certification.opened"
        record(connection, caller.key_id, action, certifications, attempt_id, wheel_pk=wheel.pk)
        due = max(before.spins, plan.last_spin or 0)
        opened = update_wheel(connection, wheel.pk, certification_due=due)
        # A table of counts is decided at once, unless stored spins are still to be judged.
        if opened.reported_spins == opened.spins:
            opened = workflow.advance(connection, opened, service.settings)
        service.jobs.wake(connection, before, opened)
    return _reply(_reachable_attempt(service, caller, attempt_id))


def _has_a_record(connection: Connection, wheel: Wheel) -> bool:
    biased = select(alerts.c.id).filter_by(wheel_pk=wheel.pk, kind="bias")
    revoked = select(certificates.c.id).filter_by(wheel_pk=wheel.pk, status="revoked")
    return any(connection.execute(query).first() for query in (biased, revoked))


def _plan(connection: Connection, wheel: Wheel, new: NewCertification) -> Plan:
    if wheel.retired_at:
        raise Problem(409, "This wheel is retired.")
    if attempt := workflow.under_way(connection, wheel):
        raise Problem(409, f"Certification {attempt.id} is under way; let it end, or abandon it.")
    if workflow.has_unresolved_bias(connection, wheel):
        raise Problem(409, workflow.BIAS_UNRESOLVED)
    first, last, voided = new.first_spin, new.last_spin, []
    if new.counts is not None:
        try:
            spins = int(wheel.layout.counts(new.counts).sum())
        except ValueError as error:
            raise Problem(422, f"counts: {error}.") from None
    elif first and last:
        start = load_period(connection, wheel.pk, wheel.period).spins_before + 1
        if not start <= first <= last <= wheel.spins:
            current = f"the current period's, {start} to {wheel.spins}"
            raise Problem(422, f"Spins {first} to {last} are no range within {current}.")
        voids = Voids.of(connection, wheel)
        spins, voided = last - first + 1 - voids.count(first, last), voids.within(first, last)
    else:
        spins = new.spins or 100 * wheel.layout.m
        first, last = wheel.spins + 1, wheel.spins + spins
    if not schemas.FEWEST_SPINS <= spins <= schemas.MOST_SPINS:
        allowed = f"{schemas.FEWEST_SPINS} to {schemas.MOST_SPINS:,}"
        raise Problem(422, f"A first series has {allowed} spins, not {spins:,}.")
    return Plan(
        level=new.level,
        spins=spins,
        second_spins=new.second_spins or max(schemas.FEWEST_SECOND_SPINS, 10 * wheel.layout.m),
        retrospective=new.counts is not None or new.first_spin is not None,
        first_spin=first,
        last_spin=last,
        voided=voided,
        counts=new.counts,
    )


@router.get("/wheels/{wheel_id}/certifications")
def list_certifications(
    service: RunningService, wheel: ReadableWheel, cursor: NumberCursor = None, limit: Limit = 100
) -> Page[Certification]:
    """Every attempt, the failed and abandoned ones too."""
    query = _ATTEMPTS.where(wheels.c.pk == wheel.pk)
    with service.database.read() as connection:
        rows, following = fetch_page(connection, query, certifications.c.attempt, cursor, limit)
    return Page(items=[_reply(row) for row in rows], next=following)


def _reachable_attempt(
    service: RunningService, caller: AnyCaller, certification_id: str
) -> Row[Any]:
    query = _ATTEMPTS.where(certifications.c.id == certification_id, caller.reach(wheels.c.casino))
    with service.database.read() as connection:
        row = connection.execute(query).first() if is_id(certification_id) else None
    if row is None:
        raise Problem(404, "There is no certification with this id that your key can reach.")
    return row


Attempt = Annotated[Row[Any], Depends(_reachable_attempt)]


@router.get("/certifications/{certification_id}")
def get_certification(attempt: Attempt) -> Certification:
    return _reply(attempt)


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
    with service.database.write() as connection:
        wheel = load_wheel(connection, attempt.wheel_pk, lock=True)
        current = workflow.under_way(connection, wheel)
        if current is None or current.id != attempt.id:
            raise Problem(409, "This certification has ended already.")
        workflow.abandon(connection, wheel, abandonment.reason, caller.key_id)
    return _reply(_reachable_attempt(service, caller, attempt.id))


def _reply(row: Row[Any]) -> Certification:
    needed = max(row.certification_due - row.spins, 0) if row.state in schemas.UNDER_WAY else 0
    return Certification(
        spins_needed=needed, retrospective=row.plan["retrospective"], **row._mapping
    )
