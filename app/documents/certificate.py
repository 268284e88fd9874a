"""What a certificate says. Issued ones must verify for good, so fields are only ever added."""

import hashlib
from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from app.base.fields import Reply
from app.documents.series import Series
from core.protocol import Risks

State = Literal["collecting", "second_series", "certified", "failed", "abandoned"]

DECISION_RULE = (
    "The wheel is certified if the first series passes all five tests. Otherwise a second series "
    "is collected, and the wheel is certified only if all five pass on it and on the two series "
    "combined. A test fails when its p-value is at or below the level. A wheel with an unresolved "
    "bias alarm is not certified. The CDWC and CDVM tests are for information."
)
STATEMENTS = (
    "The results concern only the spins tested, as they were reported to the issuer.",
    "The five tests are Fairwheel's reconstruction of those of Baines (1990), from the outline in "
    "Mardia & Sriram, arXiv:2009.05437. The original definitions were not available.",
    "This is statistical evidence. It is no accreditation or finding of regulatory compliance.",
)
RETROSPECTIVE_STATEMENT = (
    "This assessment is retrospective: the first series existed before it was planned, and could "
    "have been chosen to pass. The stated risks hold only if it was not."
)


class CertifiedCasino(Reply):
    id: str
    name: str


class CertifiedWheel(Reply):
    id: str
    name: str | None
    make: str | None
    serial_number: str | None
    layout: str
    labels: list[str]
    period: int
    alpha: float
    """Of its monitor, whose alarm would have barred this certificate."""


class Protocol(Reply):
    certification: str
    opened_at: datetime
    retrospective: bool
    level: float
    spins: int
    second_spins: int
    decision_rule: str


class SpinEvidence(Reply):
    count: int
    """Of the logged spins tested; 0 if only a table of counts was."""
    first_received_at: datetime | None
    last_received_at: datetime | None
    digest: str
    """SHA-256, in hex, of their labels in order, each followed by a line feed."""
    voided_in_period: int
    log_spins: int
    log_digest: str
    """The head of the wheel's hash chain when it held `log_spins` spins."""


class EarlierAttempt(Reply):
    certification: str
    state: State
    opened_at: datetime
    ended_at: datetime | None
    reason: str | None
    wheel: str | None = None
    """Given if it was made under another of the wheel's ids."""


class LinkedWheel(Reply):
    """The same make and serial number under another id."""

    id: str | None
    """Null if it is another casino's."""
    alerts: int
    bias_alerts: int
    unsuccessful_attempts: int
    revoked_certificates: int


class WithdrawnCertificate(Reply):
    id: str
    status: str
    status_reason: str | None


class PeriodAlert(Reply):
    kind: str
    spin: int


class Certificate(Reply):
    format: Literal[1] = 1
    id: str
    issuer: str
    issued_at: datetime
    expires_at: datetime
    casino: CertifiedCasino | None
    wheel: CertifiedWheel
    protocol: Protocol
    spins: SpinEvidence
    series: list[Series]
    risks: Risks
    earlier_attempts: list[EarlierAttempt]
    """Every failed or abandoned one, in any period, and under any id in this casino."""
    earlier_certificates: list[WithdrawnCertificate]
    """Every suspended or revoked one."""
    biased_periods: list[int]
    """Those with a bias alert."""
    alerts_in_period: list[PeriodAlert]
    statements: list[str]
    engine_version: str
    linked_wheels: tuple[LinkedWheel, ...] = ()


class CertificateSignature(Reply):
    algorithm: Literal["Ed25519"] = "Ed25519"
    canonical_form: Literal["RFC 8785"] = "RFC 8785"
    key_id: str
    value: str
    """Base64, over the canonical form of `certificate`."""


class SignedCertificate(Reply):
    certificate: Certificate
    signature: CertificateSignature


class Bundle(SignedCertificate):
    spins: list[str]
    """The labels of the logged spins tested: the first series, then any second."""


def spin_digest(labels: Iterable[str]) -> str:
    return hashlib.sha256("".join(f"{label}\n" for label in labels).encode()).hexdigest()
