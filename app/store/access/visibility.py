"""Read which casinos a wheel has been at, and which of its history a key reaches."""

from collections.abc import Sequence
from typing import Any, Protocol

from sqlalchemy import ColumnElement, exists, select

from app.base.access import Caller
from app.base.visibility import CasinoStay, Departure, Visibility
from app.store.database import Connection
from app.store.reading import in_reach
from app.store.tables import transfers, wheels

# What `load_visibility` needs of a wheel, for a query that joins it.
WHEREABOUTS = (wheels.c.pk, wheels.c.casino, wheels.c.transfers)


class Whereabouts(Protocol):
    """A wheel, or a row with the columns of `WHEREABOUTS`."""

    @property
    def pk(self) -> int: ...
    @property
    def casino(self) -> str | None: ...
    @property
    def transfers(self) -> int: ...


def departures_of(connection: Connection, wheel: Whereabouts) -> list[int]:
    """The wheel's last spin at each casino that it has left, in order."""
    return [departure.last_spin for departure in _departures(connection, wheel)]


def departures_now(connection: Connection, wheel_pk: int) -> Sequence[int]:
    """Like `departures_of`, for a caller whose copy of the wheel may be out of date."""
    query = select(transfers.c.last_spin).filter_by(wheel_pk=wheel_pk).order_by(transfers.c.id)
    return connection.scalars(query).all()


def load_visibility(connection: Connection, wheel: Whereabouts, caller: Caller) -> Visibility:
    stays, before, since = [], 0, None
    for left in _departures(connection, wheel):
        stays.append(CasinoStay(left.casino, caller.reaches(left.casino), before, since, left))
        before, since = left.last_spin, left.at
    now = CasinoStay(wheel.casino, caller.reaches(wheel.casino), before, since, None)
    return Visibility((*stays, now) if stays else ())


def visibility_of_each(
    connection: Connection, rows: Sequence[Whereabouts], caller: Caller
) -> list[Visibility]:
    """Return a `Visibility` for each row of a page. Each wheel's transfers are read once."""
    distinct = {row.pk: row for row in rows}
    by_wheel = {pk: load_visibility(connection, row, caller) for pk, row in distinct.items()}
    return [by_wheel[row.pk] for row in rows]


def _departures(connection: Connection, wheel: Whereabouts) -> list[Departure]:
    if not wheel.transfers:
        return []
    query = select(*transfers.c["casino", "at", "last_spin", "period"]).filter_by(wheel_pk=wheel.pk)
    rows = connection.execute(query.order_by(transfers.c.id).limit(wheel.transfers))
    return [Departure(*row) for row in rows]


def is_visible_to(caller: Caller, is_before_transfer: ColumnElement[bool]) -> ColumnElement[bool]:
    """The condition that a key may see a row about a wheel.

    A key sees the wheels of its casinos. A regulator also sees the rows from before a wheel left.
    """
    reached = in_reach(caller, wheels.c.casino)
    if caller.role != "regulator":
        return reached
    return reached | has_left(caller.casinos, is_before_transfer)


def has_left(casinos: Sequence[str], *conditions: ColumnElement[Any]) -> ColumnElement[bool]:
    own = transfers.c.wheel_pk == wheels.c.pk
    return (
        exists()
        .where(own, transfers.c.casino.in_(casinos), *conditions)
        .correlate_except(transfers)
    )
