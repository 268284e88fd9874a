"""Casinos, their policies, and keys."""

from datetime import datetime

from pydantic import Field

from fairwheel.models.base import Reply


class Casino(Reply):
    id: str
    name: str
    created_at: datetime


class Policy(Reply):
    protocol: str | None
    tolerance: float | None
    risk: float | None
    least_spins: int | None
    accept_counts: bool | None
    accept_ranges: bool | None
    certificate_days: float | None
    silent_after_seconds: int | None
    inspect_every_seconds: int | None
    regulator_closes_alerts: bool | None


class Key(Reply):
    id: str
    role: str
    name: str | None
    casinos: list[str]
    created_at: datetime
    revoked_at: datetime | None
    wheels: list[str] = Field(default_factory=list)
    """The wheels that a feed key may send spins to."""
    expires_at: datetime | None = None
    last_used_at: datetime | None = None


class IssuedKey(Key):
    key: str = Field(repr=False)


class Me(Reply):
    id: str
    role: str
    name: str | None
    casinos: list[str]
    wheels: list[str] | None = None
    expires_at: datetime | None = None
