"""A certificate's status. None ever becomes valid again: the wheel must be certified anew."""

from app.base.access import SYSTEM, Caller
from app.base.policy import ProtocolName
from app.base.spin_ranges import SpinRanges
from app.documents.certificate import SignedCertificate
from app.store.certification.certificates import (
    certificates_of,
    find_certificate,
    run_out_certificates,
    set_status,
)
from app.store.database import Connection, Database, Row
from app.store.wheel.serial_numbers import linked_wheels
from app.store.wheel.wheels import Wheel, load_wheel, lock_for


def suspend_certificates(
    connection: Connection,
    wheel_pk: int,
    reason: str,
    actor: str,
    *,
    touching: SpinRanges | None = None,
    only: ProtocolName | None = None,
) -> list[str]:
    """A wheel's valid ones: of any protocol or `only` one, on any spins or `touching` some."""
    suspended = []
    for row in certificates_of(connection, wheel_pk, "valid"):
        certificate = SignedCertificate.model_validate_json(row.document).certificate
        is_touched = touching is None or any(
            touching.count(one.first_spin or 0, one.last_spin or 0) for one in certificate.series
        )
        if is_touched and only in (None, certificate.protocol.name):
            set_status(connection, row, "suspended", reason, actor)
            suspended.append(row.id)
    return suspended


def suspend_under_other_ids(connection: Connection, faulty: Wheel, finding: str) -> None:
    """In its own casino. Call it before writing to the trail: it takes those wheels' locks."""
    certified = [
        load_wheel(connection, other.pk, lock=True)
        for other in linked_wheels(connection, faulty)
        if other.casino == faulty.casino and certificates_of(connection, other.pk, "valid")
    ]
    for other in certified:
        reason = f"The same make and serial number {finding} as {faulty.id}."
        suspend_certificates(connection, other.pk, reason, SYSTEM)


def revoke_certificate(database: Database, certificate: Row, reason: str, caller: Caller) -> None:
    """The first revocation's reason stands. A spare certificate does not outlive it."""
    with database.write() as connection:
        wheel, actor = lock_for(connection, certificate.wheel_pk, caller), caller.key_id
        if _recorded_status(connection, certificate) != "revoked":
            suspend_under_other_ids(connection, wheel, "had a certificate revoked")
            set_status(connection, certificate, "revoked", reason, actor)
            cause = f"Certificate {certificate.id} was revoked."
            suspend_certificates(connection, wheel.pk, cause, actor)


def expire_certificates(database: Database) -> None:
    for certificate in database.query(run_out_certificates):
        with database.write() as connection:
            if _recorded_status(connection, certificate) == "valid":
                set_status(connection, certificate, "expired", "Its term ended.", SYSTEM)


def _recorded_status(connection: Connection, certificate: Row) -> str:
    """Takes the wheel's lock, so that it stays as it is read."""
    load_wheel(connection, certificate.wheel_pk, lock=True)
    current = find_certificate(connection, certificate.id)
    assert current, "a certificate is never removed"
    return current.status
