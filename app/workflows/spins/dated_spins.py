"""Go through the standing spins of some dates, a piece at a time."""

from app.base.dates import Dates
from app.store.database import Connection
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.days import ranges_holding
from app.store.wheel.wheels import Wheel


def unvoided_pieces(connection: Connection, wheel: Wheel, dates: Dates) -> list[tuple[int, int]]:
    """Each is the spin before it and its last. They may hold spins of other dates too."""
    voids, ranges = load_voids(connection, wheel), ranges_holding(connection, wheel, dates)
    return [piece for first, last in ranges for piece in voids.outside(first - 1, last)]
