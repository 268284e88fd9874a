"""Record what is done to a wheel. A service or a retirement ends its period."""

from typing import Literal, Self

from pydantic import model_validator

from app.base import clock
from app.base.access import Caller
from app.base.fields import Name, Note, Request, Time, Token
from app.store.database import Connection, Database, Row
from app.store.operations.queue import JobQueue
from app.store.records import EventKind
from app.store.wheel.events import SERVICES, insert_event
from app.store.wheel.periods import end_period, start_period
from app.store.wheel.wheels import Wheel, lock_for, update_wheel
from app.workflows.analysis.schedule import reschedule
from app.workflows.certification.enforcing import enforce
from app.workflows.certification.rulebook.causes import CAUSES
from app.workflows.certification.rulebook.consequences import Occurrence

Result = Literal["pass", "fail"]


class Checklist(Request):
    """The checks that regulators ask for before each gaming day. Leave out any not made."""

    magnets: Result | None = None
    """`pass` means that no magnet was found."""
    level: Result | None = None
    free_rotation: Result | None = None
    parts: Result | None = None
    """`pass` means that all parts are secure."""
    ball: Result | None = None


class NewEvent(Request):
    kind: EventKind
    note: Note | None = None
    at: Time | None = None
    """When the work was done. Whatever this says, the event applies after the last stored spin."""
    checklist: Checklist | None = None
    """For an inspection only, as are `result`, `inspector` and `licence_number`."""
    result: Result | None = None
    inspector: Name | None = None
    licence_number: Token | None = None
    """The inspector's licence number."""

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        given = self.model_dump(exclude={"kind", "note", "at"}, exclude_none=True)
        if given and self.kind != "inspection":
            raise ValueError(f"`{next(iter(given))}` is for an inspection, not a {self.kind}")
        failed = [item for item, result in given.get("checklist", {}).items() if result == "fail"]
        if failed and self.result == "pass":
            raise ValueError(f"`result` is pass, but `checklist.{failed[0]}` is fail")
        return self


def record_event(
    database: Database, queue: JobQueue, wheel_pk: int, event: NewEvent, caller: Caller
) -> Row:
    with database.write() as connection:
        before = wheel = lock_for(connection, wheel_pk, caller)
        reason = f"A {event.kind} was recorded after spin {wheel.spins:,}."
        enforce(connection, wheel, Occurrence(CAUSES[event.kind], reason), caller.key_id)
        if event.kind in (*SERVICES, "retirement"):
            wheel = _end_period(connection, wheel, event.kind)
            queue.wake(connection, before, wheel)
        return insert_event(
            connection,
            wheel,
            event.kind,
            caller.key_id,
            at=event.at,
            **event.model_dump(exclude={"kind", "at"}),
        )


def _end_period(connection: Connection, wheel: Wheel, kind: EventKind) -> Wheel:
    end_period(connection, wheel.pk, last_spin=wheel.spins)
    if kind == "retirement":
        wheel = update_wheel(connection, wheel.pk, retired_at=wheel.retired_at or clock.now())
    else:
        start_period(connection, wheel.pk, number=wheel.period + 1, spins_before=wheel.spins)
        wheel = update_wheel(connection, wheel.pk, period=wheel.period + 1, retired_at=None)
    return reschedule(connection, wheel, judged=wheel.judged_spins)
