"""What the rules decide."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.documents.certificate import State
from app.documents.series import Series
from app.store.records import CertificateStatus, StoredCertificate
from core.proof.assurance import ProvedLimits


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The parts of a new certificate for which all its spins must be read."""

    digest: str
    limits: ProvedLimits
    voided_counts: dict[str, int] | None


@dataclass(frozen=True)
class Outcome:
    """The next state of an attempt."""

    state: State
    """Without `evidence`, `certified` means only that the spins have passed the protocol."""
    series: list[Series]
    reason: str | None = None
    """Why the attempt ends without a certificate, or why its decision is held back."""
    evidence: Evidence | None = None
    """Given if a certificate is to be issued."""


class StatusChange(NamedTuple):
    certificate: StoredCertificate
    status: CertificateStatus
    reason: str


@dataclass(frozen=True, kw_only=True)
class Decision:
    """What is to change on one wheel."""

    attempt: Outcome | None = None
    """None if the attempt under way stays as it is."""
    certificates: Sequence[StatusChange] = ()
