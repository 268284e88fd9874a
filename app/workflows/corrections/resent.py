"""Keep a withdrawn correction from bringing back spins that have been sent again since."""

import math

from app.base.errors import Problem
from app.base.spin_ranges import SpinRanges
from app.base.spins import spans
from app.store.database import Connection
from app.store.spin_log.spins import positions_between, spins_between, spins_with_ids
from app.store.wheel.wheels import Wheel

_COMPARED_SPINS = 200
# A run of outcomes with this much information, in nats, would not recur by chance in any log.
_TELLING = 40


def refuse_if_sent_again(
    connection: Connection, wheel: Wheel, restored: SpinRanges, voids: SpinRanges
) -> None:
    """Refuse to restore spins that were sent again. A copy among `voids` does not count."""
    for first, last in restored.ranges:
        pair = _with_same_id(connection, wheel, first, last, voids)
        if pair := pair or _with_same_run(connection, wheel, first, last, voids):
            raise Problem(
                409,
                f"Spin {pair[0]} and spin {pair[1]} are the same spin, sent twice, and would both "
                "count. First void what was sent in place of this correction's spins.",
            )


def _with_same_id(
    connection: Connection, wheel: Wheel, first: int, last: int, voids: SpinRanges
) -> tuple[int, int] | None:
    for after, through in spans(first - 1, last):
        rows = spins_between(connection, wheel.pk, after, through, "spin_id", "number")
        numbers = {spin_id: number for spin_id, number in rows if spin_id}
        for _, number, spin in (
            spins_with_ids(connection, [wheel.pk], list(numbers)) if numbers else ()
        ):
            if number != numbers[spin.spin_id] and number not in voids:
                return numbers[spin.spin_id], number
    return None


def _with_same_run(
    connection: Connection, wheel: Wheel, first: int, last: int, voids: SpinRanges
) -> tuple[int, int] | None:
    """Look for a later copy of these spins by their outcomes alone.

    A voided import may be sent again, and its spins may have no ids.
    """
    run = _as_text(connection, wheel, first - 1, min(last, first - 1 + _COMPARED_SPINS))
    if sum(run.count(one) * math.log(len(run) / run.count(one)) for one in set(run)) < _TELLING:
        return None
    for after, through in voids.outside(last, wheel.spins):
        later = _as_text(connection, wheel, after, min(through + len(run), wheel.spins))
        if 0 <= (start := later.find(run)) < through - after:
            return first, after + start + 1
    return None


def _as_text(connection: Connection, wheel: Wheel, after: int, through: int) -> str:
    return "".join(map(chr, positions_between(connection, wheel.pk, after, through).tolist()))
