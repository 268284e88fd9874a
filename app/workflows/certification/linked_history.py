"""What happened to a wheel under its other ids, as its page and its certificates list it."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.store.analysis.alerts import alerts_of
from app.store.certification.attempts import attempts_of
from app.store.certification.certificates import certificates_of
from app.store.database import Connection
from app.store.records import Alert, Attempt, StoredCertificate
from app.store.wheel.serial_numbers import linked_wheels
from app.store.wheel.wheels import Wheel


@dataclass(frozen=True)
class Linked:
    """The record of one other id. If that id is another casino's, only `tally` may be shown."""

    wheel: Wheel
    alerts: Sequence[Alert]
    unsuccessful_attempts: Sequence[Attempt]
    revoked_certificates: Sequence[StoredCertificate]

    def tally(self) -> dict[str, int]:
        return {
            "alerts": len(self.alerts),
            "bias_alerts": sum(alert.kind == "bias" for alert in self.alerts),
            "unsuccessful_attempts": len(self.unsuccessful_attempts),
            "revoked_certificates": len(self.revoked_certificates),
        }


def linked_history(connection: Connection, wheel: Wheel) -> list[Linked]:
    return [
        Linked(
            other,
            alerts_of(connection, other.pk),
            attempts_of(connection, other.pk, "failed", "abandoned"),
            [one for one in certificates_of(connection, other.pk) if one.status == "revoked"],
        )
        for other in linked_wheels(connection, wheel)
    ]
