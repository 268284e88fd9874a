"""What a wheel's feed reports beside its spins."""

from fairwheel.models.base import Reply


class ReportedIncidents(Reply):
    accepted: int
    duplicates: int
