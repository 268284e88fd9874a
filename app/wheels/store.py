"""A wheel's row."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, select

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
    created_at: datetime
    spins: int
    last_spin_at: datetime | None
    reports: int
    reported_spins: int
    status: Status

    @staticmethod
    def from_row(row: Row[Any]) -> "Wheel":
        values = {column.name: row._mapping[column] for column in wheels.columns}
        layout = _layout(tuple(values.pop("labels")), values.pop("layout"))
        return Wheel(layout=layout, **values)

    @property
    def next_checkpoint(self) -> int:
        return self.reported_spins + self.checkpoint_every

    @property
    def is_behind(self) -> bool:
        return self.spins >= self.next_checkpoint


IS_BEHIND: ColumnElement[bool] = (
    wheels.c.spins >= wheels.c.reported_spins + wheels.c.checkpoint_every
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
