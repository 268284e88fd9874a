"""Add a wheel, change its details or its casino, and remove one that was never used."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, StrictInt

from app.base import limits
from app.base.access import Caller
from app.base.errors import Problem
from app.base.fields import Alpha, Id, Name, Request
from app.base.layouts import LayoutField, refuse_roulette_settings
from app.base.policy import Seconds
from app.store.analysis.alerts import alerts_of
from app.store.certification.attempts import attempts_of
from app.store.certification.shortfalls import refresh_shortfalls
from app.store.database import Connection, Database, Row
from app.store.fleet import fleet_row
from app.store.operations.queue import JobQueue
from app.store.wheel.periods import start_period
from app.store.wheel.serial_numbers import forget_serial_numbers, plain, record_serial_number
from app.store.wheel.transfers import insert_transfer
from app.store.wheel.wheels import (
    Wheel,
    amend_wheel,
    insert_wheel,
    lock_for,
    mark_removed,
)
from app.workflows.analysis.schedule import JUDGE_EVERY, reschedule
from app.workflows.casinos.access import require_casinos
from app.workflows.certification.enforcing import enforce
from app.workflows.certification.rulebook.causes import NEW_IDENTITY, TRANSFER
from app.workflows.certification.rulebook.consequences import Occurrence
from core.monitor import DEFAULT_ALPHA, LOOK_SPINS
from core.numerics.arrays import MIN_POCKETS


class WheelDetails(Request):
    name: Name | None = None
    make: Name | None = None
    serial_number: Name | None = None
    silent_after_seconds: Seconds | None = None
    """Raise a `feed_silent` alert when no spin has arrived for this long."""


class _Build(Request):
    payout: Annotated[float, Field(gt=0, le=1000, strict=True)] | None = None
    """What a single pocket pays, to 1.

    By default it is 35 on a wheel of 37 to 39 pockets, and otherwise the number of pockets less 2.
    """
    drop_zones: Annotated[StrictInt, Field(ge=MIN_POCKETS, le=limits.DROP_ZONES)] | None = None
    """How many deflectors the bowl has. Spins' `drop_zone` is monitored only if this is set."""


class NewWheel(_Build, WheelDetails):
    id: Id
    layout: LayoutField
    casino: Id | None = None
    """Defaults to the key's casino. A wheel without one is seen by admin keys only."""
    alpha: Alpha = DEFAULT_ALPHA
    """At most this share of fair wheels ever raise an alert."""
    checkpoint_every: StrictInt = Field(500, ge=LOOK_SPINS, le=100_000, multiple_of=LOOK_SPINS)
    """The number of spins between reports.

    Whatever this is, the wheel is judged at least every 500 spins, and an alert gets its own
    report.
    """


class WheelChanges(_Build, WheelDetails):
    """`layout`, `payout` and `drop_zones` can change only while the wheel has never been used."""

    layout: LayoutField | None = None
    """A layout with another number of pockets also resets `payout`, unless you give one."""
    casino: Id | None = None
    """The casino to transfer the wheel to. Only an admin key may set this."""


def add_wheel(database: Database, new: NewWheel, caller: Caller) -> Row:
    """Add a wheel, and return its row as the fleet list shows it."""
    casino = _owner(caller, new.casino)
    refuse_roulette_settings(new.layout, new.payout, new.drop_zones)
    values = new.model_dump(exclude={"layout"}) | {
        "casino": casino,
        "payout": new.payout or new.layout.usual_payout,
        "next_checkpoint": min(new.checkpoint_every, JUDGE_EVERY),
    }
    with database.write() as connection:
        require_casinos(connection, [casino] if casino else [])
        if (wheel := insert_wheel(connection, caller.key_id, new.layout, **values)) is None:
            raise Problem(409, f"The wheel id {new.id!r} is taken; ids are shared by all casinos.")
        record_serial_number(connection, wheel)
        start_period(connection, wheel.pk, number=1, spins_before=0)
        return fleet_row(connection, wheel.pk)


def change_wheel(
    database: Database, queue: JobQueue, wheel_pk: int, changes: WheelChanges, caller: Caller
) -> Row:
    """Change a wheel, and return its row as the fleet list shows it."""
    actor = caller.key_id
    values = {name: getattr(changes, name) for name in changes.model_fields_set}
    with database.write() as connection:
        require_casinos(connection, [changes.casino] if changes.casino else [])
        before = lock_for(connection, wheel_pk, caller)
        if values.keys() & {"layout", *_Build.model_fields}:
            values |= _new_build(connection, before, changes)
        after = replace(before, **values)
        if before.casino and after.casino != before.casino:
            _leave_casino(connection, queue, before, actor)
        if values:
            amend_wheel(connection, before, values, actor)
        record_serial_number(connection, after)
        if _identity(after) != _identity(before):
            reason = "The wheel's make or serial number was changed."
            enforce(connection, before, Occurrence(NEW_IDENTITY, reason), actor)
        if after.casino != before.casino:
            refresh_shortfalls(connection, after.casino, wheel_pk)
        return fleet_row(connection, wheel_pk)


def remove_wheel(database: Database, wheel_pk: int, caller: Caller) -> None:
    with database.write() as connection:
        wheel = lock_for(connection, wheel_pk, caller)
        _require_unused(connection, wheel, "be removed")
        if alerts := alerts_of(connection, wheel.pk, acknowledged_at=None):
            raise Problem(409, f"Alert {alerts[0].id} is open, and must be acknowledged first.")
        forget_serial_numbers(connection, wheel)
        mark_removed(connection, wheel, caller.key_id)


def _new_build(connection: Connection, wheel: Wheel, changes: WheelChanges) -> dict[str, Any]:
    given, layout = changes.model_fields_set, changes.layout or wheel.layout
    refuse_roulette_settings(layout, changes.payout, changes.drop_zones)
    is_roulette = not (layout.is_money_wheel or wheel.layout.is_money_wheel)
    keeps_payout = "payout" not in given and is_roulette and layout.m == wheel.layout.m
    keeps_zones = "drop_zones" not in given and is_roulette
    build = {
        "layout": layout,
        "payout": changes.payout or (wheel.payout if keeps_payout else layout.usual_payout),
        "drop_zones": wheel.drop_zones if keeps_zones else changes.drop_zones,
    }
    if any(getattr(wheel, name) != value for name, value in build.items()):
        _require_unused(connection, wheel, "change its layout, payout or drop zones")
    return build


def _require_unused(connection: Connection, wheel: Wheel, to: str) -> None:
    """Refuse if the wheel has spins, tested counts or an attempt under way.

    A new layout would change the meaning of stored spins, voided or not, and of tested counts.
    """
    attempts = attempts_of(connection, wheel.pk)
    if wheel.spins or any(attempt.series for attempt in attempts):
        raise Problem(
            409,
            f"This wheel has {'spins' if wheel.spins else 'tested counts'}, so it cannot {to}. "
            "Record its retirement, and if need be add it again under a new id.",
        )
    if attempts and not attempts[-1].ended_at:
        raise Problem(409, f"Certification {attempts[-1].id} is under way; abandon it first.")


def _leave_casino(connection: Connection, queue: JobQueue, wheel: Wheel, actor: str) -> None:
    """Record a transfer. It is not a service: the wheel keeps its period, monitor and any alarm."""
    enforce(connection, wheel, Occurrence(TRANSFER, "The wheel went to another casino."), actor)
    left = insert_transfer(connection, wheel, actor)
    queue.wake(connection, wheel, reschedule(connection, left, judged=wheel.judged_spins))


def _identity(wheel: Wheel) -> tuple[str, ...]:
    """The wheel's make and serial number, or () without a serial number."""
    serial_number = plain(wheel.serial_number)
    return (plain(wheel.make), serial_number) if serial_number else ()


def _owner(caller: Caller, casino: str | None) -> str | None:
    if casino is None and len(caller.casinos) > 1:
        raise Problem(422, "casino: this key reaches several casinos, so name the wheel's.")
    if casino is None:
        return next(iter(caller.casinos), None)
    if not caller.reaches(casino):
        raise Problem(403, f"This key may not add wheels to the casino {casino!r}.")
    return casino
