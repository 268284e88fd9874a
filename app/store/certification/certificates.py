"""Issued certificates, and their status."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Select, case, select

from app.base import clock
from app.base.access import SYSTEM, Caller
from app.documents.certificate import Certificate
from app.store.access.visibility import is_visible_to
from app.store.database import Connection, Row, insert_row
from app.store.events.trail import amend, record
from app.store.reading import Paging, dated, fetch_one, fetch_page, values_of
from app.store.records import CertificateStatus, StoredCertificate
from app.store.tables import certificates, transfers, wheels
from app.store.wheel.cache import FROM_CERTIFICATES, refresh_cache
from app.store.wheel.wheels import Wheel


def insert_certificate(
    connection: Connection, wheel_pk: int, certificate: Certificate, signed: dict[str, Any]
) -> None:
    insert_row(
        connection,
        certificates,
        id=certificate.id,
        wheel_pk=wheel_pk,
        issued_at=certificate.issued_at,
        expires_at=certificate.expires_at,
        status="valid",
        status_changed_at=certificate.issued_at,
        document=json.dumps(signed, ensure_ascii=False),
    )
    record(
        connection, SYSTEM, "certificate.issued", certificates, certificate.id, wheel_pk=wheel_pk
    )
    refresh_cache(connection, wheel_pk, FROM_CERTIFICATES)


def status_now() -> ColumnElement[str]:
    """A certificate's status, in SQL. An expiry shows at once, before the sweep records it."""
    return case((_has_run_out(), "expired"), else_=certificates.c.status)


def set_status(
    connection: Connection,
    certificate: StoredCertificate,
    status: CertificateStatus,
    reason: str,
    actor: str,
) -> None:
    """Change a certificate's status, and record that. Call under the wheel's lock."""
    values = {"status": status, "status_reason": reason, "status_changed_at": clock.now()}
    action, details = f"certificate.{status}", {"reason": reason}
    amend(connection, actor, action, certificates, certificate.id, values, details=details)
    refresh_cache(connection, certificate.wheel_pk, FROM_CERTIFICATES)


def certificates_of(connection: Connection, wheel_pk: int) -> list[StoredCertificate]:
    """A wheel's certificates, oldest first."""
    own = _with_status().filter_by(wheel_pk=wheel_pk).order_by(certificates.c.issued_at)
    return [_stored(row) for row in connection.execute(own)]


def find_certificate(
    connection: Connection, certificate_id: str, within_reach_of: Caller | None = None
) -> StoredCertificate | None:
    query = _with_status()
    if within_reach_of:
        is_seen = is_visible_to(within_reach_of, certificates.c.issued_at <= transfers.c.at)
        query = query.join(wheels).where(is_seen)
    row = fetch_one(connection, query, certificates.c.id, certificate_id)
    return _stored(row) if row else None


def page_of_certificates(
    connection: Connection, wheel: Wheel, paging: Paging
) -> tuple[list[StoredCertificate], str | None]:
    query = _with_status().filter_by(wheel_pk=wheel.pk)
    query = query.where(dated(certificates.c.issued_at, wheel.visible_dates))
    rows, following = fetch_page(connection, query, certificates.c.id, paging)
    return [_stored(row) for row in rows], following


def wheels_with_unrecorded_expiry(connection: Connection) -> Sequence[int]:
    """The `pk` of each wheel with a certificate whose term has ended since the last sweep."""
    return connection.scalars(
        select(certificates.c.wheel_pk).where(_has_run_out()).distinct()
    ).all()


def _stored(row: Row) -> StoredCertificate:
    statuses = {"status": row.status_now, "recorded_status": row.status}
    return StoredCertificate(**values_of(row, certificates) | statuses)


def _with_status() -> Select[Any]:
    return select(certificates, status_now().label("status_now"))


def _has_run_out() -> ColumnElement[bool]:
    return (certificates.c.status == "valid") & (certificates.c.expires_at <= clock.now())
