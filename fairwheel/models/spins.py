"""Spins to send, and what became of them."""

from datetime import datetime

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from fairwheel.models.base import Reply
from fairwheel.models.readings import Reading
from fairwheel.models.reports import (
    Report,
)


class Spin(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    outcome: str | int
    spin_id: str | int | None = None
    at: AwareDatetime | None = None
    dealer: str | None = None
    direction: str | None = None
    drop_zone: int | None = None
    rotor_speed: float | None = None
    segment: int | None = None


class StoredSpin(Reply):
    number: int
    outcome: str
    spin_id: str | None
    at: datetime | None
    dealer: str | None
    direction: str | None
    drop_zone: int | None
    rotor_speed: float | None = None
    segment: int | None = None
    received_at: datetime
    voided: bool


class Ingested(Reply):
    accepted: int
    duplicates: int
    total: int
    attempts: int = Field(default=1, exclude=True)
    """Times the request was sent. Above 1, `duplicates` may count spins that this call stored."""


class Imported(Ingested):
    first_spin: int | None
    last_spin: int | None
    dry_run: bool
    reading: Reading
    warnings: list[str]
    analysis: Report | None = None
