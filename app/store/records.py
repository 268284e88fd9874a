"""Alerts, attempts, certificates and services, as the store hands them to the layers above.

These are plain values. The module holds no SQL, so that the rulebook can use them.
"""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, TypeAlias

from app.base.plan import Plan
from app.documents.certificate import SignedCertificate, State
from app.documents.series import Series
from core.proof.baines_protocol import Risks

AlertKind = Literal[
    "bias", "dependence", "drop_zone", "data_quality", "feed_silent", "inspection_overdue"
]
CertificateStatus = Literal["valid", "expired", "suspended", "revoked"]
EventKind = Literal["inspection", "cleaning", "levelling", "repair", "move", "retirement"]

UNDER_WAY: tuple[State, ...] = ("collecting", "second_series")


@dataclass(frozen=True)
class Numbered:
    """The nth alarm or missed inspection. For a silent feed, the spin after which it went quiet."""

    number: int


@dataclass(frozen=True)
class Habit:
    """A dealer's predictable spins."""

    dealer: str = ""
    """Empty if the habit shows in all spins, and not in one dealer's."""
    transfers: int = 0
    """How many transfers the wheel had had. The same name at another casino is another dealer."""


@dataclass(frozen=True)
class LogFault:
    kind: str
    first_spin: int


@dataclass(frozen=True)
class UnevenVoids:
    last_correction: int
    """The id of the newest correction that the alert covers."""


# What an alert is about. It stays the same for as long as the same trouble lasts.
Episode: TypeAlias = Numbered | Habit | LogFault | UnevenVoids


@dataclass(frozen=True, kw_only=True)
class Alert:
    id: int
    wheel_pk: int
    period: int
    kind: AlertKind
    episode: Episode | None
    """None once a correction has undone the alarm. The same trouble can then get a new alert."""
    report: int | None
    spin: int
    summary: str
    details: dict[str, Any]
    raised_at: datetime
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    acknowledged_by_name: str | None
    note: str | None

    @property
    def is_open(self) -> bool:
        return self.acknowledged_at is None

    @property
    def is_undone(self) -> bool:
        return self.episode is None


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One try at a certificate. The API calls it a certification."""

    id: str
    wheel_pk: int
    attempt: int
    """Its number, from 1, over the wheel's whole life."""
    period: int
    state: State
    plan: Plan
    risks: Risks
    series: list[Series]
    after_spin: int
    """How many spins the wheel had when the attempt was opened."""
    opened_at: datetime
    opened_by: str
    ended_at: datetime | None
    reason: str | None
    """Why it ended without a certificate or, while it is under way, why it is held back."""
    certificate: str | None

    @property
    def second_range(self) -> tuple[int, int]:
        """The first and last spin of a second Baines series, which is always of new spins."""
        after = max(self.after_spin, self.plan.last_spin or 0)
        return after + 1, after + self.plan.second_spins


@dataclass(frozen=True, kw_only=True)
class StoredCertificate:
    id: str
    wheel_pk: int
    issued_at: datetime
    expires_at: datetime
    status: CertificateStatus
    """The status now. It is `expired` from the moment that the term ends."""
    recorded_status: CertificateStatus
    """The stored status. It stays `valid` after the term ends, until the sweep records that."""
    status_reason: str | None
    status_changed_at: datetime
    document: str
    """The signed JSON, exactly as issued."""

    @cached_property
    def signed(self) -> SignedCertificate:
        return SignedCertificate.model_validate_json(self.document)


@dataclass(frozen=True, kw_only=True)
class Service:
    """A levelling, a repair or a move to another table."""

    kind: EventKind
    period: int
    """The period that it began."""
    after_spin: int
    recorded_at: datetime
