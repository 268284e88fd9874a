"""Revoke a certificate, and record the certificates that have expired."""

from app.base.access import SYSTEM, Caller
from app.store.certification.certificates import find_certificate, wheels_with_unrecorded_expiry
from app.store.database import Database, take_turns
from app.store.records import StoredCertificate
from app.store.wheel.wheels import load_wheel, lock_for
from app.workflows.certification.enforcing import apply_decision, enforce, enforce_on_linked_ids
from app.workflows.certification.loading import load_facts
from app.workflows.certification.rulebook.causes import REVOCATION
from app.workflows.certification.rulebook.consequences import Occurrence, unrecorded_expiries
from app.workflows.certification.rulebook.outcome import Decision, StatusChange


def revoke_certificate(
    database: Database, certificate: StoredCertificate, reason: str, caller: Caller
) -> None:
    """A second revocation changes nothing, so the first one's reason stays."""
    with database.write() as connection:
        # Two revocations under linked ids would each hold the lock that the other needs.
        take_turns(connection, "revocations")
        wheel, actor = lock_for(connection, certificate.wheel_pk, caller), caller.key_id
        current = find_certificate(connection, certificate.id)
        if current and current.status != "revoked":
            enforce_on_linked_ids(connection, wheel, REVOCATION, "had a certificate revoked")
            revocation = Decision(certificates=[StatusChange(current, "revoked", reason)])
            apply_decision(connection, wheel, revocation, actor)
            occurrence = Occurrence(REVOCATION, f"Certificate {certificate.id} was revoked.")
            enforce(connection, wheel, occurrence, actor)


def expire_certificates(database: Database) -> None:
    for pk in database.query(wheels_with_unrecorded_expiry):
        with database.write() as connection:
            wheel = load_wheel(connection, pk, lock=True)
            expiries = unrecorded_expiries(load_facts(connection, wheel))
            apply_decision(connection, wheel, expiries, SYSTEM)
