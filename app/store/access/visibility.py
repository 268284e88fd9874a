"""Read which casinos a wheel has been at, and which of its history a key reaches."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sqlalchemy import ColumnElement, exists, select

from app.base.access import Caller
from app.base.visibility import CasinoStay, Visibility
from app.store.database import Connection, Row
from app.store.reading import in_reach
from app.store.tables import transfers, wheels

if TYPE_CHECKING:
    # It writes to the trail, which reads this module.
    from app.store.wheel.wheels import Wheel

# What `load_sight` needs of a wheel, for a query that joins it.
WHEREABOUTS = (wheels.c.pk, wheels.c.casino, wheels.c.transfers)


def transfers_of(connection: Connection, wheel: "Wheel | Row") -> Sequence[Row]:
    """Oldest first."""
    if not wheel.transfers:
        return []
    query = select(transfers).filter_by(wheel_pk=wheel.pk).order_by(transfers.c.id)
    return connection.execute(query.limit(wheel.transfers)).all()


def departures_of(connection: Connection, wheel: "Wheel") -> list[int]:
    """Its last spin at each casino that it has left, in order."""
    return [transfer.last_spin for transfer in transfers_of(connection, wheel)]


def last_spins_of_stays(connection: Connection, wheel_pk: int) -> Sequence[int]:
    """The same as of now, for a caller whose copy of the wheel may be out of date."""
    query = select(transfers.c.last_spin).filter_by(wheel_pk=wheel_pk).order_by(transfers.c.id)
    return connection.scalars(query).all()


def load_visibility(connection: Connection, wheel: "Wheel | Row", caller: Caller) -> Visibility:
    stays, before, since = [], 0, None
    for left in transfers_of(connection, wheel):
        stays.append(
            CasinoStay(
                left.casino, caller.reaches(left.casino), before, left.last_spin, since, left.at
            )
        )
        before, since = left.last_spin, left.at
    now = CasinoStay(wheel.casino, caller.reaches(wheel.casino), before, None, since, None)
    return Visibility((*stays, now) if stays else ())


def is_visible_to(caller: Caller, is_before_transfer: ColumnElement[bool]) -> ColumnElement[bool]:
    """On a wheel in reach; or, for a regulator, from before one left a casino in reach."""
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
