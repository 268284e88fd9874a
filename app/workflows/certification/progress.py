"""Move a certification on, or end it. What takes a connection runs under its wheel's lock."""

from app.base import clock
from app.base.access import SYSTEM, Caller
from app.base.errors import Problem
from app.base.policy import ProtocolName
from app.base.settings import Settings
from app.base.spin_ranges import SpinRanges
from app.documents.certificate import State
from app.store.access.keys import role_of
from app.store.certification.attempts import (
    UNDER_WAY,
    attempt_under_way,
    held_attempts,
    save_attempt,
)
from app.store.database import Connection, Database, Row
from app.store.operations.queue import JobQueue
from app.store.wheel.periods import Period
from app.store.wheel.wheels import Wheel, load_wheel, lock_for, update_wheel
from app.workflows.analysis.schedule import reschedule
from app.workflows.certification import assurance, baines
from app.workflows.certification.examination import NOT_WITH_VOIDS, examine
from app.workflows.certification.issuing import issue_certificate
from app.workflows.certification.obstacles import obstacle_to
from app.workflows.certification.outcome import Outcome
from app.workflows.certification.plan import Plan

# A look counts all the spins, so on a long log looks are this share of it apart.
LOOK_SPACING = 0.02


def advance(database: Database, settings: Settings, wheel: Wheel) -> Wheel:
    """Take the look that is due, once its spins are judged. Returns the wheel as it then is."""
    attempt, spin = database.query(attempt_under_way, wheel.pk), wheel.certification_due
    if attempt is None or spin is None:
        return database.query(load_wheel, wheel.pk)
    plan = Plan(**attempt.plan)
    look = assurance.look if plan.protocol == "assurance" else baines.look
    outcome, obstacle = database.query(look, wheel, attempt, spin), None
    if has_passed := outcome.state == "certified":
        if not (obstacle := database.query(obstacle_to, wheel, attempt)):
            outcome = examine(database, wheel, attempt, outcome.series)
        elif obstacle.ending:
            outcome = Outcome(obstacle.ending, outcome.series, obstacle.reason)
        else:
            # Only a Baines series is settled; the assurance's spins go on growing.
            settled = outcome.series if plan.protocol == "baines" else []
            state: State = "second_series" if len(settled) > 1 else "collecting"
            outcome = Outcome(state, settled, obstacle.reason)
    with database.write() as connection:
        now = load_wheel(connection, wheel.pk, lock=True)
        if (
            (now.certification_due, now.void_changes) != (spin, wheel.void_changes)
            or attempt_under_way(connection, wheel.pk) != attempt
            or (has_passed and obstacle_to(connection, now, attempt) != obstacle)
        ):
            return now
        if outcome.state in UNDER_WAY:
            now = _carry_on(connection, now, attempt, outcome, spin)
        else:
            certificate = None
            if outcome.evidence:
                certificate = issue_certificate(
                    connection, settings, now, attempt, outcome.series, outcome.evidence
                )
            now = _end(connection, attempt, SYSTEM, outcome, certificate)
        return reschedule(connection, now, judged=now.judged_spins)


def look_again(connection: Connection, wheel: Wheel) -> Wheel:
    """After an act that may have resolved what holds a decision back."""
    attempt = attempt_under_way(connection, wheel.pk)
    if not (attempt and attempt.reason and (wheel.certification_due or 0) > wheel.spins):
        return wheel
    return update_wheel(connection, wheel.pk, certification_due=wheel.spins)


def release_held_attempts(database: Database, queue: JobQueue) -> None:
    """Services, corrections, policies and other ids' alerts can all resolve an obstacle."""
    for attempt in database.query(held_attempts):
        wheel = database.query(load_wheel, attempt.wheel_pk)
        obstacle = database.query(obstacle_to, wheel, attempt)
        if attempt.reason not in (NOT_WITH_VOIDS, obstacle and obstacle.reason):
            with database.write() as connection:
                wheel = load_wheel(connection, wheel.pk, lock=True)
                queue.wake(connection, wheel, look_again(connection, wheel))


def abandon_certification(database: Database, attempt: Row, reason: str, caller: Caller) -> None:
    with database.write() as connection:
        wheel = lock_for(connection, attempt.wheel_pk, caller)
        current = attempt_under_way(connection, wheel.pk)
        if current is None or current.id != attempt.id:
            raise Problem(409, "This certification has ended already.")
        if role_of(connection, attempt.opened_by) == "regulator":
            caller.require("admin", "regulator", to="abandon an attempt that a regulator opened")
        abandon(connection, wheel, reason, caller.key_id)


def abandon(
    connection: Connection, wheel: Wheel, reason: str, actor: str, only: ProtocolName | None = None
) -> None:
    """End any attempt under way. One whose spins have already failed it is recorded as failed."""
    if (attempt := _under_way(connection, wheel, only)) is None:
        return
    outcome = Outcome("collecting", [])
    if Plan(**attempt.plan).protocol == "baines":
        # The job may not have reached spins that are already stored.
        outcome = baines.look(connection, wheel, attempt, wheel.spins)
    if outcome.state == "failed":
        _end(connection, attempt, SYSTEM, outcome)
    else:
        _end(connection, attempt, actor, Outcome("abandoned", outcome.series, reason))


def abandon_if_affected(
    connection: Connection, wheel: Wheel, changed: SpinRanges, reason: str, actor: str
) -> None:
    """Dropping spins from a series whose counts are known would let a casino pick its result."""
    if (attempt := _under_way(connection, wheel, "baines")) is None:
        return
    plan = Plan(**attempt.plan)
    ranges = [(plan.first_spin or 0, plan.last_spin or 0), baines.second_range(attempt)]
    if any(changed.count(first, last) for first, last in ranges):
        abandon(connection, wheel, reason, actor)


def fail_assurance(connection: Connection, wheel: Wheel, biased: Period, reason: str) -> None:
    """A Baines attempt runs to the end of its series, and fails then."""
    attempt = _under_way(connection, wheel, "assurance")
    if attempt and attempt.period <= biased.number:
        _end(connection, attempt, SYSTEM, Outcome("failed", [], reason))


def _under_way(connection: Connection, wheel: Wheel, protocol: ProtocolName | None) -> Row | None:
    attempt = attempt_under_way(connection, wheel.pk)
    return attempt if attempt and protocol in (None, Plan(**attempt.plan).protocol) else None


def _carry_on(
    connection: Connection, wheel: Wheel, attempt: Row, outcome: Outcome, spin: int
) -> Wheel:
    if (outcome.state, outcome.reason) != (attempt.state, attempt.reason):
        save_attempt(
            connection, attempt, SYSTEM, outcome.state, outcome.series, reason=outcome.reason
        )
    due = max(wheel.next_checkpoint, spin + int(spin * LOOK_SPACING))
    if outcome.state == "second_series" and not outcome.reason:
        due = baines.second_range(attempt)[1]
    return update_wheel(connection, wheel.pk, certification_due=due)


def _end(
    connection: Connection,
    attempt: Row,
    actor: str,
    outcome: Outcome,
    certificate: str | None = None,
) -> Wheel:
    values = {"ended_at": clock.now(), "reason": outcome.reason, "certificate": certificate}
    save_attempt(connection, attempt, actor, outcome.state, outcome.series, **values)
    return update_wheel(connection, attempt.wheel_pk, certification_due=None)
