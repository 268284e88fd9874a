"""Everything that the rules may know about a wheel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from app.base.access import Role
from app.base.policy import Policy
from app.store.records import Alert, Attempt, Service, StoredCertificate
from core import Fair
from core.reporting.report import Status


@dataclass(frozen=True, kw_only=True)
class WheelRecord:
    """What is on record under one wheel id. Each list is oldest first."""

    casino: str | None
    spins: int
    status: Status
    period: int
    period_started_at: datetime
    created_at: datetime
    is_retired: bool
    alerts: Sequence[Alert]
    certificates: Sequence[StoredCertificate]
    restarting_services: Sequence[Service]
    """Every repair, and each other service that ended a period with a bias alert."""

    @property
    def bias_alerts(self) -> list[Alert]:
        return [alert for alert in self.alerts if alert.kind == "bias"]

    def until(self, moment: datetime) -> "WheelRecord":
        """This record without the services and certificates that came after a moment."""
        services = [one for one in self.restarting_services if one.recorded_at <= moment]
        certificates = [one for one in self.certificates if one.issued_at <= moment]
        return replace(self, restarting_services=services, certificates=certificates)


@dataclass(frozen=True, kw_only=True)
class Facts:
    wheel: WheelRecord
    linked: Sequence[WheelRecord]
    """The same make and serial number under other ids."""
    fair: Fair
    """The share of the spins that each outcome has on a fair wheel."""
    policy: Policy
    attempt: Attempt | None
    """The attempt under way."""
    roles: Mapping[str, Role]
    """By key id: of the key that opened the attempt, and those that closed dependence alerts."""
