"""The append-only spin log, from which everything else is derived."""

import hashlib
import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Select, select

from app.base.clock import to_microseconds
from app.base.spins import Spin
from app.store.database import execute_many, insert_rows
from app.store.tables import links, spins
from app.store.wheels import Wheel

COLUMNS = ("wheel_pk", "number", "received_at", *Spin._fields)
# Each list is one parameter, since binding 10,000 would cost more than the search.
_WITH_IDS = f"SELECT {', '.join(COLUMNS)} FROM spins WHERE wheel_pk {{}} AND spin_id {{}}"
_SQLITE_WITH_IDS = _WITH_IDS.format(*["IN (SELECT value FROM json_each(?))"] * 2)
_POSTGRES_WITH_IDS = _WITH_IDS.format("= ANY(%b::integer[])", "= ANY(%b::text[])")


class Writer:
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
        """As one link of the wheel's chain."""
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
        """The wheels that gained spins."""
        self.flush()
        grown = {pk: end for pk, end in self._ends.items() if end[0] > self._wheels[pk].spins}
        if grown:
            rows = [(count, head, self._received, pk) for pk, (count, head) in grown.items()]
            statement = "UPDATE wheels SET spins = ?, chain_head = ?, last_spin_at = ? WHERE pk = ?"
            execute_many(self._connection, statement, rows)
        return [replace(self._wheels[pk], spins=count) for pk, (count, _) in grown.items()]


def link_digest(
    previous: bytes, wheel_id: str, first: int, received: int, sent_by: str, new: Sequence[Any]
) -> bytes:
    """Stored digests rest on this exact form, which docs/evidence.md sets out."""
    text = json.dumps([wheel_id, first, received, sent_by, new], separators=(",", ":"))
    return hashlib.sha256(previous + text.encode()).digest()


def with_ids(
    connection: Connection, pks: Collection[int], ids: Sequence[str]
) -> list[tuple[int, int, Spin]]:
    """The spins that have any of these ids, each with its wheel and number."""
    if connection.dialect.name == "sqlite":
        rows = connection.exec_driver_sql(
            _SQLITE_WITH_IDS, (json.dumps(list(pks)), json.dumps(ids))
        )
    else:
        rows = connection.exec_driver_sql(_POSTGRES_WITH_IDS, (list(pks), ids))
    return [(pk, number, Spin(*fields)) for pk, number, _, *fields in rows]


def between(wheel_pk: int, after: int, through: int) -> Select[Any]:
    return (
        select(spins)
        .where(spins.c.wheel_pk == wheel_pk, spins.c.number > after, spins.c.number <= through)
        .order_by(spins.c.number)
    )
