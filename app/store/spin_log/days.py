"""Find spins by date. The log is in order of arrival, which need not be the order of their times.

An index on the log would cost a write for every spin. This index is written once for each block of
spins.
"""

from datetime import datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Select,
    bindparam,
    delete,
    func,
    insert,
    literal_column,
    select,
    type_coerce,
)

from app.base.clock import to_microseconds
from app.base.dates import Dates
from app.base.spins import merged, spans
from app.store.database import Connection
from app.store.reading import dated
from app.store.tables import spin_days, spins
from app.store.wheel.wheels import Wheel

SPIN_TIME = func.coalesce(spins.c.at, spins.c.received_at)

_BLOCK_SPINS = 1000
_DAY_MICROSECONDS = 86_400 * 10**6
_DAY = type_coerce(SPIN_TIME, BigInteger).op("/")(literal_column(str(_DAY_MICROSECONDS)))
_BLOCK = (spins.c.number - 1).self_group().op("/")(literal_column(str(_BLOCK_SPINS)))
_ENDS = func.min(spins.c.number), func.max(spins.c.number)
_ROWS: Select[Any] = (
    select(spins.c.wheel_pk, _DAY, *_ENDS)
    .where(
        spins.c.wheel_pk == bindparam("pk"),
        spins.c.number > bindparam("after"),
        spins.c.number <= bindparam("through"),
    )
    .group_by(spins.c.wheel_pk, _BLOCK, _DAY)
)
_INDEX = insert(spin_days).from_select(spin_days.columns.keys(), _ROWS)


def index_days(connection: Connection, wheel_pk: int, before: int, now: int) -> None:
    """Index the blocks that were completed as the log grew from `before` spins to `now`."""
    for after, through in spans(_in_blocks(before), _in_blocks(now)):
        connection.execute(_INDEX, {"pk": wheel_pk, "after": after, "through": through})


def index_days_afresh(connection: Connection, wheel: Wheel) -> None:
    connection.execute(delete(spin_days).filter_by(wheel_pk=wheel.pk))
    index_days(connection, wheel.pk, 0, wheel.spins)


def ranges_holding(connection: Connection, wheel: Wheel, dates: Dates) -> list[tuple[int, int]]:
    """Return ranges, in order, that hold every spin of these dates. They may hold others too."""
    if not dates:
        return [(1, wheel.spins)]
    days = select(spin_days.c.first_spin, spin_days.c.last_spin).filter_by(wheel_pk=wheel.pk)
    if dates.start:
        days = days.where(spin_days.c.day >= _day(dates.start))
    if dates.end:
        days = days.where(spin_days.c.day <= _day(dates.end, less=1))
    rest = select(*_ENDS).where(
        spins.c.wheel_pk == wheel.pk,
        spins.c.number.between(_in_blocks(wheel.spins) + 1, wheel.spins),
        dated(SPIN_TIME, dates),
    )
    return merged(
        (first, min(last, wheel.spins))
        for first, last in connection.execute(days.union_all(rest))
        if first and first <= wheel.spins
    )


def days_match_log(connection: Connection, wheel: Wheel) -> bool:
    whole = {"pk": wheel.pk, "after": 0, "through": _in_blocks(wheel.spins)}
    stored = connection.execute(select(spin_days).filter_by(wheel_pk=wheel.pk))
    return set(stored) == set(connection.execute(_ROWS, whole))


def _in_blocks(spin_count: int) -> int:
    return spin_count // _BLOCK_SPINS * _BLOCK_SPINS


def _day(moment: datetime, less: int = 0) -> int:
    """Return the day's number since 1970. It is rounded towards zero, as both databases do."""
    microseconds = to_microseconds(moment) - less
    return abs(microseconds) // _DAY_MICROSECONDS * (-1 if microseconds < 0 else 1)
