"""A certificate's status. None ever becomes valid again: the wheel must be certified anew."""

import json
from typing import Literal

from sqlalchemy import ColumnElement, Connection, case, select

from app.base import clock
from app.store.database import Database
from app.store.tables import certificates
from app.store.trail import SYSTEM, amend
from app.store.wheels import load_wheel

CertificateStatus = Literal["valid", "expired", "suspended", "revoked"]


def status_now() -> ColumnElement[str]:
    """Expiry shows at once, without waiting for the sweep to record it."""
    return case((_has_run_out(), "expired"), else_=certificates.c.status)


def set_status(
    connection: Connection, certificate_id: str, status: CertificateStatus, reason: str, actor: str
) -> None:
    """Under the wheel's lock."""
    values = {"status": status, "status_reason": reason, "status_changed_at": clock.now()}
    action, details = f"certificate.{status}", {"reason": reason}
    amend(connection, actor, action, certificates, certificate_id, values, details=details)


def suspend_certificates(
    connection: Connection,
    wheel_pk: int,
    reason: str,
    actor: str,
    *,
    touching: tuple[int, int] | None = None,
) -> None:
    """All of a wheel's valid ones, or those that tested any spin of the range `touching`."""
    valid = select(certificates).where(certificates.c.wheel_pk == wheel_pk, status_now() == "valid")
    for row in connection.execute(valid).all():
        series = json.loads(row.document)["certificate"]["series"]
        if touching is None or any(
            one["first_spin"]
            and one["first_spin"] <= touching[1]
            and touching[0] <= one["last_spin"]
            for one in series
        ):
            set_status(connection, row.id, "suspended", reason, actor)


def expire_certificates(database: Database) -> None:
    due = select(certificates.c.id, certificates.c.wheel_pk).where(_has_run_out())
    with database.read() as connection:
        found = connection.execute(due).all()
    for certificate_id, wheel_pk in found:
        with database.write() as connection:
            load_wheel(connection, wheel_pk, lock=True)
            if connection.execute(due.where(certificates.c.id == certificate_id)).first():
                set_status(connection, certificate_id, "expired", "Its term ended.", SYSTEM)


def _has_run_out() -> ColumnElement[bool]:
    return (certificates.c.status == "valid") & (certificates.c.expires_at <= clock.now())
