"""The append-only spin log, from which everything else is derived."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, Select, select

from app.clock import to_microseconds
from app.database import insert_rows
from app.tables import links, spins
from app.wheels.store import Wheel
from core import Layout

CHUNK_SPINS = 10_000


class Spin(NamedTuple):
    position: int
    spin_id: str | None = None
    at: int | None = None
    """Microseconds since 1970."""
    dealer: str | None = None
    direction: str | None = None
    drop_zone: int | None = None


COLUMNS = ("wheel_pk", "number", "received_at", *Spin._fields)


@lru_cache(maxsize=256)
def bare_spins(layout: Layout) -> dict[str, Spin]:
    """One shared object per label, so that a million bare outcomes take little memory."""
    return {label: Spin(position) for position, label in enumerate(layout.labels)}


def append(
    connection: Connection, wheel: Wheel, new: Sequence[Spin], received_at: datetime, sent_by: str
) -> Wheel:
    """Write up to `CHUNK_SPINS` spins as one link of the chain, under the wheel's lock.

    The caller saves the returned wheel's `spins` and `chain_head`.
    """
    first, received = wheel.spins + 1, to_microseconds(received_at)
    head = link_digest(wheel.chain_head, wheel.id, first, received, sent_by, new)
    rows = [(wheel.pk, number, received, *spin) for number, spin in enumerate(new, first)]
    insert_rows(connection, spins.name, COLUMNS, rows)
    link = (wheel.pk, wheel.spins + len(new), sent_by, head)
    insert_rows(connection, links.name, links.columns.keys(), [link])
    return replace(wheel, spins=wheel.spins + len(new), chain_head=head)


def link_digest(
    previous: bytes, wheel_id: str, first: int, received: int, sent_by: str, new: Sequence[Any]
) -> bytes:
    """Stored digests rest on this exact form, which docs/evidence.md sets out."""
    text = json.dumps([wheel_id, first, received, sent_by, new], separators=(",", ":"))
    return hashlib.sha256(previous + text.encode()).digest()


def with_ids(
    connection: Connection, wheel_pk: int, ids: Sequence[str]
) -> Sequence[Row[str, int, int]]:
    query = select(spins.c.spin_id, spins.c.position, spins.c.number)
    return connection.execute(
        query.where(spins.c.wheel_pk == wheel_pk, spins.c.spin_id.in_(ids))
    ).all()


def between(wheel_pk: int, after: int, through: int) -> Select[Any]:
    return (
        select(spins)
        .where(spins.c.wheel_pk == wheel_pk, spins.c.number > after, spins.c.number <= through)
        .order_by(spins.c.number)
    )


def spans(after: int, through: int, size: int = CHUNK_SPINS) -> Iterator[tuple[int, int]]:
    """Cut a range of the log into pieces that bound memory."""
    return ((start, min(start + size, through)) for start in range(after, through, size))
