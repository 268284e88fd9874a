"""What a certificate says. Issued ones must verify for good, so fields are only ever added."""

import hashlib
from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from app.base.fields import Reply
from app.base.policy import Policy, ProtocolName
from app.documents.series import Series
from core import Layout
from core.proof.assurance import ProvedLimits
from core.proof.baines_protocol import Risks

State = Literal["collecting", "second_series", "certified", "failed", "abandoned"]
Format = Literal[1, 2, 3]

SUPPLIED_STATEMENT = "This rests on a table of counts that was supplied, not on logged spins."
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
    """The α of the wheel's monitor, whose alarm would have barred this certificate."""
    payout: float | None = None
    segments: dict[str, int] | None = None
    """How many segments each symbol has.

    This, `rim` and `payouts` are null except on a money wheel.
    """
    rim: list[str] | None = None
    payouts: dict[str, float | None] | None = None

    def to_layout(self) -> Layout:
        """Rebuild the wheel's layout. Raises `ValueError` if the fields describe no wheel."""
        if self.segments is None:
            if len(set(self.labels)) < len(self.labels):
                raise ValueError("the wheel's labels repeat, but it states no segments")
            return Layout(tuple(self.labels), self.layout)
        if self.segments.keys() != set(self.labels):
            raise ValueError("the wheel's segments are not those of its labels")
        in_order = {label: self.segments[label] for label in self.labels}
        return Layout.of_segments(in_order, self.layout).paying(self.payouts or {})


class Protocol(Reply):
    certification: str
    opened_at: datetime
    retrospective: bool
    level: float
    spins: int
    second_spins: int
    decision_rule: str
    name: ProtocolName = "baines"
    tolerance: float | None = None
    risk: float | None = None


class SpinEvidence(Reply):
    count: int
    """The number of logged spins tested. It is 0 if only a table of counts was tested."""
    first_received_at: datetime | None
    last_received_at: datetime | None
    digest: str
    """SHA-256, in hex, of their labels in order, each followed by a line feed."""
    voided_in_period: int
    """The spins voided since the start of the period in which the tested spins begin.

    The certificate's `alerts_in_period` counts from there too.
    """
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
    """Given if the attempt was made under another of the wheel's ids."""


class LinkedWheel(Reply):
    """The same make and serial number under another id."""

    id: str | None
    """Null if that wheel belongs to another casino."""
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
    format: Format = 1
    """1 for the Baines protocol, 2 for assurance, and 3 for a money wheel by either protocol.

    A verifier that knows only an earlier format would misjudge a later one.
    """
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
    """Every failed or abandoned attempt, in any period, and under any id in this casino."""
    earlier_certificates: list[WithdrawnCertificate]
    """Every earlier certificate that was suspended or revoked."""
    biased_periods: list[int]
    """The periods that had a bias alert."""
    alerts_in_period: list[PeriodAlert]
    statements: list[str]
    engine_version: str
    linked_wheels: tuple[LinkedWheel, ...] = ()
    assurance: ProvedLimits | None = None
    """The limits that the last series proves.

    Each is the wider of two: with `voided_counts` put back, and without.
    """
    voided_counts: dict[str, int] | None = None
    """Under the assurance protocol: the voided spins that no logging fault explains."""
    policy: Policy | None = None
    """The casino's policy at the time of issue. The certificate met it."""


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
    """Return the SHA-256, in hex, of the labels in order, each followed by a line feed."""
    return hashlib.sha256("".join(f"{label}\n" for label in labels).encode()).hexdigest()
