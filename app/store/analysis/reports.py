"""Stored reports. A report is current until a correction supersedes it, and is kept after that."""

import hashlib
import json
import zlib
from collections.abc import Iterator
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, Select, func, insert, select, update

from app.base import clock
from app.base.dates import Dates
from app.store.database import Connection, Row
from app.store.reading import Paging, RowPage, dated, fetch_in_batches, fetch_one, fetch_page
from app.store.spin_log.days import SPIN_TIME, ranges_holding
from app.store.tables import reports, spins
from app.store.wheel.periods import Period
from app.store.wheel.wheels import Wheel
from core import Report

_REPORT = TypeAdapter(Report)


def encode_report(report: Report) -> str:
    return _REPORT.dump_json(report).decode()


def prepend_fields(fields: dict[str, Any], body: str) -> str:
    """Join two JSON objects without parsing the large one."""
    return f"{json.dumps(fields, separators=(',', ':'))[:-1]},{body[1:]}"


def load_report(connection: Connection, wheel_pk: int, number: int) -> Row:
    return connection.execute(select(reports).filter_by(wheel_pk=wheel_pk, number=number)).one()


def find_report(connection: Connection, wheel: Wheel, number: int) -> Row | None:
    """Return a report by its number.

    A report from after the wheel left the key's reach is hidden.
    """
    query = select(reports).where(
        reports.c.wheel_pk == wheel.pk, reports.c.last_spin <= wheel.spins
    )
    return fetch_one(connection, query, reports.c.number, number)


def reports_through(connection: Connection, wheel_pk: int, spin: int) -> int:
    """Return the highest number of any report that ends at or before this spin, or 0."""
    query = select(func.max(reports.c.number)).filter_by(wheel_pk=wheel_pk)
    return connection.scalar(query.where(reports.c.last_spin <= spin)) or 0


def read_body(row: Row) -> str:
    return zlib.decompress(row.body).decode()


def report_digest(wheel_id: str, number: int, body: str) -> bytes:
    return hashlib.sha256(f"{wheel_id}\n{number}\n{body}".encode()).digest()


def insert_report(
    connection: Connection, wheel: Wheel, period: Period, last_spin: int, report: Report
) -> int:
    """Store a report, and return its number."""
    number = wheel.reports + 1
    place = {
        "period": period.number,
        "first_spin": period.spins_before + 1,
        "last_spin": last_spin,
        "spins_voided": last_spin - period.spins_before - report.spins,
    }
    body = prepend_fields(place, encode_report(report))
    connection.execute(
        insert(reports),
        {
            "wheel_pk": wheel.pk,
            "number": number,
            "period": period.number,
            "last_spin": last_spin,
            "status": report.status,
            "engine": report.engine_version,
            "created_at": clock.now(),
            "digest": report_digest(wheel.id, number, body),
            "body": zlib.compress(body.encode()),
        },
    )
    return number


def latest_current_report(
    connection: Connection, wheel_pk: int, *, after: int = 0, through: int | None = None
) -> Row | None:
    """Find the last current report that ends among these spins.

    The row holds only its number, period, status and last spin.
    """
    query = select(*reports.c["number", "period", "status", "last_spin"])
    query = query.where(_is_current(wheel_pk), reports.c.last_spin > after)
    if through is not None:
        query = query.where(reports.c.last_spin <= through)
    last_first = reports.c.last_spin.desc(), reports.c.number.desc()
    return connection.execute(query.order_by(*last_first).limit(1)).first()


def first_current_report(
    connection: Connection, wheel_pk: int, *, after: int, through: int, older_than: int | None
) -> Row | None:
    """Find the first current report that ends among these spins.

    With `older_than`, only reports with a lower number count.
    """
    query = select(reports).where(
        _is_current(wheel_pk), reports.c.last_spin.between(after + 1, through)
    )
    if older_than:
        query = query.where(reports.c.number < older_than)
    return connection.execute(
        query.order_by(reports.c.last_spin, reports.c.number.desc()).limit(1)
    ).first()


def was_superseded(connection: Connection, wheel_pk: int, *, after: int, through: int) -> bool:
    """Whether a correction has superseded any report that ended among these spins."""
    query = select(reports.c.number).where(
        reports.c.wheel_pk == wheel_pk,
        reports.c.superseded_at.is_not(None),
        reports.c.last_spin.between(after + 1, through),
    )
    return connection.execute(query.limit(1)).first() is not None


def supersede_reports(connection: Connection, wheel_pk: int, *, from_spin: int) -> int:
    """Supersede the current reports that end at or after this spin, and return how many."""
    affected = update(reports).where(_is_current(wheel_pk), reports.c.last_spin >= from_spin)
    return connection.execute(affected.values(superseded_at=clock.now())).rowcount


def page_of_reports(
    connection: Connection,
    wheel: Wheel,
    paging: Paging,
    dates: Dates,
    *,
    period: int | None,
    superseded: bool,
) -> RowPage:
    own = reports.c.wheel_pk == wheel.pk if superseded else _is_current(wheel.pk)
    # Reports written since the wheel was read would disagree with its count of spins.
    query = select(reports).where(own, reports.c.number <= wheel.reports)
    if wheel.left_at:
        query = query.where(reports.c.last_spin <= wheel.spins)
    if dates:
        query = query.where(reports.c.number.in_(_ending_in(connection, wheel, dates, own)))
    if period:
        query = query.where(reports.c.period == period)
    return fetch_page(connection, query, reports.c.number, paging, wheel_pk=wheel.pk)


def every_report(connection: Connection, wheel_pk: int) -> Iterator[Row]:
    own = select(reports).where(reports.c.wheel_pk == wheel_pk)
    return fetch_in_batches(connection, own.order_by(reports.c.last_spin))


def _ending_in(
    connection: Connection, wheel: Wheel, dates: Dates, own: ColumnElement[bool]
) -> Select[Any]:
    """Select the numbers of the reports whose last spin lies in these dates.

    Dating a report by its last spin keeps a recomputed report in its month.
    """
    ranges = ranges_holding(connection, wheel, dates) or [(0, 0)]
    last = (spins.c.wheel_pk == reports.c.wheel_pk) & (spins.c.number == reports.c.last_spin)
    is_near = reports.c.last_spin.between(ranges[0][0], ranges[-1][1])
    query = select(reports.c.number).join(spins, last).correlate(None)
    return query.where(own, is_near, dated(SPIN_TIME, dates))


def _is_current(wheel_pk: int) -> ColumnElement[bool]:
    return (reports.c.wheel_pk == wheel_pk) & reports.c.superseded_at.is_(None)
