"""What happened to a wheel under its other ids."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.store.analysis.alerts import alerts_of
from app.store.certification.attempts import attempts_of
from app.store.certification.certificates import certificates_of
from app.store.database import Connection, Row
from app.store.wheel.periods import load_period
from app.store.wheel.serial_numbers import linked_wheels
from app.store.wheel.wheels import Wheel


@dataclass(frozen=True)
class Linked:
    """It may be another casino's, and then only `tally` may be shown."""

    wheel: Wheel
    alerts: Sequence[Row]
    unsuccessful_attempts: Sequence[Row]
    revoked_certificates: Sequence[Row]

    @property
    def bias_alerts(self) -> list[Row]:
        return [alert for alert in self.alerts if alert.kind == "bias"]

    def tally(self) -> dict[str, int]:
        return {
            "alerts": len(self.alerts),
            "bias_alerts": len(self.bias_alerts),
            "unsuccessful_attempts": len(self.unsuccessful_attempts),
            "revoked_certificates": len(self.revoked_certificates),
        }


def linked_history(connection: Connection, wheel: Wheel) -> list[Linked]:
    return [
        Linked(
            other,
            alerts_of(connection, other.pk),
            attempts_of(connection, other.pk, "failed", "abandoned"),
            certificates_of(connection, other.pk, "revoked"),
        )
        for other in linked_wheels(connection, wheel)
    ]


def inherits_a_bias(connection: Connection, wheel: Wheel) -> bool:
    """It was left biased under another id, and has had no service under this one since."""
    serviced_at = load_period(connection, wheel.pk, wheel.period).started_at
    return any(
        wheel.period == 1 or alert.raised_at > serviced_at
        for linked in linked_history(connection, wheel)
        if linked.wheel.status == "biased"
        for alert in linked.bias_alerts
    )
