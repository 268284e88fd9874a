"""The spins that a wheel's assurance rests on."""

from dataclasses import dataclass
from datetime import datetime

from app.store.analysis.alerts import alerts_of, is_outdated
from app.store.database import Connection
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.spins import count_pockets
from app.store.wheel.events import repairs_and_services
from app.store.wheel.serial_numbers import linked_wheels
from app.store.wheel.wheels import Wheel
from core.numerics.arrays import Ints


@dataclass(frozen=True)
class Basis:
    """From the last repair, or service after a bias alert, up to a spin."""

    period: int
    first_spin: int
    last_spin: int
    started_at: datetime
    restarts: int

    def counts(self, connection: Connection, wheel: Wheel) -> Ints:
        voids = load_voids(connection, wheel)
        return count_pockets(connection, wheel, self.first_spin, self.last_spin, voids)


def basis_of(connection: Connection, wheel: Wheel, through: int) -> Basis:
    biases = alerts_of(connection, wheel.pk, kind="bias")
    answering = {alert.period + 1 for alert in biases if not is_outdated(alert)}
    # One whose alert a correction has undone is no start any more, but it has had its chance.
    starts = repairs_and_services(connection, wheel.pk, {a.period + 1 for a in biases}, through)
    restarts = len({service.after_spin for service in starts} - {0})
    for service in reversed(starts):
        if service.kind == "repair" or service.period in answering:
            first = service.after_spin + 1
            return Basis(service.period, first, through, service.recorded_at, restarts)
    return Basis(1, 1, through, wheel.created_at, restarts)


def restarts_under_any_id(connection: Connection, wheel: Wheel, basis: Basis) -> int:
    """A new id sets spins aside just as a repair does."""
    others = [other for other in linked_wheels(connection, wheel) if other.spins]
    return basis.restarts + sum(1 + basis_of(connection, o, o.spins).restarts for o in others)
