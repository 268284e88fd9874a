"""Stored reports, and the wheel's place in its schedule of checkpoints."""

import hashlib
import json
import zlib
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Connection, Row, func, insert, select

from app.base import clock
from app.store.periods import Period, period_after
from app.store.tables import reports
from app.store.wheels import Wheel, update_wheel
from core import Report

_REPORT = TypeAdapter(Report)


def encode_report(report: Report) -> str:
    return _REPORT.dump_json(report).decode()


def prepend_fields(fields: dict[str, Any], body: str) -> str:
    """Join two JSON objects without parsing the large one."""
    return f"{json.dumps(fields, separators=(',', ':'))[:-1]},{body[1:]}"


def load_report(connection: Connection, wheel_pk: int, number: int) -> Row[Any]:
    return connection.execute(select(reports).filter_by(wheel_pk=wheel_pk, number=number)).one()


def read_body(row: Row[Any]) -> str:
    return zlib.decompress(row.body).decode()


def report_digest(wheel_id: str, number: int, body: str) -> bytes:
    return hashlib.sha256(f"{wheel_id}\n{number}\n{body}".encode()).digest()


def insert_report(connection: Connection, wheel: Wheel, period: Period, report: Report) -> int:
    """As the report at the wheel's next checkpoint; returns its number."""
    number, last_spin = wheel.reports + 1, wheel.next_checkpoint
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
            "created_at": clock.now(),
            "digest": report_digest(wheel.id, number, body),
            "body": zlib.compress(body.encode()),
        },
    )
    return number


def reschedule(connection: Connection, wheel: Wheel, *, reported: int, **values: Any) -> Wheel:
    """Set the wheel's status and next checkpoint, given standing reports up to spin `reported`."""
    standing = (reports.c.wheel_pk == wheel.pk, reports.c.superseded_at.is_(None))
    latest = connection.execute(
        select(reports.c.number, reports.c.period, reports.c.status, reports.c.last_spin)
        .where(*standing)
        .order_by(reports.c.last_spin.desc())
        .limit(1)
    ).first()
    period = period_after(connection, wheel.pk, reported)
    # A correction in an earlier period leaves the reports of later ones standing.
    while period and latest and latest.last_spin > reported:
        own = select(func.max(reports.c.last_spin)).where(
            *standing, reports.c.period == period.number
        )
        if (reached := connection.scalar(own) or 0) <= reported:
            break
        reported, period = reached, period_after(connection, wheel.pk, reached)

    every = wheel.checkpoint_every
    current = latest if latest and latest.period == wheel.period else None
    return update_wheel(
        connection,
        wheel.pk,
        reported_spins=reported,
        next_checkpoint=period.checkpoint_after(reported, every) if period else reported + every,
        latest_report=current.number if current else None,
        status=current.status if current else "collecting",
        job_failures=0,
        job_error=None,
        job_retry_at=None,
        **values,
    )
