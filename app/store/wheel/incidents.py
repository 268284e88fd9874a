"""A wheel's incidents: an append-only log with a hash chain of its own, and running counts.

Incidents stay out of the audit trail, because one faulty sensor would flood it.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Table, insert, select

from app.base import clock
from app.base.dates import Dates
from app.base.incidents import Incident, IncidentKind
from app.base.visibility import WITHHELD
from app.store.database import Connection, Row, upsert
from app.store.events.trail import entry_digest
from app.store.reading import WHEEL_ID, Paging, RowPage, dated, fetch_in_batches, fetch_page
from app.store.tables import incident_counts, incidents, wheels
from app.store.wheel.wheels import Wheel

_COUNTED_BY = ("wheel_pk", "stay", "kind", "outcome")


def stored_ids(connection: Connection, wheel_pk: int, ids: Collection[str]) -> set[str]:
    query = select(incidents.c.incident_id).filter_by(wheel_pk=wheel_pk)
    return set(connection.scalars(query.where(incidents.c.incident_id.in_(ids))))


def append_incidents(
    connection: Connection, wheel: Wheel, new: Sequence[Mapping[str, Any]], sent_by: str
) -> None:
    """Append one or more incidents, and add them to the counts. Call under the wheel's lock."""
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
    connection.execute(counting, list(_counts_of(rows).values()))


def page_of_incidents(
    connection: Connection, wheel: Wheel, paging: Paging, dates: Dates, kind: IncidentKind | None
) -> RowPage:
    query = select(incidents).where(is_visible(incidents, wheel), dated(incidents.c.at, dates))
    query = query.filter_by(kind=kind) if kind else query
    return fetch_page(connection, query, incidents.c.number, paging, wheel_pk=wheel.pk)


def is_visible(table: Table, wheel: Wheel) -> ColumnElement[bool]:
    """The condition that a row of incidents, or of their counts, is this wheel's and may be seen.

    Rows from after the wheel left the key's casinos are hidden.
    """
    own = table.c.wheel_pk == wheel.pk
    if not wheel.left_at:
        return own
    last_stay = [stay.left_at for stay in wheel.visibility.stays].index(wheel.left_at)
    return own & (table.c.stay <= last_stay)


def shown_incident(wheel: Wheel, row: Row) -> Incident:
    """Return the incident. Another casino's `detail` is withheld, because it may name a dealer."""
    shown = row._asdict()
    if row.detail and row.stay in wheel.visibility.foreign_stays:
        shown["detail"] = WITHHELD
    return Incident(**shown)


def has_incident_digest(connection: Connection, wheel_id: str, number: int, digest: str) -> bool:
    """Whether the wheel has this incident with this digest. A removed wheel counts too."""
    query = select(incidents.c.number).filter_by(number=number, digest=digest)
    named = select(wheels.c.pk).where(WHEEL_ID.in_([wheel_id]))
    return connection.scalar(query.where(incidents.c.wheel_pk.in_(named))) is not None


def check_incidents(connection: Connection, wheel: Wheel) -> Iterator[str]:
    """Yield a line for each fault in the wheel's chain of incidents or in their counts."""
    own = select(incidents).filter_by(wheel_pk=wheel.pk).order_by(incidents.c.number)
    previous = ""
    for row in fetch_in_batches(connection, own):
        if entry_digest(previous, row._asdict()) != row.digest:
            yield f"incident {row.number} was altered, or the one before it removed"
        previous = row.digest
    recounted = _counts_of(row._asdict() for row in fetch_in_batches(connection, own))
    counts = connection.execute(select(incident_counts).filter_by(wheel_pk=wheel.pk))
    if recounted != {row[: len(_COUNTED_BY)]: row._asdict() for row in counts}:
        yield "its incidents do not match their counts, so some were removed, added or altered"


def _counts_of(rows: Iterable[Mapping[str, Any]]) -> dict[tuple[Any, ...], dict[str, Any]]:
    """Work out the rows of `incident_counts` for these incidents. Pass them oldest first."""
    counts: dict[tuple[Any, ...], dict[str, Any]] = {}
    for row in rows:
        outcome = row["outcome"] if row["kind"] == "refused_spin" else None
        key = row["wheel_pk"], row["stay"], row["kind"], outcome or ""
        count = counts.setdefault(key, dict(zip(_COUNTED_BY, key, strict=True), incidents=0))
        count["incidents"] += 1
        count["last_number"] = row["number"]
    return counts
