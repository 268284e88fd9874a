"""Acknowledge an alert, and add to its thread of notes."""

from app.base import limits
from app.base.access import Caller
from app.base.errors import Problem
from app.store.access.policies import load_policy
from app.store.analysis.alert_notes import insert_note, threads_of
from app.store.analysis.alerts import alerts_of, mark_acknowledged
from app.store.database import Connection, Database
from app.store.operations.queue import JobQueue
from app.store.records import Alert
from app.store.wheel.wheels import Wheel, lock_for
from app.workflows.certification.progress import look_again


def acknowledge(
    database: Database, queue: JobQueue, alert: Alert, caller: Caller, note: str | None
) -> None:
    """Acknowledge an alert. If it is acknowledged already, only add the note to its thread."""
    with database.write() as connection:
        wheel, alert = _locked(connection, alert, caller)
        if load_policy(connection, wheel.casino).regulator_closes_alerts:
            rule = "acknowledge an alert, by the policy's `regulator_closes_alerts`"
            caller.require("admin", "regulator", to=rule)
        if not alert.acknowledged_at:
            mark_acknowledged(connection, alert, caller, note)
            queue.wake(connection, wheel, look_again(connection, wheel))
        elif note and note.strip():
            _append(connection, alert, caller, note)


def add_note(database: Database, alert: Alert, caller: Caller, note: str) -> None:
    with database.write() as connection:
        _append(connection, _locked(connection, alert, caller)[1], caller, note)


def _locked(connection: Connection, alert: Alert, caller: Caller) -> tuple[Wheel, Alert]:
    wheel = lock_for(connection, alert.wheel_pk, caller)
    return wheel, alerts_of(connection, wheel.pk, id=alert.id)[0]


def _append(connection: Connection, alert: Alert, caller: Caller, note: str) -> None:
    """Add a note to the thread, unless it is a retry: the last note again, from the same key."""
    thread = threads_of(connection, [alert])[alert.id]
    if thread and (thread[-1].by, thread[-1].note) == (caller.key_id, note):
        return
    # The limit is for each key, so that nobody can fill a thread to keep another's note out.
    if sum(one.by == caller.key_id for one in thread) >= limits.NOTES_PER_KEY_AND_ALERT:
        raise Problem(409, f"A key may write {limits.NOTES_PER_KEY_AND_ALERT} notes on one alert.")
    insert_note(connection, alert, caller, note)
