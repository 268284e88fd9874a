"""Issued certificates, and their status."""

import json
from collections.abc import Sequence
from typing import Any, Literal

from sqlalchemy import ColumnElement, Select, case, select

from app.base import clock
from app.base.access import SYSTEM, Caller
from app.documents.certificate import Certificate
from app.store.access.visibility import is_visible_to
from app.store.database import Connection, Row, insert_row
from app.store.events.trail import amend, record
from app.store.reading import Paging, RowPage, dated, fetch_one, fetch_page
from app.store.tables import certificates, transfers, wheels
from app.store.wheel.cache import FROM_CERTIFICATES, refresh_cache
from app.store.wheel.wheels import Wheel

CertificateStatus = Literal["valid", "expired", "suspended", "revoked"]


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
    """Expiry shows at once, without waiting for the sweep to record it."""
    return case((_has_run_out(), "expired"), else_=certificates.c.status)


def set_status(
    connection: Connection, certificate: Row, status: CertificateStatus, reason: str, actor: str
) -> None:
    """Under the wheel's lock."""
    values = {"status": status, "status_reason": reason, "status_changed_at": clock.now()}
    action, details = f"certificate.{status}", {"reason": reason}
    amend(connection, actor, action, certificates, certificate.id, values, details=details)
    refresh_cache(connection, certificate.wheel_pk, FROM_CERTIFICATES)


def certificates_of(
    connection: Connection, wheel_pk: int, *statuses: CertificateStatus
) -> Sequence[Row]:
    """All, or those that have any of these statuses now, oldest first."""
    own = _with_status().filter_by(wheel_pk=wheel_pk).order_by(certificates.c.issued_at)
    return connection.execute(own.where(status_now().in_(statuses)) if statuses else own).all()


def find_certificate(
    connection: Connection, certificate_id: str, within_reach_of: Caller | None = None
) -> Row | None:
    query = _with_status()
    if within_reach_of:
        is_seen = is_visible_to(within_reach_of, certificates.c.issued_at <= transfers.c.at)
        query = query.join(wheels).where(is_seen)
    return fetch_one(connection, query, certificates.c.id, certificate_id)


def page_of_certificates(connection: Connection, wheel: Wheel, paging: Paging) -> RowPage:
    query = _with_status().filter_by(wheel_pk=wheel.pk)
    query = query.where(dated(certificates.c.issued_at, wheel.visible_dates))
    return fetch_page(connection, query, certificates.c.id, paging)


def run_out_certificates(connection: Connection) -> Sequence[Row]:
    """The `id` and `wheel_pk` of each whose expiry is not yet recorded."""
    query = select(certificates.c.id, certificates.c.wheel_pk).where(_has_run_out())
    return connection.execute(query).all()


def _with_status() -> Select[Any]:
    return select(certificates, status_now().label("status_now"))


def _has_run_out() -> ColumnElement[bool]:
    return (certificates.c.status == "valid") & (certificates.c.expires_at <= clock.now())
