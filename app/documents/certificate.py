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
from core.proof.protocol import Risks

State = Literal["collecting", "second_series", "certified", "failed", "abandoned"]

_BARS = (
    "A wheel with an unresolved alarm is not certified, nor one whose counts are too even, or "
    "whose order is too regular, for chance."
)
DECISION_RULES: dict[ProtocolName, str] = {
    "baines": (
        "The wheel is certified if the first series passes all five tests. Otherwise a second "
        "series is collected, and the wheel is certified only if all five pass on it and on the "
        f"two series combined. A test fails when its p-value is at or below the level. {_BARS} "
        "The CDWC and CDVM tests are for information."
    ),
    "assurance": (
        "The wheel is certified once its spins prove that no pocket comes up too often or too "
        "seldom by more than the tolerance. They are all its spins since its last repair, or "
        "service after a bias alert. The proof must also hold with the voided spins put back, "
        f"except those that a logging fault explains. {_BARS} The five Baines tests and the CDWC "
        "and CDVM tests are for information."
    ),
}
STATEMENTS = (
    "The results concern only the spins tested, as they were reported to the issuer.",
    "The limits are for a fault that was there for all of those spins, in both directions of the "
    "ball together. They do not rule out one that came and went, or that starts later.",
    "The five tests are Fairwheel's reconstruction of those of Baines (1990), from the outline in "
    "Mardia & Sriram, arXiv:2009.05437. The original definitions were not available.",
    "This is statistical evidence. It is no accreditation or finding of regulatory compliance.",
)
MONEY_WHEEL_RULES: dict[ProtocolName, str] = {
    "baines": (
        "The wheel is certified if the first series passes the chi-square test of its symbols "
        "against their shares of the segments. Otherwise a second series is collected, and the "
        "wheel is certified only if the test passes on it and on the two series combined. It "
        f"fails when its p-value is at or below the level. {_BARS}"
    ),
    "assurance": (
        "The wheel is certified once its spins prove that no symbol comes up too often or too "
        "seldom, for its share of the segments, by more than the tolerance. They are all its spins "
        "since its last repair, or service after a bias alert. The proof must also hold with the "
        f"voided spins put back, except those that a logging fault explains. {_BARS} The "
        "chi-square test is for information."
    ),
}
MONEY_WHEEL_STATEMENTS = (
    STATEMENTS[0],
    "The limits are for a fault that was there for all of those spins, in both directions of the "
    "wheel together. They do not rule out one that came and went, or that starts later.",
    "The limits are for the symbols, and not for single segments. The numbers of segments and the "
    "payouts are as they were declared; multipliers and bonus games are not covered.",
    "Of the five tests of Baines (1990), four need an angle, which a symbol lacks.",
    STATEMENTS[-1],
)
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
    """Of its monitor, whose alarm would have barred this certificate."""
    payout: float | None = None
    segments: dict[str, int] | None = None
    """By symbol. This and the next two are null except on a money wheel."""
    rim: list[str] | None = None
    payouts: dict[str, float | None] | None = None

    def to_layout(self) -> Layout:
        """Raises `ValueError` if these make no wheel."""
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
    """Of the logged spins tested; 0 if only a table of counts was."""
    first_received_at: datetime | None
    last_received_at: datetime | None
    digest: str
    """SHA-256, in hex, of their labels in order, each followed by a line feed."""
    voided_in_period: int
    """From the start of the period in which its spins begin, as are `alerts_in_period`."""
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
    format: Literal[1, 2, 3] = 1
    """2 is for the assurance protocol, and 3 for a money wheel by either protocol. A reader of an
    earlier format would misjudge them."""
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
    assurance: ProvedLimits | None = None
    """What the last series proves, with `voided_counts` and without: the wider of each limit."""
    voided_counts: dict[str, int] | None = None
    """Under the assurance protocol: the voided spins that no logging fault explains."""
    policy: Policy | None = None
    """The casino's at the time of issue, which it met."""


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


def format_for(layout: Layout, protocol: ProtocolName) -> Literal[1, 2, 3]:
    return 3 if layout.is_money_wheel else 1 if protocol == "baines" else 2


def spin_digest(labels: Iterable[str]) -> str:
    return hashlib.sha256("".join(f"{label}\n" for label in labels).encode()).hexdigest()
