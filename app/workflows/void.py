"""Void spins by appending a correction, and withdraw what rested on them."""

from app.base.errors import Problem
from app.store.corrections import insert_correction, load_voids
from app.store.database import Connection, Database, Row
from app.store.engine_states import drop_state
from app.store.periods import period_after
from app.store.queue import JobQueue
from app.store.reports import latest_standing, supersede_reports
from app.store.wheels import Wheel, load_wheel
from app.workflows.certification.progress import abandon_if_affected
from app.workflows.certification.standing import suspend_certificates
from app.workflows.schedule import reschedule


def void_spins(
    database: Database,
    queue: JobQueue,
    wheel_pk: int,
    first: int,
    last: int,
    reason: str,
    actor: str,
) -> Row:
    """Returns the correction."""
    with database.write() as connection:
        before = load_wheel(connection, wheel_pk, lock=True)
        if not first <= last <= before.spins:
            raise Problem(422, f"Spins {first} to {last} are no range within 1 to {before.spins}.")
        voided = last - first + 1 - load_voids(connection, before).count(first, last)
        if not voided:
            raise Problem(409, f"Spins {first} to {last} are voided already.")
        cause = f"Spins {first:,} to {last:,} were voided."
        cause = f"Spin {first:,} was voided." if first == last else cause
        abandon_if_affected(connection, before, (first, last), cause, actor)
        suspend_certificates(connection, wheel_pk, cause, actor, touching=(first, last))
        correction = insert_correction(connection, wheel_pk, first, last, reason, actor)
        reported = _withdraw_reports(connection, before, first, last)
        after = reschedule(
            connection, before, reported=reported, spins_voided=before.spins_voided + voided
        )
        queue.wake(connection, before, after)
    return correction


def _withdraw_reports(connection: Connection, wheel: Wheel, first: int, last: int) -> int:
    """Returns the spin up to which every report still stands."""
    period = period_after(connection, wheel.pk, last - 1)
    assert period, "every stored spin lies in a period"
    supersede_reports(connection, wheel.pk, from_spin=first, through_period=period.number)
    drop_state(connection, wheel.pk, if_it_saw_spin=first)
    earlier = latest_standing(connection, wheel.pk, through=first - 1)
    return min(wheel.reported_spins, earlier.last_spin if earlier else 0)
