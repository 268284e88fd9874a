"""A wheel's incidents: an append-only log with a hash chain of its own, and running counts.

Incidents stay out of the audit trail, because one faulty sensor would flood it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import insert, select

from app.base import clock
from app.store.database import Connection, upsert
from app.store.tables import incident_counts, incidents
from app.store.trail import entry_digest
from app.store.wheels import Wheel

_COUNTED_BY = ("wheel_pk", "stay", "kind", "outcome")


def stored_ids(connection: Connection, wheel_pk: int, ids: Collection[str]) -> set[str]:
    query = select(incidents.c.incident_id).filter_by(wheel_pk=wheel_pk)
    return set(connection.scalars(query.where(incidents.c.incident_id.in_(ids))))


def append_incidents(
    connection: Connection, wheel: Wheel, new: Sequence[Mapping[str, Any]], sent_by: str
) -> None:
    """Call under the wheel's lock, with at least one incident."""
    own = select(incidents.c.number, incidents.c.digest).filter_by(wheel_pk=wheel.pk)
    last = connection.execute(own.order_by(incidents.c.number.desc()).limit(1)).first()
    (number, digest), now = last or (0, ""), clock.now()
    arrival = {
        "wheel_pk": wheel.pk,
        "received_at": now,
        "sent_by": sent_by,
        "after_spin": wheel.spins,
        "stay": wheel.transfers,
    }
    rows = []
    for one in new:
        number += 1
        row = {**one, **arrival, "number": number, "at": one["at"] or now}
        row["digest"] = digest = entry_digest(digest, row)
        rows.append(row)
    connection.execute(insert(incidents), rows)
    counting = upsert(connection, incident_counts)
    added = {
        "incidents": incident_counts.c.incidents + counting.excluded.incidents,
        "last_number": counting.excluded.last_number,
    }
    counting = counting.on_conflict_do_update(index_elements=_COUNTED_BY, set_=added)
    connection.execute(counting, counts_of(rows))


def counts_of(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The rows of `incident_counts` that these incidents make, given oldest first."""
    counts: dict[tuple[Any, ...], dict[str, Any]] = {}
    for row in rows:
        outcome = row["outcome"] if row["kind"] == "refused_spin" else None
        key = row["wheel_pk"], row["stay"], row["kind"], outcome or ""
        count = counts.setdefault(key, dict(zip(_COUNTED_BY, key, strict=True), incidents=0))
        count["incidents"] += 1
        count["last_number"] = row["number"]
    return list(counts.values())
