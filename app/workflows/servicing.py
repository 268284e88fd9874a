"""Record what is done to a wheel. A service or a retirement ends its period."""

from app.base import clock
from app.base.fields import Note, Request, Time
from app.store.database import Connection, Database, Row
from app.store.periods import end_period, start_period
from app.store.queue import JobQueue
from app.store.wheel_events import SERVICES, EventKind, insert_event
from app.store.wheels import Wheel, load_wheel, update_wheel
from app.workflows.certification.progress import abandon
from app.workflows.certification.standing import suspend_certificates
from app.workflows.schedule import reschedule


class NewEvent(Request):
    kind: EventKind
    note: Note | None = None
    at: Time | None = None
    """When it was done, for the record. It always takes effect after the last stored spin."""


def record_event(
    database: Database, queue: JobQueue, wheel_pk: int, event: NewEvent, actor: str
) -> Row:
    with database.write() as connection:
        before = wheel = load_wheel(connection, wheel_pk, lock=True)
        if event.kind in (*SERVICES, "retirement"):
            wheel = _end_period(connection, wheel, event.kind, actor)
            queue.wake(connection, before, wheel)
        return insert_event(connection, wheel, event.kind, actor, at=event.at, note=event.note)


def _end_period(connection: Connection, wheel: Wheel, kind: EventKind, actor: str) -> Wheel:
    reason = f"A {kind} was recorded after spin {wheel.spins:,}."
    abandon(connection, wheel, reason, actor)
    suspend_certificates(connection, wheel.pk, reason, actor)
    end_period(connection, wheel.pk, last_spin=wheel.spins)
    if kind == "retirement":
        wheel = update_wheel(connection, wheel.pk, retired_at=wheel.retired_at or clock.now())
    else:
        start_period(connection, wheel.pk, number=wheel.period + 1, spins_before=wheel.spins)
        wheel = update_wheel(connection, wheel.pk, period=wheel.period + 1, retired_at=None)
    return reschedule(connection, wheel, reported=wheel.reported_spins)
