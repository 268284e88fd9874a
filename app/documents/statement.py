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
    number: int
    digest: str
    """In hex. It vouches for everything in its chain up to this spin or entry."""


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
    """At the month's end."""
    reason: str | None
    summary: str
    shortfalls: list[str]
    """If it was valid then: the rules of the policy then in force that it misses."""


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
    """Those that happened or arrived in the month. The sensor's state is as at the month's end."""

    latest: list[Incident]
    """The last 10 of each kind, in order of arrival."""
    chain: Head
    """Of all of the wheel's incidents, at the time of issue or when it left."""


class StatedWheel(Reply):
    id: str
    name: str | None
    make: str | None
    serial_number: str | None
    layout: str
    segments: dict[str, int] | None = None
    """By symbol, of a money wheel."""
    left_at: datetime | None
    """When it went to another casino."""
    removed_at: datetime | None
    spins: int
    """Of the month, less those voided."""
    counts: dict[str, int]
    spins_received: int
    """That arrived in the month, whatever their own times, and voided or not."""
    status: Status
    """The report's; but `biased` as long as a bias alert has had no service."""
    report: int | None
    """Its number: the last on the spins up to the month's end."""
    spins_not_covered: int
    """Up to the month's end, and after that report."""
    assurance: ProvedLimits | None
    """Null without a report since the proof last had to start anew."""
    certificates: list[StatedCertificate]
    """Those that were valid at some time in the month, and the latest before its end."""
    unsuccessful_attempts: list[StatedAttempt]
    inspections: list[StatedEvent]
    services: list[StatedEvent]
    """With cleanings and retirements. These and inspections were done or recorded in the month."""
    voids: list[StatedVoid]
    """Made or withdrawn in the month, or of its spins."""
    gap_seconds: int
    gap_count: int
    """Of stretches longer than `gap_seconds` with no standing spin."""
    gaps: list[Gap]
    """The longest 100, in order of time."""
    alerts: list[StatedAlert]
    """Open at some time in the month, raised on its spins, or of a bias that had no service."""
    incidents: StatedIncidents | None = None
    """What its feed reported. Null if the wheel has never had an incident."""
    chain: Head
    """Of its spins, at the time of issue or when it left."""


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
    """Excluded."""
    complete: bool
    """False if it was issued before the month's end."""
    policy: Policy
    """At the month's start."""
    policy_changes: list[PolicyChange]
    wheels: list[StatedWheel]
    trail: Head | None
    """The audit trail's latest entry about this casino, at the time of issue."""
    scope: list[str]


class SignedStatement(Reply):
    statement: Statement
    signature: CertificateSignature
    """Over the canonical form of `statement`."""
