"""Carry out the rulebook's decisions. No other module changes an attempt or a certificate."""

from app.base import clock
from app.base.access import SYSTEM
from app.base.settings import Settings
from app.store.certification.attempts import attempt_under_way, save_attempt
from app.store.certification.certificates import certificates_of, set_status
from app.store.certification.shortfalls import refresh_shortfalls
from app.store.database import Connection
from app.store.records import UNDER_WAY, Attempt
from app.store.wheel.serial_numbers import linked_wheels
from app.store.wheel.wheels import Wheel, load_wheel, update_wheel
from app.workflows.certification import baines
from app.workflows.certification.issuing import issue_certificate
from app.workflows.certification.loading import load_facts
from app.workflows.certification.rulebook.causes import Cause
from app.workflows.certification.rulebook.consequences import (
    Occurrence,
    abandoned_unless_failed,
    consequences_of,
)
from app.workflows.certification.rulebook.outcome import Decision, Outcome


def enforce(connection: Connection, wheel: Wheel, occurrence: Occurrence, actor: str) -> Decision:
    """Do to the wheel what the table of causes says. Call under the wheel's lock."""
    decision = consequences_of(load_facts(connection, wheel), occurrence)
    apply_decision(connection, wheel, decision, actor)
    return decision


def enforce_on_linked_ids(connection: Connection, wheel: Wheel, cause: Cause, finding: str) -> None:
    """Enforce a cause on the wheel's other ids at its own casino.

    This takes those wheels' locks, so call it before anything is written to the trail.
    """
    certified = [
        load_wheel(connection, other.pk, lock=True)
        for other in linked_wheels(connection, wheel)
        if other.casino == wheel.casino
        and any(one.status == "valid" for one in certificates_of(connection, other.pk))
    ]
    occurrence = Occurrence(cause, f"The same make and serial number {finding} as {wheel.id}.")
    for other in certified:
        enforce(connection, other, occurrence, SYSTEM)


def apply_decision(
    connection: Connection,
    wheel: Wheel,
    decision: Decision,
    actor: str,
    settings: Settings | None = None,
) -> None:
    """End or hold the attempt, issue its certificate, and change certificates' statuses.

    Call under the wheel's lock. Each change writes its own entry in the audit trail. `settings` are
    needed only to sign a new certificate.
    """
    outcome, certificate = decision.attempt, None
    if outcome and (attempt := attempt_under_way(connection, wheel.pk)):
        if outcome.evidence:
            assert settings, "a certificate needs the signing key"
            certificate = issue_certificate(
                connection, settings, wheel, attempt, outcome.series, outcome.evidence
            )
        _save_outcome(connection, wheel, attempt, outcome, actor, certificate)
    for change in decision.certificates:
        set_status(connection, *change, actor)
    if certificate or decision.certificates:
        refresh_shortfalls(connection, wheel.casino, wheel.pk)


def _save_outcome(
    connection: Connection,
    wheel: Wheel,
    attempt: Attempt,
    outcome: Outcome,
    actor: str,
    certificate: str | None,
) -> None:
    if outcome.state in UNDER_WAY:
        if (outcome.state, outcome.reason) != (attempt.state, attempt.reason):
            save_attempt(
                connection, attempt, actor, outcome.state, outcome.series, reason=outcome.reason
            )
        return
    if outcome.state == "abandoned" and attempt.plan.protocol == "baines" and not outcome.series:
        # The wheel's job may not have tested all the spins that are stored.
        so_far = baines.look(connection, wheel, attempt, wheel.spins)
        outcome = abandoned_unless_failed(outcome, so_far)
    # A failure is the finding of the spins, and not the act of whoever was there.
    actor = SYSTEM if outcome.state == "failed" else actor
    values = {"ended_at": clock.now(), "reason": outcome.reason, "certificate": certificate}
    save_attempt(connection, attempt, actor, outcome.state, outcome.series, **values)
    update_wheel(connection, wheel.pk, certification_due=None)
