"""Wheels, what is done to them, and the fleet as a whole."""

from datetime import datetime

from pydantic import Field

from fairwheel.models.base import Page, Reply
from fairwheel.models.certification import (
    Worth,
)
from fairwheel.models.incidents import IncidentSummary


class Wheel(Reply):
    id: str
    casino: str | None
    name: str | None
    layout: str
    labels: list[str]
    alpha: float
    payout: float
    segments: dict[str, int] | None = None
    rim: list[str] | None = None
    payouts: dict[str, float | None] | None = None
    checkpoint_every: int
    drop_zones: int | None
    spins: int
    spins_not_covered: int
    status: str
    period: int
    open_alerts: int
    job_error: str | None
    last_spin_at: datetime | None
    retired_at: datetime | None
    certificate: str | None
    certificate_status: str | None
    analysis_due: bool | None = None
    certificate_worth: Worth | None = None
    certificate_shortfalls: list[str] = Field(default_factory=list)
    certificate_expires_at: datetime | None = None
    make: str | None = None
    serial_number: str | None = None
    spins_voided: int = 0
    inspected_at: datetime | None = None
    left_at: datetime | None = None
    """When it was transferred out of the key's casinos. The other fields are as they were then."""
    log_e_value: float | None = None
    incidents: IncidentSummary | None = None
    """Sent when one wheel is read, and not in lists of wheels."""


class Checklist(Reply):
    """An inspection's checks. Each is `pass` or `fail`, or None if it was not checked."""

    magnets: str | None = None
    level: str | None = None
    free_rotation: str | None = None
    parts: str | None = None
    ball: str | None = None


class WheelEvent(Reply):
    id: int
    kind: str
    note: str | None
    at: datetime
    after_spin: int
    period: int
    recorded_at: datetime
    recorded_by: str
    checklist: Checklist | None = None
    result: str | None = None
    inspector: str | None = None
    licence_number: str | None = None


class Period(Reply):
    number: int
    first_spin: int
    last_spin: int | None
    started_at: datetime
    ended_at: datetime | None
    status: str
    report: int | None


class FleetTotals(Reply):
    wheels: int
    by_status: dict[str, int]
    open_alerts: int


class Suspects(Page[Wheel]):
    fdr: float
    """The expected share of fair wheels among `items` is at most this."""
    wheels: int
    """How many wheels the suspects were selected from."""
    selected: int
    runners_up: list[Wheel]
    """The few wheels with the next strongest evidence. They were not selected."""
