"""What a monthly statement says. Filed ones must verify for good, so fields are only ever added."""

from datetime import datetime
from typing import Literal

from app.base.fields import Reply
from app.base.incidents import Incident, IncidentCounts
from app.base.policy import Policy
from app.documents.certificate import CertificateSignature, CertifiedCasino, State
from app.documents.notes import AlertNote
from core.proof.assurance import ProvedLimits
from core.reporting.report import Status

SCOPE = (
    "A spin belongs to the month of its own time, or else of its arrival. Spins that arrive later, "
    "and later corrections and notes, appear in a statement for this month that is issued later.",
    "A wheel's status and limits are those of its last report on the spins up to the month's end. "
    "The limits are for a fault that was there throughout the spins that they rest on.",
    "It concerns the spins as they were reported to the issuer. This is statistical evidence. It "
    "is no accreditation or finding of regulatory compliance.",
)


class Head(Reply):
    """The latest link of a hash chain."""

    number: int
    digest: str
    """The hash, in hex. It vouches for everything in its chain up to this spin or entry."""


class StatedEvent(Reply):
    kind: str
    at: datetime
    recorded_at: datetime
    recorded_by: str
    after_spin: int
    note: str | None
    result: str | None
    checklist: dict[str, str | None] | None
    inspector: str | None
    licence_number: str | None


class StatedVoid(Reply):
    id: int
    ranges: list[tuple[int, int]]
    spins: int
    reason: str
    recorded_at: datetime
    recorded_by: str
    withdrawn_at: datetime | None
    withdrawal_reason: str | None


class Gap(Reply):
    start: datetime
    end: datetime


class StatedCertificate(Reply):
    id: str
    issued_at: datetime
    expires_at: datetime
    status: str
    """The certificate's status at the month's end."""
    reason: str | None
    summary: str
    shortfalls: list[str]
    """If it was valid at the month's end: the rules of the policy then in force that it misses."""


class StatedAttempt(Reply):
    id: str
    state: State
    ended_at: datetime
    reason: str | None


class StatedAlert(Reply):
    id: int
    kind: str
    spin: int
    summary: str
    raised_at: datetime
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    acknowledged_by_name: str | None
    notes: list[AlertNote]
    next_service: StatedEvent | None
    """The first service or retirement after the spins that raised it, in this month or later."""
    undone: bool
    """A correction has voided the spins that raised it."""


class StatedIncidents(IncidentCounts):
    """The incidents that happened or arrived in the month.

    The sensor's state is that at the month's end.
    """

    latest: list[Incident]
    """The last 10 of each kind, in order of arrival."""
    chain: Head
    """The head of the chain of all the wheel's incidents, at the time of issue or of transfer."""


class StatedWheel(Reply):
    id: str
    name: str | None
    make: str | None
    serial_number: str | None
    layout: str
    segments: dict[str, int] | None = None
    """How many segments each symbol has. Null except on a money wheel."""
    left_at: datetime | None
    """When it was transferred to another casino."""
    removed_at: datetime | None
    spins: int
    """The month's unvoided spins."""
    counts: dict[str, int]
    spins_received: int
    """The spins that arrived in the month, whatever their own times, and voided or not."""
    status: Status
    """The report's status, except that it is `biased` while a bias alert has had no service."""
    report: int | None
    """The number of the last report on the spins up to the month's end."""
    spins_not_covered: int
    """The spins after that report, up to the month's end."""
    assurance: ProvedLimits | None
    """The proved limits. Null if there has been no report since the proof last restarted."""
    certificates: list[StatedCertificate]
    """The certificates that were valid at some time in the month, and the latest before its end."""
    unsuccessful_attempts: list[StatedAttempt]
    inspections: list[StatedEvent]
    services: list[StatedEvent]
    """Services, cleanings and retirements.

    These, like `inspections`, are listed if they were done or recorded in the month.
    """
    voids: list[StatedVoid]
    """The corrections that were made or withdrawn in the month, or that void its spins."""
    gap_seconds: int
    gap_count: int
    """The number of stretches longer than `gap_seconds` with no unvoided spin."""
    gaps: list[Gap]
    """The longest 100 gaps, in order of time."""
    alerts: list[StatedAlert]
    """Alerts open at some time in the month or raised on its spins, and unserviced bias alerts."""
    incidents: StatedIncidents | None = None
    """What its feed reported. Null if the wheel has never had an incident."""
    chain: Head
    """The head of the chain of its spins, at the time of issue or of its transfer."""


class PolicyChange(Reply):
    at: datetime
    by: str
    policy: Policy


class Statement(Reply):
    document: Literal["statement"] = "statement"
    format: Literal[1] = 1
    issuer: str
    issued_at: datetime
    casino: CertifiedCasino
    month: str
    time_zone: str
    start: datetime
    end: datetime
    """The first moment after the month."""
    complete: bool
    """False if it was issued before the month's end."""
    policy: Policy
    """The policy in force at the month's start."""
    policy_changes: list[PolicyChange]
    wheels: list[StatedWheel]
    trail: Head | None
    """The audit trail's latest entry about this casino, at the time of issue."""
    scope: list[str]


class SignedStatement(Reply):
    statement: Statement
    signature: CertificateSignature
    """The signature over the canonical form of `statement`."""
