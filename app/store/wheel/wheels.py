"""A wheel's row."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import lru_cache
from operator import itemgetter
from typing import Any

from sqlalchemy import ColumnElement, bindparam, or_, select, update

from app.base import clock
from app.base.access import Caller
from app.base.dates import Dates
from app.base.errors import Problem
from app.base.visibility import Visibility
from app.store.database import Connection, Row, insert_new
from app.store.events.trail import amend, entries_about_wheel, record
from app.store.tables import wheels
from core import Layout
from core.reporting.report import Status

_WHOLE = Visibility()
_DETAILS = ("name", "make", "serial_number", "silent_after_seconds")


@dataclass
class Wheel:
    """A copy of a wheel's row. It is never changed, but freezing it would triple its cost."""

    pk: int
    id: str
    casino: str | None
    name: str | None
    layout: Layout
    alpha: float
    checkpoint_every: int
    payout: float
    drop_zones: int | None
    make: str | None
    serial_number: str | None
    silent_after_seconds: int | None
    created_at: datetime
    removed_id: str | None
    spins: int
    last_spin_at: datetime | None
    chain_head: bytes
    spins_voided: int
    period: int
    retired_at: datetime | None
    next_checkpoint: int
    """The spin at which it is next judged, whether or not a report is due there."""
    certification_due: int | None
    """The spin at which the attempt under way takes its next step."""
    reports: int
    latest_report: int | None
    """The number of the current period's latest current report."""
    reported_spins: int
    status: Status
    job_failures: int
    job_error: str | None
    job_retry_at: datetime | None
    """When to retry a failed job. None after a failure means that the job is set aside."""
    judged_spins: int
    furthest_judged: int
    """The furthest spin ever judged.

    It is beyond `judged_spins` while spins are judged again after a correction or an upgrade.
    """
    urgency: int
    is_alerting: bool
    shown_certificate_status: str | None
    shown_certificate_expires_at: datetime | None
    inspected_at: datetime | None
    log_e_value: float | None
    """The evidence against a fair wheel, at `judged_spins`."""
    void_changes: int
    """How often a correction was made or withdrawn. Work that began at a lower count is stale."""
    transfers: int
    visibility: Visibility = _WHOLE
    """What the key that asked for the wheel may see of it."""
    left_at: datetime | None = None
    """When the wheel left that key's reach. If this is set, the copy shows the wheel as it was."""

    @staticmethod
    def from_row(row: Row) -> "Wheel":
        """Make a `Wheel` from a row that starts with the columns of `wheels`."""
        # The columns are read by position, because matching so many names would slow every poll.
        values = list(_FIELDS_OF(row))
        values[_LAYOUT] = _layout(row[_LABELS], values[_LAYOUT])
        return Wheel(*values)

    @property
    def visible_dates(self) -> Dates:
        return Dates(end=self.left_at)

    @property
    def certification_is_next(self) -> bool:
        """Whether the attempt's next step comes before the next checkpoint.

        At the same spin the checkpoint goes first, because its alarm would bar a certificate.
        """
        return self.certification_due is not None and self.certification_due < self.next_checkpoint

    @property
    def is_behind(self) -> bool:
        due = self.certification_due
        return self.spins >= self.next_checkpoint or (due is not None and self.spins >= due)


IS_BEHIND: ColumnElement[bool] = or_(
    wheels.c.spins >= wheels.c.next_checkpoint, wheels.c.spins >= wheels.c.certification_due
)

_COLUMN_NAMES = wheels.columns.keys()
_STORED_FIELDS = [field.name for field in fields(Wheel) if field.name in _COLUMN_NAMES]
_FIELDS_OF = itemgetter(*map(_COLUMN_NAMES.index, _STORED_FIELDS))
_LAYOUT, _LABELS = _STORED_FIELDS.index("layout"), _COLUMN_NAMES.index("labels")
_BY_IDS = select(wheels).where(wheels.c.id.in_(bindparam("ids", expanding=True)))
# Wheels are locked in one order, so that two transactions cannot each wait for the other.
_LOCKED = (
    select(wheels)
    .where(wheels.c.pk.in_(bindparam("pks", expanding=True)))
    .order_by(wheels.c.pk)
    .with_for_update(key_share=True)
)
_LOCKED_UNLESS_BUSY = _LOCKED.with_for_update(key_share=True, skip_locked=True)


@lru_cache(maxsize=256)
def _layout(labels: str, name: str) -> Layout:
    """Parse a stored layout: a list of labels or, for a money wheel, an object of lists."""
    stored = json.loads(labels)
    parts = stored if isinstance(stored, dict) else {"labels": stored}
    return Layout(name=name, **{part: values and tuple(values) for part, values in parts.items()})


def _stored(layout: Layout) -> dict[str, Any]:
    parts = {part: getattr(layout, part) for part in ("labels", "segments", "rim", "payouts")}
    stored = parts if layout.is_money_wheel else layout.labels
    return {"layout": layout.name, "labels": json.dumps(stored)}


def insert_wheel(connection: Connection, actor: str, layout: Layout, **values: Any) -> Wheel | None:
    """Add a wheel, or return None if the id is taken."""
    values |= _stored(layout)
    if (row := insert_new(connection, wheels, created_at=clock.now(), **values)) is None:
        return None
    record(connection, actor, "wheel.added", wheels, row.pk, wheel_pk=row.pk)
    return Wheel.from_row(row)


def find_wheels(connection: Connection, ids: Collection[str]) -> dict[str, Wheel]:
    return {
        row.id: Wheel.from_row(row) for row in connection.execute(_BY_IDS, {"ids": list(ids)}).all()
    }


def lock_wheels(
    connection: Connection, pks: Collection[int], *, skip_busy: bool = False
) -> dict[int, Wheel]:
    """Lock the wheels and return them by `pk`. Other writers wait until the transaction ends."""
    query = _LOCKED_UNLESS_BUSY if skip_busy else _LOCKED
    return {
        row.pk: Wheel.from_row(row) for row in connection.execute(query, {"pks": list(pks)}).all()
    }


def load_wheel(connection: Connection, pk: int, *, lock: bool = False) -> Wheel:
    if lock:
        return lock_wheels(connection, [pk])[pk]
    return Wheel.from_row(connection.execute(select(wheels).where(wheels.c.pk == pk)).one())


def lock_for(connection: Connection, pk: int, caller: Caller) -> Wheel:
    """Lock a wheel for a request, and check again that the key reaches it.

    The wheel may have been transferred or removed since the key was checked.
    """
    if (wheel := load_wheel(connection, pk, lock=True)).removed_id:
        raise Problem(404, "This wheel has been removed.")
    caller.require_reach(wheel.casino)
    return wheel


def every_wheel(connection: Connection) -> Sequence[Row]:
    return connection.execute(select(wheels).order_by(wheels.c.pk)).all()


def wheels_with_work_due(connection: Connection) -> Sequence[Row]:
    """Return the `pk` and `job_failures` of each wheel that is behind and whose job may run now."""
    may_run = or_(wheels.c.job_failures == 0, wheels.c.job_retry_at <= clock.now())
    query = select(wheels.c.pk, wheels.c.job_failures).where(IS_BEHIND, may_run)
    return connection.execute(query).all()


def retry_failed_jobs(connection: Connection) -> Sequence[str]:
    """Make every failed job due now, and return the ids of their wheels."""
    failed = update(wheels).where(wheels.c.job_failures > 0).returning(wheels.c.id)
    return connection.scalars(failed.values(job_retry_at=clock.now())).all()


def amend_wheel(connection: Connection, wheel: Wheel, values: dict[str, Any], actor: str) -> None:
    if "layout" in values:
        values = values | _stored(values["layout"])
    before = vars(wheel) | _stored(wheel.layout)
    previous = {name: before[name] for name in (*_DETAILS, "layout") if name in values}
    details = values | {"previous": previous} if previous else values
    amend(connection, actor, "wheel.changed", wheels, wheel.pk, values, details=details)


def with_details_at(connection: Connection, wheel: Wheel, moment: datetime) -> Wheel:
    """Return the wheel with its name and other details as they were at this moment."""
    for entry in reversed(entries_about_wheel(connection, wheel.pk, Dates(start=moment))):
        previous = entry.details.get("previous", {})
        wheel = replace(wheel, **{name: previous[name] for name in _DETAILS if name in previous})
    return wheel


def mark_removed(connection: Connection, wheel: Wheel, actor: str) -> None:
    """Mark the wheel as removed, which frees its id."""
    update_wheel(connection, wheel.pk, retired_at=clock.now())
    values = {"id": f"~{wheel.pk}", "removed_id": wheel.id}
    details = {"serial_number": wheel.serial_number}
    amend(connection, actor, "wheel.removed", wheels, wheel.pk, values, details=details)


def update_wheel(connection: Connection, pk: int, **values: Any) -> Wheel:
    """Update columns that change with spins and jobs. The trail does not record these."""
    statement = update(wheels).where(wheels.c.pk == pk).values(values).returning(wheels)
    return Wheel.from_row(connection.execute(statement).one())
