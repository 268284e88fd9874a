"""Attempts at certification, and certificates."""

from datetime import datetime

from fairwheel.models.base import Reply
from fairwheel.models.reports import (
    Assurance,
    Baines,
)


class Plan(Reply):
    level: float
    spins: int
    second_spins: int
    first_spin: int | None = None
    tolerance: float | None = None
    risk: float | None = None


class Risks(Reply):
    fair_wheel_fails: float
    tilt_rho: float | None
    pocket_excess: float


class Series(Reply):
    name: str
    spins: int
    baines: Baines


class Certification(Reply):
    id: str
    wheel: str
    attempt: int
    state: str
    retrospective: bool
    plan: Plan
    risks: Risks
    spins_needed: int
    series: list[Series]
    opened_at: datetime
    ended_at: datetime | None
    reason: str | None
    certificate: str | None
    protocol: str = "baines"
    assurance: Assurance | None = None


class Proof(Reply):
    state: str
    summary: str
    assurance: Assurance
    wider_because: list[str]
    tolerance: float
    spins_needed: int | None
    certificate: str | None


class Worth(Reply):
    protocol: str
    spins: int
    supplied_counts: bool
    pocket_excess: float
    player_edge: float | None
    summary: str


class CertificateStatus(Reply):
    id: str
    status: str


class Standing(CertificateStatus):
    status_reason: str | None
    status_changed_at: datetime
    issued_at: datetime
    expires_at: datetime


class PublicKey(Reply):
    id: str
    pem: str
    created_at: datetime
