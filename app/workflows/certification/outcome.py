"""What one look at a certification comes to."""

from dataclasses import dataclass

from app.documents.certificate import State
from app.documents.series import Series
from core.proof.assurance import ProvedLimits


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The parts of a certificate that take a reading of all its spins."""

    digest: str
    limits: ProvedLimits
    voided_counts: dict[str, int] | None


@dataclass(frozen=True)
class Outcome:
    state: State
    series: list[Series]
    reason: str | None = None
    """Why it ends without a certificate, or why the decision is held back."""
    evidence: Evidence | None = None
