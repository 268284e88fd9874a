"""Go through the unvoided spins of some dates, a piece at a time."""

from app.base.dates import Dates
from app.store.database import Connection
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.days import ranges_holding
from app.store.wheel.wheels import Wheel


def unvoided_pieces(connection: Connection, wheel: Wheel, dates: Dates) -> list[tuple[int, int]]:
    """Return `(after, through)` pieces of unvoided spins that cover these dates.

    The pieces may hold spins of other dates too.
    """
    voids, ranges = load_voids(connection, wheel), ranges_holding(connection, wheel, dates)
    return [piece for first, last in ranges for piece in voids.outside(first - 1, last)]
