"""A wheel's row."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, or_, select, update

from app.tables import wheels
from core import Layout
from core.report import Status


@dataclass(frozen=True)
class Wheel:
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
    spins: int
    last_spin_at: datetime | None
    chain_head: bytes
    spins_voided: int
    period: int
    retired_at: datetime | None
    next_checkpoint: int
    certification_due: int | None
    """The spin at which the certification under way moves on."""
    reports: int
    latest_report: int | None
    """Of the current period."""
    reported_spins: int
    status: Status

    @staticmethod
    def from_row(row: Row[Any]) -> "Wheel":
        values = {column.name: row._mapping[column] for column in wheels.columns}
        layout = _layout(tuple(values.pop("labels")), values.pop("layout"))
        return Wheel(layout=layout, **values)

    @property
    def certification_is_next(self) -> bool:
        """A checkpoint at the same spin goes first, since its alarm bars a certificate."""
        return self.certification_due is not None and self.certification_due < self.next_checkpoint

    @property
    def is_behind(self) -> bool:
        due = self.certification_due
        return self.spins >= self.next_checkpoint or (due is not None and self.spins >= due)


IS_BEHIND: ColumnElement[bool] = or_(
    wheels.c.spins >= wheels.c.next_checkpoint, wheels.c.spins >= wheels.c.certification_due
)

_layout = lru_cache(maxsize=256)(Layout)


def find_wheel(connection: Connection, wheel_id: str) -> Wheel | None:
    row = connection.execute(select(wheels).where(wheels.c.id == wheel_id)).first()
    return Wheel.from_row(row) if row else None


def load_wheel(connection: Connection, pk: int, *, lock: bool = False) -> Wheel:
    """With `lock`, other writers to this wheel wait until the transaction ends."""
    query = select(wheels).where(wheels.c.pk == pk)
    locked = query.with_for_update(key_share=True) if lock else query
    return Wheel.from_row(connection.execute(locked).one())


def update_wheel(connection: Connection, pk: int, **values: Any) -> Wheel:
    statement = update(wheels).where(wheels.c.pk == pk).values(values).returning(wheels)
    return Wheel.from_row(connection.execute(statement).one())
