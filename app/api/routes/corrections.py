"""Void spins by appending a correction. The log itself is never edited."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter
from sqlalchemy import Connection, delete, func, insert, select, update

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import json_request
from app.api.problems import Problem
from app.api.reach import ReadableWheel, WritableWheel
from app.api.replies import Limit, NumberCursor, Page, fetch_page
from app.api.service import RunningService
from app.base import clock
from app.base.fields import Reason, Reply, Request, SpinNumber
from app.base.voids import Voids
from app.store.certificates import suspend_certificates
from app.store.periods import period_after
from app.store.reports import reschedule
from app.store.tables import corrections, engine_states, reports
from app.store.trail import record
from app.store.wheels import Wheel, load_wheel
from app.workflows.certification.progress import abandon_if_affected

router = APIRouter(prefix="/wheels/{wheel_id}/corrections", tags=["evidence"])


class NewCorrection(Request):
    first_spin: SpinNumber
    """By `number` in the wheel's log. An import's reply gives its range."""
    last_spin: SpinNumber | None = None
    """Defaults to `first_spin`."""
    reason: Reason


class Correction(Reply):
    id: int
    first_spin: int
    last_spin: int
    reason: str
    recorded_at: datetime
    recorded_by: str


@router.post(
    "",
    status_code=201,
    openapi_extra=json_request(NewCorrection, one_spin={"first_spin": 1, "reason": "Mistyped."}),
)
def void_spins(
    service: RunningService,
    caller: AnyCaller,
    wheel: WritableWheel,
    new: Annotated[NewCorrection, json_body(NewCorrection)],
) -> Correction:
    """Affected reports are superseded and recomputed, and affected certificates suspended."""
    first, last, actor = new.first_spin, new.last_spin or new.first_spin, caller.key_id
    with service.database.write() as connection:
        before = load_wheel(connection, wheel.pk, lock=True)
        if not first <= last <= before.spins:
            raise Problem(422, f"Spins {first} to {last} are no range within 1 to {before.spins}.")
        voided = last - first + 1 - Voids.of(connection, before).count(first, last)
        if not voided:
            raise Problem(409, f"Spins {first} to {last} are voided already.")
        reason = f"Spins {first:,} to {last:,} were voided."
        reason = f"Spin {first:,} was voided." if first == last else reason
        abandon_if_affected(connection, before, (first, last), reason, actor)
        suspend_certificates(connection, wheel.pk, reason, actor, touching=(first, last))

        details = {"first_spin": first, "last_spin": last, "reason": new.reason}
        values = details | {"wheel_pk": wheel.pk, "recorded_at": clock.now(), "recorded_by": actor}
        row = connection.execute(insert(corrections).values(values).returning(corrections)).one()
        record(
            connection,
            actor,
            "spins.voided",
            corrections,
            row.id,
            wheel_pk=wheel.pk,
            details=details,
        )
        reported = _supersede_reports(connection, before, first, last)
        after = reschedule(
            connection, before, reported=reported, spins_voided=before.spins_voided + voided
        )
        service.jobs.wake(connection, before, after)
    return Correction(**row._mapping)


def _supersede_reports(connection: Connection, wheel: Wheel, first: int, last: int) -> int:
    """Returns the spin up to which every report still stands."""
    period = period_after(connection, wheel.pk, last - 1)
    assert period, "every stored spin lies in a period"
    standing = (reports.c.wheel_pk == wheel.pk, reports.c.superseded_at.is_(None))
    affected = (reports.c.last_spin >= first, reports.c.period <= period.number)
    connection.execute(
        update(reports).where(*standing, *affected).values(superseded_at=clock.now())
    )
    stale = (engine_states.c.wheel_pk == wheel.pk, engine_states.c.last_spin >= first)
    connection.execute(delete(engine_states).where(*stale))
    earlier = select(func.max(reports.c.last_spin)).where(*standing, reports.c.last_spin < first)
    return min(wheel.reported_spins, connection.scalar(earlier) or 0)


@router.get("")
def list_corrections(
    service: RunningService, wheel: ReadableWheel, cursor: NumberCursor = None, limit: Limit = 100
) -> Page[Correction]:
    query = select(corrections).where(corrections.c.wheel_pk == wheel.pk)
    with service.database.read() as connection:
        rows, following = fetch_page(connection, query, corrections.c.id, cursor, limit)
    return Page(items=[Correction(**row._mapping) for row in rows], next=following)
