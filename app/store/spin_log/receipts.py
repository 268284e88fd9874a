"""Requests already stored, so that a retry adds nothing."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import bindparam, select

from app.store.database import Connection, upsert
from app.store.tables import receipts

_BY_KEYS = select(receipts).where(
    receipts.c.wheel_pk.in_(bindparam("pks", expanding=True)),
    receipts.c.key.in_(bindparam("keys", expanding=True)),
)


class Receipt(NamedTuple):
    digest: bytes
    first_spin: int
    last_spin: int


def find_receipts(
    connection: Connection, pks: Collection[int], keys: list[str]
) -> dict[tuple[int, str], Receipt]:
    """Return the receipts for these wheels and keys, by wheel and key."""
    found = connection.execute(_BY_KEYS, {"pks": list(pks), "keys": keys}) if keys else ()
    return {(row.wheel_pk, row.key): Receipt(*row[2:]) for row in found}


def save_receipts(connection: Connection, new: Mapping[tuple[int, str], Receipt]) -> None:
    if new:
        insert = upsert(connection, receipts)
        latest = {name: insert.excluded[name] for name in Receipt._fields}
        connection.execute(
            insert.on_conflict_do_update(index_elements=["wheel_pk", "key"], set_=latest),
            [{"wheel_pk": pk, "key": key, **one._asdict()} for (pk, key), one in new.items()],
        )
