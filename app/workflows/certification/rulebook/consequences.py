"""What a cause does to a wheel's attempt and certificates, by the table in `causes.py`.

A certificate that is suspended, revoked or expired never becomes valid again.
"""

from dataclasses import dataclass

from app.base.spin_ranges import SpinRanges
from app.store.records import Attempt, StoredCertificate
from app.workflows.certification.rulebook.causes import Cause, OnAttempt, OnCertificate
from app.workflows.certification.rulebook.facts import Facts
from app.workflows.certification.rulebook.outcome import Decision, Outcome, StatusChange


@dataclass(frozen=True)
class Occurrence:
    """A cause, as it has happened to one wheel."""

    cause: Cause
    reason: str
    """The sentence that goes on record with whatever it ends or suspends."""
    spins: SpinRanges | None = None
    """The spins that it is about, if it is not about the whole wheel: those of a correction, or
    those up to the end of an earlier period in which an alert was raised."""
    period: int | None = None
    """The period of the spins that raised an alert."""


def consequences_of(facts: Facts, occurrence: Occurrence) -> Decision:
    return Decision(
        attempt=_ending(facts.attempt, occurrence) if facts.attempt else None,
        certificates=[
            StatusChange(certificate, "suspended", occurrence.reason)
            for certificate in facts.wheel.certificates
            if certificate.status == "valid" and _is_suspended(certificate, occurrence)
        ],
    )


def unrecorded_expiries(facts: Facts) -> Decision:
    return Decision(
        certificates=[
            StatusChange(certificate, "expired", "Its term ended.")
            for certificate in facts.wheel.certificates
            if (certificate.status, certificate.recorded_status) == ("expired", "valid")
        ]
    )


def abandoned_unless_failed(abandonment: Outcome, so_far: Outcome) -> Outcome:
    """An attempt whose stored spins have already failed it ends as failed, whatever ends it."""
    if so_far.state == "failed":
        return so_far
    return Outcome("abandoned", so_far.series, abandonment.reason)


def _ending(attempt: Attempt, occurrence: Occurrence) -> Outcome | None:
    match occurrence.cause.effect_under(attempt.plan.protocol).attempt:
        case OnAttempt.ABANDONED:
            return Outcome("abandoned", [], occurrence.reason)
        case OnAttempt.ABANDONED_IF_TESTED:
            first = attempt.plan.first_spin or 0, attempt.plan.last_spin or 0
            if _is_about(occurrence, [first, attempt.second_range]):
                return Outcome("abandoned", [], occurrence.reason)
        case OnAttempt.FAILS:
            # An attempt that was opened after the biased period had ended is left to its decision.
            if occurrence.period is None or attempt.period <= occurrence.period:
                return Outcome("failed", [], occurrence.reason)
    return None


def _is_suspended(stored: StoredCertificate, occurrence: Occurrence) -> bool:
    certificate = stored.signed.certificate
    effect = occurrence.cause.effect_under(certificate.protocol.name).certificate
    tested = [(series.first_spin or 0, series.last_spin or 0) for series in certificate.series]
    return effect != OnCertificate.STAYS_VALID and _is_about(occurrence, tested)


def _is_about(occurrence: Occurrence, ranges: list[tuple[int, int]]) -> bool:
    spins = occurrence.spins
    return spins is None or any(spins.count(first, last) for first, last in ranges)
