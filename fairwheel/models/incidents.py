"""What a wheel's feed reports beside its spins."""

from datetime import datetime

from fairwheel.models.base import Reply


class ReportedIncidents(Reply):
    accepted: int
    duplicates: int


class Incident(Reply):
    number: int
    incident_id: str
    kind: str
    at: datetime
    outcome: str | None
    detail: str | None
    received_at: datetime
    sent_by: str
    after_spin: int


class IncidentSummary(Reply):
    total: int
    by_kind: dict[str, int]
    refused_outcomes: dict[str, int]
    """The most often refused outcomes, with their counts. Missing spins can look like a bias."""
    sensor_fault_uncleared: bool
    latest: Incident | None
    latest_at: dict[str, datetime]
    """The time of the latest incident of each kind."""
