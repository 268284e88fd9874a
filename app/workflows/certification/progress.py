"""Move an attempt on: look at its spins when a look is due, or abandon it on request."""

from app.base.access import SYSTEM, Caller
from app.base.errors import Problem
from app.base.settings import Settings
from app.store.access.keys import role_of
from app.store.certification.attempts import attempt_under_way, held_attempts
from app.store.database import Connection, Database
from app.store.operations.queue import JobQueue
from app.store.records import UNDER_WAY, Attempt
from app.store.wheel.wheels import Wheel, load_wheel, lock_for, update_wheel
from app.workflows.analysis.schedule import reschedule
from app.workflows.certification import assurance, baines
from app.workflows.certification.enforcing import apply_decision, enforce
from app.workflows.certification.loading import load_facts, load_spins_to_check
from app.workflows.certification.rulebook.causes import ABANDONMENT
from app.workflows.certification.rulebook.consequences import Occurrence
from app.workflows.certification.rulebook.final_checks import NOT_WITH_VOIDS, final_outcome
from app.workflows.certification.rulebook.obstacles import Obstacle, obstacle_to
from app.workflows.certification.rulebook.outcome import Decision, Outcome

# A look counts all the spins, so on a long log the looks are this share of the log apart.
LOOK_SPACING = 0.02


def advance(database: Database, settings: Settings, wheel: Wheel) -> Wheel:
    """Take the look that is due, once its spins are judged. Returns the wheel as it then is.

    If the spins pass the protocol, the decision follows: the obstacles, then the final checks.
    """
    attempt, spin = database.query(attempt_under_way, wheel.pk), wheel.certification_due
    if attempt is None or spin is None:
        return database.query(load_wheel, wheel.pk)
    look = assurance.look if attempt.plan.protocol == "assurance" else baines.look
    outcome, obstacle = database.query(look, wheel, attempt, spin), None
    if has_passed := outcome.state == "certified":
        if obstacle := database.query(_obstacle, wheel, attempt):
            outcome = obstacle.outcome_for(attempt, outcome.series)
        else:
            spins = database.query(load_spins_to_check, wheel, attempt, outcome.series)
            outcome = final_outcome(attempt.plan, wheel.layout, outcome.series, spins)
    with database.write() as connection:
        now = load_wheel(connection, wheel.pk, lock=True)
        # The spins were read without the lock. If anything has changed since, the look is repeated.
        if (
            (now.certification_due, now.void_changes) != (spin, wheel.void_changes)
            or attempt_under_way(connection, wheel.pk) != attempt
            or (has_passed and _obstacle(connection, now, attempt) != obstacle)
        ):
            return now
        apply_decision(connection, now, Decision(attempt=outcome), SYSTEM, settings)
        due = _next_look(now, attempt, outcome, spin)
        return reschedule(connection, now, judged=now.judged_spins, certification_due=due)


def look_again(connection: Connection, wheel: Wheel) -> Wheel:
    """Make a look due now, if a decision is held back. Call under the wheel's lock."""
    attempt = attempt_under_way(connection, wheel.pk)
    if not (attempt and attempt.reason and (wheel.certification_due or 0) > wheel.spins):
        return wheel
    return update_wheel(connection, wheel.pk, certification_due=wheel.spins)


def release_held_attempts(database: Database, queue: JobQueue) -> None:
    """Look again at each held attempt whose obstacle has gone or changed.

    A service, a correction, a policy or an act on a linked id can each remove an obstacle.
    """
    for attempt in database.query(held_attempts):
        wheel = database.query(load_wheel, attempt.wheel_pk)
        obstacle = database.query(_obstacle, wheel, attempt)
        if attempt.reason not in (NOT_WITH_VOIDS, obstacle and obstacle.reason):
            with database.write() as connection:
                wheel = load_wheel(connection, wheel.pk, lock=True)
                queue.wake(connection, wheel, look_again(connection, wheel))


def abandon_certification(
    database: Database, attempt: Attempt, reason: str, caller: Caller
) -> None:
    with database.write() as connection:
        wheel = lock_for(connection, attempt.wheel_pk, caller)
        current = attempt_under_way(connection, wheel.pk)
        if current is None or current.id != attempt.id:
            raise Problem(409, "This certification has ended already.")
        if role_of(connection, attempt.opened_by) == "regulator":
            caller.require("admin", "regulator", to="abandon an attempt that a regulator opened")
        enforce(connection, wheel, Occurrence(ABANDONMENT, reason), caller.key_id)


def _obstacle(connection: Connection, wheel: Wheel, attempt: Attempt) -> Obstacle | None:
    """None also if the attempt has ended since it was read."""
    facts = load_facts(connection, wheel)
    return obstacle_to(facts, attempt) if facts.attempt == attempt else None


def _next_look(wheel: Wheel, attempt: Attempt, outcome: Outcome, spin: int) -> int | None:
    if outcome.state not in UNDER_WAY:
        return None
    if outcome.state == "second_series" and not outcome.reason:
        return attempt.second_range[1]
    return max(wheel.next_checkpoint, spin + int(spin * LOOK_SPACING))
