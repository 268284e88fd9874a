"""The audit trail: who did what, append-only and hash-chained.

Each entry also holds a digest of the row that it wrote, so that `fairwheel audit` can tell when a
row has changed without one.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from pydantic_core import to_jsonable_python
from sqlalchemy import Column, ColumnElement, Table, func, insert, select, update

from app.base import clock
from app.base.access import Caller
from app.base.dates import ANY_DATE, Dates
from app.base.events import EVENT_TYPES, FIRST_EVENT_TYPES
from app.store import tables
from app.store.access.visibility import is_visible_to, visibility_of_each
from app.store.cursors import refuse_cursor_of_another_time
from app.store.database import Connection, Row, take_turns
from app.store.events.outbox import queue_deliveries
from app.store.reading import (
    WHEEL_ID,
    Paging,
    dated,
    fetch_in_batches,
    fetch_one,
    fetch_page,
    in_reach,
)
from app.store.records import StoredCertificate
from app.store.tables import policies, trail, wheels
from app.store.wheel.cache import ALL_CACHED

# Every row of these tables has an entry.
_RECORDED = (
    tables.casinos,
    policies,
    tables.api_keys,
    tables.signing_keys,
    wheels,
    tables.transfers,
    tables.wheel_events,
    tables.corrections,
    tables.alerts,
    tables.alert_notes,
    tables.certifications,
    tables.certificates,
    tables.webhooks,
)
# These columns change with spins, jobs, deliveries and use, and not by anybody's act. An entry's
# digest covers every other column.
_UNRECORDED_COLUMNS = {
    wheels: {
        *("spins", "last_spin_at", "chain_head", "spins_voided", "period", "retired_at"),
        *("next_checkpoint", "certification_due", "judged_spins", "furthest_judged"),
        *("reports", "latest_report", "reported_spins", "status", "log_e_value", "urgency"),
        *("job_failures", "job_error", "job_retry_at"),
        *ALL_CACHED,
    },
    tables.webhooks: {"paused_until"},
    tables.api_keys: {"last_used_at"},
}


def record(
    connection: Connection,
    actor: str,
    action: str,
    table: Table,
    key: str | int,
    *,
    wheel_pk: int | None = None,
    details: Mapping[str, Any] | None = None,
    prior_digest: str | None = None,
    at: datetime | None = None,
) -> None:
    """Append an entry about a row. If the entry is an event, queue its deliveries.

    Call this in the action's own transaction, after writing the row and taking any wheel's lock.
    """
    # The lock is held until the commit, so entries become visible in the order of their ids.
    take_turns(connection, "trail")
    last = connection.execute(select(trail).order_by(trail.c.id.desc()).limit(1)).first()
    (primary_key,) = table.primary_key
    row = connection.execute(select(*_recorded_columns(table)).where(primary_key == key)).one()
    entry = {
        "id": last.id + 1 if last else 1,
        "at": at or clock.now(),
        "actor": actor,
        "action": action,
        "wheel_pk": wheel_pk,
        "subject": f"{table.name}/{key}",
        "details": to_jsonable_python(details or {}),
        "prior_digest": prior_digest,
        "row_digest": _digest_of(row._asdict()),
        "is_event": action in EVENT_TYPES or None,
    }
    entry["digest"] = entry_digest(last.digest if last else "", entry)
    connection.execute(insert(trail), entry)
    if entry["is_event"]:
        queue_deliveries(connection, entry)


def amend(
    connection: Connection,
    actor: str,
    action: str,
    table: Table,
    key: str | int,
    values: Mapping[str, Any],
    *,
    only_if: ColumnElement[bool] | None = None,
    details: Mapping[str, Any] | None = None,
) -> None:
    """Change a row, and record the change.

    The entry holds the row's digest from before the change. So an honest change cannot cover up an
    earlier one that bypassed the trail.
    """
    (primary_key,) = table.primary_key
    query = select(*_recorded_columns(table)).where(primary_key == key)
    query = query if only_if is None else query.where(only_if)
    if (row := connection.execute(query.with_for_update(key_share=True)).first()) is None:
        return
    connection.execute(update(table).where(primary_key == key).values(values))
    before = row._asdict()
    record(
        connection,
        actor,
        action,
        table,
        key,
        wheel_pk=before["pk"] if table is wheels else before.get("wheel_pk"),
        details=details,
        prior_digest=_digest_of(before),
    )


def page_of_entries(
    connection: Connection,
    caller: Caller,
    paging: Paging,
    *,
    wheel_pk: int | None = None,
    event_types: Sequence[str] = (),
    dates: Dates = ANY_DATE,
) -> tuple[list[dict[str, Any]], str | None]:
    """Return a page of entries, as the key may see them.

    Only an admin sees the entries that are about neither a wheel nor a policy.
    """
    refuse_cursor_of_another_time(
        connection, trail.c.id, paging.cursor, trail.c.at, paging.cursor_time
    )
    casino = func.coalesce(wheels.c.casino, policies.c.casino).label("casino")
    joined = trail.outerjoin(wheels).outerjoin(
        policies, trail.c.subject == f"{policies.name}/" + policies.c.casino
    )
    query = select(trail, WHEEL_ID, casino, wheels.c.pk, wheels.c.transfers).select_from(joined)
    is_seen = is_visible_to(caller, trail.c.at <= tables.transfers.c.at) | in_reach(
        caller, policies.c.casino
    )
    query = query.where(is_seen, dated(trail.c.at, dates))
    if wheel_pk is not None:
        query = query.where(trail.c.wheel_pk == wheel_pk)
    if event_types:
        is_event = trail.c.is_event | trail.c.action.in_(FIRST_EVENT_TYPES)
        query = query.where(is_event, trail.c.action.in_(event_types))
    rows, following = fetch_page(connection, query, trail.c.id, paging)
    seen = zip(rows, visibility_of_each(connection, rows, caller), strict=True)
    return [visibility.shown_entry(row._asdict()) for row, visibility in seen], following


def entries_about_policy(connection: Connection, casino: str, dates: Dates) -> Sequence[Row]:
    return _entries(connection, None, f"{policies.name}/{casino}", dates)


def entries_about_wheel(connection: Connection, wheel_pk: int, dates: Dates) -> Sequence[Row]:
    """The entries about the wheel's own row, such as a change of its name."""
    return _entries(connection, wheel_pk, f"{wheels.name}/{wheel_pk}", dates)


def entries_about_certificate(
    connection: Connection, certificate: StoredCertificate, dates: Dates
) -> Sequence[Row]:
    subject = f"{tables.certificates.name}/{certificate.id}"
    return _entries(connection, certificate.wheel_pk, subject, dates)


def _entries(
    connection: Connection, wheel_pk: int | None, subject: str, dates: Dates
) -> Sequence[Row]:
    query = select(trail).filter_by(wheel_pk=wheel_pk, subject=subject).order_by(trail.c.id)
    return connection.execute(query.where(dated(trail.c.at, dates))).all()


def find_entry(connection: Connection, entry_id: int) -> Row | None:
    return fetch_one(connection, select(trail), trail.c.id, entry_id)


def every_entry(connection: Connection) -> Iterator[Row]:
    return fetch_in_batches(connection, select(trail).order_by(trail.c.id))


def row_digests(connection: Connection) -> Iterator[tuple[str, str]]:
    """Yield the `subject` of each recorded row, with the row's digest as it is now."""
    for table in _RECORDED:
        (key,) = table.primary_key
        for row in fetch_in_batches(connection, select(*_recorded_columns(table))):
            yield f"{table.name}/{row._mapping[key]}", _digest_of(row._asdict())


def _recorded_columns(table: Table) -> list[Column[Any]]:
    unrecorded = _UNRECORDED_COLUMNS.get(table, set())
    return [column for column in table.columns if column.name not in unrecorded]


def entry_digest(previous: str, entry: Mapping[str, Any]) -> str:
    return _digest_of({**entry, "digest": previous})


def _digest_of(values: Mapping[str, Any]) -> str:
    """Hash the values. Nulls are left out, so that a new column leaves old digests unchanged."""
    plain = {
        name: clock.iso(v) if hasattr(v, "tzinfo") else v
        for name, v in values.items()
        if v is not None
    }
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()
