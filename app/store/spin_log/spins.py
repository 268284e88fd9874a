"""The append-only spin log, from which everything else is derived."""

import hashlib
import json
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from pydantic_core import to_json
from sqlalchemy import BigInteger, Select, func, select, type_coerce

from app.base.clock import to_microseconds
from app.base.dates import ANY_DATE, Dates
from app.base.spin_ranges import SpinRanges
from app.base.spins import Spin, as_hashed, merged, spans
from app.store.cursors import refuse_cursor_of_another_time
from app.store.database import Connection, Row, execute_many, insert_rows
from app.store.reading import Paging, RowPage, dated, fetch_in_batches
from app.store.spin_log.days import SPIN_TIME, index_days, ranges_holding
from app.store.tables import as_stored, links, spins
from app.store.wheel.wheels import Wheel
from core.numerics.arrays import Ints

COLUMNS = ("wheel_pk", "number", "received_at", *Spin._fields)
_AS_STORED = [as_stored(spins.c[name]) for name in COLUMNS[2:]]
# Each list is one parameter, since binding 10,000 would cost more than the search.
_WITH_IDS = f"SELECT {', '.join(COLUMNS)} FROM"
# CROSS JOIN fixes the order. Left to itself, SQLite reads the wheel's whole log.
_SQLITE_WITH_IDS = (
    f"{_WITH_IDS} json_each(?) AS pks CROSS JOIN json_each(?) AS ids "
    "CROSS JOIN spins INDEXED BY ix_spins_wheel_pk_spin_id "
    "WHERE wheel_pk = pks.value AND spin_id = ids.value"
)
_POSTGRES_WITH_IDS = (
    f"{_WITH_IDS} spins WHERE wheel_pk = ANY(%b::integer[]) AND spin_id = ANY(%b::text[])"
)


class LogWriter:
    """Appends to the logs of wheels whose locks are held, in few statements."""

    def __init__(
        self, connection: Connection, wheels: Iterable[Wheel], received_at: datetime
    ) -> None:
        self._connection, self._received = connection, to_microseconds(received_at)
        self._wheels = {wheel.pk: wheel for wheel in wheels}
        self._ends = {wheel.pk: (wheel.spins, wheel.chain_head) for wheel in self._wheels.values()}
        self._spins: list[tuple[Any, ...]] = []
        self._links: list[tuple[Any, ...]] = []

    def spins(self, wheel: Wheel) -> int:
        return self._ends[wheel.pk][0]

    def append(self, wheel: Wheel, new: Sequence[Spin], sent_by: str) -> None:
        """Append the spins as one link of the wheel's chain."""
        pk, received = wheel.pk, self._received
        count, head = self._ends[pk]
        head = link_digest(head, wheel.id, count + 1, received, sent_by, new)
        self._spins += [(pk, number, received, *spin) for number, spin in enumerate(new, count + 1)]
        self._links.append((pk, count + len(new), sent_by, head))
        self._ends[pk] = count + len(new), head

    def flush(self) -> None:
        if self._links:
            insert_rows(self._connection, spins.name, COLUMNS, self._spins)
            insert_rows(self._connection, links.name, links.columns.keys(), self._links)
            self._spins, self._links = [], []

    def finish(self) -> list[Wheel]:
        """Write what is left, update the wheels' rows, and return the wheels that gained spins."""
        self.flush()
        grown = {pk: end for pk, end in self._ends.items() if end[0] > self._wheels[pk].spins}
        if grown:
            rows = [(count, head, self._received, pk) for pk, (count, head) in grown.items()]
            statement = "UPDATE wheels SET spins = ?, chain_head = ?, last_spin_at = ? WHERE pk = ?"
            execute_many(self._connection, statement, rows)
        for pk, (count, _) in grown.items():
            index_days(self._connection, pk, self._wheels[pk].spins, count)
        return [replace(self._wheels[pk], spins=count) for pk, (count, _) in grown.items()]


def link_digest(
    previous: bytes, wheel_id: str, first: int, received: int, sent_by: str, new: Sequence[Any]
) -> bytes:
    """Hash one link of the chain. Stored digests use this exact form: see docs/evidence.md."""
    link = [wheel_id, first, received, sent_by, as_hashed(new)]
    # `to_json` is twice as quick as `json.dumps`. The two write the same text unless a character
    # needs escaping or a number has an exponent. No rotor speed has one.
    text = to_json(link)
    if not text.isascii() or b"\\" in text or b"\x7f" in text:
        text = json.dumps(link, separators=(",", ":")).encode()
    return hashlib.sha256(previous + text).digest()


def spins_with_ids(
    connection: Connection, pks: Collection[int], ids: Sequence[str]
) -> list[tuple[int, int, Spin]]:
    """The spins that have any of these ids, each with its wheel and number."""
    if connection.dialect.name == "sqlite":
        rows = connection.exec_driver_sql(
            _SQLITE_WITH_IDS, (json.dumps(list(pks)), json.dumps(list(dict.fromkeys(ids))))
        )
    else:
        rows = connection.exec_driver_sql(_POSTGRES_WITH_IDS, (list(pks), ids))
    return [(pk, number, Spin(*fields)) for pk, number, _, *fields in rows]


def spins_between(
    connection: Connection,
    wheel_pk: int,
    after: int,
    through: int,
    *columns: str,
    dates: Dates = ANY_DATE,
) -> Sequence[Row]:
    """Read a stretch of the log in order. Cut a long one up first, with `SpinRanges.outside`."""
    query = _between(wheel_pk, after, through, dates).order_by(spins.c.number)
    return connection.execute(query.with_only_columns(*spins.c[columns or COLUMNS])).all()


def spins_as_stored(
    connection: Connection, wheel_pk: int, after: int, through: int
) -> Sequence[Row]:
    """Read a stretch of the log in order, with times in microseconds.

    Each row holds `received_at` and then the fields of `Spin`.
    """
    query = _between(wheel_pk, after, through).order_by(spins.c.number)
    return connection.execute(query.with_only_columns(*_AS_STORED)).all()


def dated_spins(
    connection: Connection, wheel_pk: int, after: int, through: int, dates: Dates
) -> Ints:
    """Read the spins of these dates in order: each one's number, position and microseconds."""
    columns = spins.c.number, spins.c.position, type_coerce(SPIN_TIME, BigInteger)
    query = _between(wheel_pk, after, through, dates).with_only_columns(*columns)
    rows = connection.execute(query.order_by(spins.c.number))
    return np.fromiter((value for row in rows for value in row), np.int64).reshape(-1, 3)


def positions_between(connection: Connection, wheel_pk: int, after: int, through: int) -> Ints:
    pieces = (
        spins_between(connection, wheel_pk, *span, "position") for span in spans(after, through)
    )
    return np.fromiter((position for rows in pieces for (position,) in rows), np.int64)


def outcomes_between(
    connection: Connection, wheel: Wheel, after: int, through: int
) -> tuple[Ints, Ints | None]:
    """The spins' positions and, if the layout takes them, their segments (−1 if not known)."""
    if not wheel.layout.takes_segments:
        return positions_between(connection, wheel.pk, after, through), None
    pairs = (
        (position, -1 if segment is None else segment)
        for span in spans(after, through)
        for position, segment in spins_between(connection, wheel.pk, *span, "position", "segment")
    )
    positions, segments = np.fromiter(pairs, np.dtype((np.int64, 2))).T
    return positions, segments


def load_spin(connection: Connection, wheel_pk: int, number: int) -> Row | None:
    return connection.execute(_between(wheel_pk, number - 1, number)).first()


def received_before(connection: Connection, wheel: Wheel, moment: datetime) -> int:
    """Count the spins that arrived before this moment. The log is in order of arrival."""

    def arrival(number: int) -> datetime:
        query = _between(wheel.pk, number - 1, number).with_only_columns(spins.c.received_at)
        return connection.execute(query).scalar_one()

    if wheel.last_spin_at is None or wheel.last_spin_at < moment:
        return wheel.spins
    return bisect_left(range(1, wheel.spins + 1), moment, key=arrival)


def count_pockets(
    connection: Connection, wheel: Wheel, first: int, last: int, voids: SpinRanges
) -> Ints:
    counts = np.zeros(wheel.layout.m, dtype=np.int64)
    for after, through in voids.outside(first - 1, last):
        query = _between(wheel.pk, after, through).with_only_columns(spins.c.position, func.count())
        for position, count in connection.execute(query.group_by(spins.c.position)):
            counts[position] += count
    return counts


def count_spins(connection: Connection, wheel_pk: int) -> int:
    return connection.execute(select(func.count()).where(spins.c.wheel_pk == wheel_pk)).scalar_one()


def page_of_spins(
    connection: Connection,
    wheel: Wheel,
    paging: Paging,
    dates: Dates = ANY_DATE,
    spin_ids: Sequence[str] | None = None,
) -> RowPage:
    """Return a page of the wheel's spins.

    A cursor beyond the last spin is allowed, because callers may compute one: 1000, 2000, ...
    """
    refuse_cursor_of_another_time(
        connection, spins.c.number, paging.cursor, spins.c.received_at, paging.cursor_time, wheel.pk
    )
    if spin_ids:
        numbers = [number for _, number, _ in spins_with_ids(connection, [wheel.pk], spin_ids)]
        ranges = merged((number, number) for number in numbers if number <= wheel.spins)
    else:
        ranges = ranges_holding(connection, wheel, dates)
    is_forward, cursor, rows = paging.order == "oldest_first", paging.cursor, list[Row]()
    for first, last in ranges if is_forward else reversed(ranges):
        if cursor is not None:
            first, last = (
                (max(first, int(cursor) + 1), last)
                if is_forward
                else (first, min(last, int(cursor) - 1))
            )
        if first <= last:
            query = _between(wheel.pk, first - 1, last, dates).limit(paging.limit + 1 - len(rows))
            order = spins.c.number if is_forward else spins.c.number.desc()
            rows += connection.execute(query.order_by(order)).all()
        if len(rows) > paging.limit:
            return RowPage(rows[:-1], str(rows[-2].number))
    return RowPage(rows, None)


def chain_head_at(connection: Connection, wheel_pk: int, spin: int) -> bytes:
    """Return the digest of the link that ends at this spin, or b"" if none does."""
    return (
        connection.scalar(select(links.c.digest).filter_by(wheel_pk=wheel_pk, last_spin=spin))
        or b""
    )


def chain(connection: Connection, wheel_pk: int) -> Iterator[tuple[Row, Sequence[Row]]]:
    """Each link, with its spins as they were hashed."""
    own = select(links).where(links.c.wheel_pk == wheel_pk).order_by(links.c.last_spin)
    after = 0
    for link in fetch_in_batches(connection, own):
        yield link, spins_as_stored(connection, wheel_pk, after, link.last_spin)
        after = link.last_spin


def _between(wheel_pk: int, after: int, through: int, dates: Dates = ANY_DATE) -> Select[Any]:
    number = spins.c.number
    query = select(spins).where(spins.c.wheel_pk == wheel_pk, number > after, number <= through)
    return query.where(dated(SPIN_TIME, dates)) if dates else query
