"""Void spins by appending a correction, and withdraw what rested on them."""

from app.base.errors import Problem
from app.store.corrections import insert_correction, load_voids
from app.store.database import Connection, Database, Row
from app.store.engine_states import drop_state
from app.store.queue import JobQueue
from app.store.reports import latest_standing, supersede_reports
from app.store.wheels import Wheel, load_wheel
from app.workflows.certification.progress import abandon_if_affected
from app.workflows.certification.standing import suspend_certificates
from app.workflows.schedule import reschedule
from app.workflows.uneven_voids import alert_if_uneven, read_around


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
    stored = database.query(load_wheel, wheel_pk).spins
    if not first <= last <= stored:
        raise Problem(422, f"Spins {first} to {last} are no range within 1 to {stored}.")
    # The log never changes, so a long stretch can be read before the lock is taken.
    stretch = database.query(read_around, wheel_pk, first, last, stored)
    with database.write() as connection:
        before = load_wheel(connection, wheel_pk, lock=True)
        voids = load_voids(connection, before)
        voided = last - first + 1 - voids.count(first, last)
        if not voided:
            raise Problem(409, f"Spins {first} to {last} are voided already.")
        cause = f"Spins {first:,} to {last:,} were voided."
        cause = f"Spin {first:,} was voided." if first == last else cause
        abandon_if_affected(connection, before, (first, last), cause, actor)
        suspend_certificates(connection, wheel_pk, cause, actor, touching=(first, last))
        unexplained = stretch.unexplained(voids.standing(first - 1, last), before.layout.m)
        correction = insert_correction(
            connection, wheel_pk, first, last, reason, actor, unexplained
        )
        alert_if_uneven(connection, before)
        judged = _withdraw_reports(connection, before, first)
        after = reschedule(
            connection, before, judged=judged, spins_voided=before.spins_voided + voided
        )
        queue.wake(connection, before, after)
    return correction


def _withdraw_reports(connection: Connection, wheel: Wheel, first: int) -> int:
    """All from this spin on, since monitors run across services. Returns what stays judged."""
    if first > wheel.judged_spins:
        return wheel.judged_spins
    supersede_reports(connection, wheel.pk, from_spin=first)
    drop_state(connection, wheel.pk, if_it_saw_spin=first)
    earlier = latest_standing(connection, wheel.pk)
    return earlier.last_spin if earlier else 0
