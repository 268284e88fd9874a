"""Corrections, and the audit trail."""

from datetime import datetime
from typing import Any

from pydantic import Field

from fairwheel.models.base import Reply


class Effects(Reply):
    spins: int
    """How many spins this voids or restores. Those that another correction voids are left out."""
    reports_superseded: int
    certificates_suspended: list[str]
    certification_ended: str | None


class NamedSpins(Reply):
    first_spin: int
    last_spin: int
    ranges: list[tuple[int, int]] = Field(default_factory=list)
    """The first and last spin of each run.

    A server of an older release sends none, and means every spin from `first_spin` to `last_spin`.
    """


class Correction(NamedSpins):
    id: int
    reason: str
    recorded_at: datetime
    recorded_by: str
    withdrawn_at: datetime | None = None
    withdrawn_by: str | None = None
    withdrawal_reason: str | None = None


class ChangedCorrection(Correction):
    dry_run: bool = False
    effects: Effects | None = None


class TrialCorrection(NamedSpins):
    dry_run: bool
    effects: Effects


class TrailEntry(Reply):
    id: int
    at: datetime
    actor: str
    action: str
    wheel: str | None
    casino: str | None
    subject: str
    details: dict[str, Any]
    digest: str
