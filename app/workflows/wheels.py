"""Add a wheel, and change its details."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field, StrictInt

from app.base import limits
from app.base.access import Caller
from app.base.errors import Problem
from app.base.fields import Alpha, Id, Name, Request
from app.base.layouts import LayoutField
from app.base.policy import Seconds
from app.store.database import Database, Row
from app.store.fleet import fleet_row
from app.store.periods import start_period
from app.store.serial_numbers import plain, record_serial_number
from app.store.wheels import Wheel, amend_wheel, insert_wheel, load_wheel
from app.workflows.access import require_casinos
from app.workflows.certification.progress import abandon
from app.workflows.certification.standing import suspend_certificates
from app.workflows.schedule import JUDGE_EVERY
from core.arrays import MIN_POCKETS
from core.monitor import DEFAULT_ALPHA, LOOK_SPINS


class WheelDetails(Request):
    name: Name | None = None
    make: Name | None = None
    serial_number: Name | None = None
    silent_after_seconds: Seconds | None = None
    """Raise a `feed_silent` alert when no spin has arrived for this long."""


class NewWheel(WheelDetails):
    id: Id
    layout: LayoutField
    casino: Id | None = None
    """Defaults to the key's casino. A wheel without one is seen by admin keys only."""
    payout: Annotated[float, Field(gt=0, le=1000, strict=True)] | None = None
    """To 1, on a single pocket. By default 35 on 37 to 39 pockets, and otherwise pockets less 2."""
    drop_zones: Annotated[StrictInt, Field(ge=MIN_POCKETS, le=limits.DROP_ZONES)] | None = None
    """How many deflectors the bowl has. Spins' `drop_zone` is monitored only if this is set."""
    alpha: Alpha = DEFAULT_ALPHA
    """At most this share of fair wheels ever raise an alert."""
    checkpoint_every: StrictInt = Field(500, ge=LOOK_SPINS, le=100_000, multiple_of=LOOK_SPINS)
    """Spins between reports. It is judged every 500 at least, and an alert gets its own report."""


class WheelChanges(WheelDetails):
    """What the statistics rest on (layout, alpha, checkpoints, payout, zones) cannot be changed."""

    casino: Id | None = None
    """Admin keys only."""


def add_wheel(database: Database, new: NewWheel, caller: Caller) -> Row:
    """Returns its row of the fleet."""
    casino = _owner(caller, new.casino)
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


def change_wheel(database: Database, wheel_pk: int, changes: WheelChanges, actor: str) -> Row:
    """Returns its row of the fleet."""
    with database.write() as connection:
        require_casinos(connection, [changes.casino] if changes.casino else [])
        before = load_wheel(connection, wheel_pk, lock=True)
        if values := changes.model_dump(exclude_unset=True):
            amend_wheel(connection, before, values, actor)
        after = replace(before, **values)
        record_serial_number(connection, after)
        if _identity(after) != _identity(before):
            reason = "The wheel's make or serial number was changed."
            abandon(connection, before, reason, actor)
            suspend_certificates(connection, wheel_pk, reason, actor)
        return fleet_row(connection, wheel_pk)


def _identity(wheel: Wheel) -> tuple[str, ...]:
    """A make alone names no wheel."""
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
