"""The append-only spin log, from which everything else is derived."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, select

from app.clock import to_microseconds
from app.tables import spins
from core import Layout

_ROWS_PER_INSERT = 10_000
_IDS_PER_QUERY = 5000


class Spin(NamedTuple):
    position: int
    spin_id: str | None = None
    at: int | None = None
    """Microseconds since 1970."""
    dealer: str | None = None
    direction: str | None = None
    drop_zone: int | None = None


_COLUMNS = ("wheel_pk", "number", "received_at", *Spin._fields)


@lru_cache(maxsize=256)
def bare_spins(layout: Layout) -> dict[str, Spin]:
    """One shared object per label, so that a million bare outcomes take little memory."""
    return {label: Spin(position) for position, label in enumerate(layout.labels)}


def append(
    connection: Connection, wheel_pk: int, first: int, new: Iterable[Spin], received_at: datetime
) -> None:
    """Write spins numbered from `first`. The caller holds the wheel's lock."""
    received = to_microseconds(received_at)
    rows = ((wheel_pk, number, received, *spin) for number, spin in enumerate(new, first))
    # Plain tuples, straight to the driver: SQLAlchemy's work per row would double the time.
    marks = ", ".join(["?" if connection.dialect.name == "sqlite" else "%s"] * len(_COLUMNS))
    statement = f"INSERT INTO spins ({', '.join(_COLUMNS)}) VALUES ({marks})"
    while chunk := list(islice(rows, _ROWS_PER_INSERT)):
        connection.exec_driver_sql(statement, chunk)


def positions_by_id(connection: Connection, wheel_pk: int, ids: Sequence[str]) -> dict[str, int]:
    query = select(spins.c.spin_id, spins.c.position).where(spins.c.wheel_pk == wheel_pk)
    return {
        spin_id: position
        for start in range(0, len(ids), _IDS_PER_QUERY)
        for spin_id, position in connection.execute(
            query.where(spins.c.spin_id.in_(ids[start : start + _IDS_PER_QUERY]))
        )
    }


def between(wheel_pk: int, after: int, through: int) -> Select[Any]:
    return (
        select(spins)
        .where(spins.c.wheel_pk == wheel_pk, spins.c.number > after, spins.c.number <= through)
        .order_by(spins.c.number)
    )


def spans(after: int, through: int, size: int = 10_000) -> Iterator[tuple[int, int]]:
    """Cut a range of the log into pieces that bound memory."""
    return ((start, min(start + size, through)) for start in range(after, through, size))
