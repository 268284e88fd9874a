"""Put the spins oldest first, where times or running numbers show which that is."""

from datetime import datetime, time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.base.hints import hint
from app.imports.choose_columns.details import LARGEST_ROW_NUMBER
from app.imports.collect.collected import Collected
from app.imports.common.context import Context
from app.imports.storage import ABSENT, Indices

Keys = NDArray[np.int64]
_HOUR = 3600 * 10**6
_DAY = 24 * _HOUR
# Running numbers are ignored if more than one row in this many lacks one.
_ROWS_PER_MISSING_NUMBER = 10
# Ids with gaps show an order if this share of their steps go one way.
_SHARE_OF_A_DIRECTION = 0.8
_SHARE_DESPITE_RESTARTS = 0.7
_STEPS_BEYOND_CHANCE = 6
# Ids lie close if the lowest is over this many times their range.
_CLOSE_IDS = 100
_FEW_STEPS = 3
# At most this share of the steps between times of day may go the wrong way.
_SHARE_OF_MIDNIGHTS = 0.2
_ROWS_PER_CLOCK_CHANGE = 20


class _Order(NamedTuple):
    rows: Indices
    reason: str
    """What shows this order. Empty if nothing does."""


def oldest_first(collected: Collected, rows: Indices, context: Context) -> Indices:
    asked, reading = context.options.order, context.reading
    ordered, reason = _by_evidence(collected, rows, context)
    if asked:
        chosen = rows if asked == "oldest_first" else rows[::-1]
        if reason and not np.array_equal(chosen, ordered):
            context.note(
                hint("order") + f" was followed, though {reason} would give another order."
            )
        ordered = chosen
        reading.order_reason = context.keep_hints("as " + hint("order", asked) + " asks")
    elif reason:
        reading.order_reason = f"by {reason}"
    else:
        reading.order_reason = context.keep_hints(
            "no time or running number shows the order, so the first spin is taken as the "
            "oldest; " + hint("order", "newest_first") + " reverses that"
        )
    if not np.array_equal(ordered, rows):
        reading.order = "reversed" if np.array_equal(ordered, rows[::-1]) else "sorted"
    return ordered


def _by_evidence(collected: Collected, rows: Indices, context: Context) -> _Order:
    """Running numbers order the rows first. Times then overrule them, except in an export."""
    order = _Order(rows, "")
    if len(rows) < 2:
        return order
    if collected.serials:
        numbered = _by_number(collected.serials.load()[rows], rows, collected.is_export)
        if numbered is not None:
            column = context.reading.details["running_number"]
            order = _Order(numbered, f"the running number in {column!r}")
    # An export's numbers are the order in which the spins were logged, whatever their times say.
    if not collected.times or (collected.is_export and order.reason):
        return order
    timed = _by_time(collected, order, context)
    if timed is None:
        return order
    return _Order(timed, f"the time in {context.reading.details['time']!r}")


def _by_time(collected: Collected, so_far: _Order, context: Context) -> Indices | None:
    """None if the times do not show an order."""
    assert collected.times and collected.clock
    rows = so_far.rows
    times, kinds = collected.times.load()[rows], collected.clock.kinds
    if missing := int((times == ABSENT).sum()):
        times = _with_gaps_filled(times)
        if missing < len(times):
            context.warn(f"Spins without a time: {missing:,}. They stay beside the row before.")
    if (times == times[0]).all():
        return None
    # If every known time falls, the file runs newest first. A sort would misplace the others.
    if missing and _rises_and_falls(times)[1] == len(times) - missing - 1:
        return rows[::-1]
    if time in kinds:
        return _by_time_of_day(times, rows, kinds, context)
    if (direction := _direction_through_clock_changes(times, collected, context)) is not None:
        return rows[::direction]
    if not so_far.reason and not context.options.order and _falls_with_ties(times):
        context.warn(
            "The file runs newest first, and spins with the same time kept the file's order. "
            "If those run newest first too, add " + hint("order", "newest_first") + "."
        )
    return rows[np.argsort(times, kind="stable")]


def _by_number(numbers: Keys, rows: Indices, is_certain: bool) -> Indices | None:
    """None if the numbers do not show an order. `is_certain` says that they count the spins."""
    missing = int((numbers == ABSENT).sum())
    if missing * _ROWS_PER_MISSING_NUMBER > len(numbers):
        return None
    numbers = _with_gaps_filled(numbers) if missing else numbers
    rises, falls = _rises_and_falls(numbers)
    if not falls:
        return rows if rises else None
    steps, lowest, span = rises + falls, numbers.min(), int(numbers.max() - numbers.min())
    is_dense = span < 2 * len(numbers)
    # A few random ids may all fall by chance. So there must be many, or they must lie close.
    is_telling = steps >= _STEPS_BEYOND_CHANCE or _CLOSE_IDS * span < lowest
    keeps_direction = is_telling and max(rises, falls) >= _SHARE_OF_A_DIRECTION * steps
    if not (is_dense or keeps_direction or is_certain):
        return None
    if not rises:
        return rows[::-1]
    restarts = span + 1 < steps or not (is_dense or lowest > LARGEST_ROW_NUMBER)
    if is_certain or not restarts:
        return rows[np.argsort(numbers, kind="stable")]
    # Numbers that start again, as on each day, cannot be sorted. They show only a direction.
    if max(rises, falls) > _SHARE_DESPITE_RESTARTS * steps:
        return rows if rises > falls else rows[::-1]
    return None


def _rises_and_falls(keys: Keys) -> tuple[int, int]:
    return int((keys[1:] > keys[:-1]).sum()), int((keys[1:] < keys[:-1]).sum())


def _with_gaps_filled(keys: Keys) -> Keys:
    known = keys != ABSENT
    source = np.where(known, np.arange(len(keys), dtype=np.int32), np.int32(known.argmax()))
    return keys[np.maximum.accumulate(source, out=source)]


def _falls_with_ties(times: Keys) -> bool:
    return bool((times[1:] <= times[:-1]).all() and (times[1:] == times[:-1]).any())


def _by_time_of_day(
    times: Keys, rows: Indices, kinds: set[type], context: Context
) -> Indices | None:
    """Without dates a log may span midnight or many days, so only its direction can be told."""
    if kinds != {time}:
        context.warn("Some times have no date, so they were not used to order the spins.")
        return None
    rises, falls = _rises_and_falls(times)
    if rises + falls <= _FEW_STEPS:
        # Midnight would outweigh so few steps, so each goes the shorter way round the clock.
        steps = (np.diff(times) + _DAY // 2) % _DAY - _DAY // 2
        rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if min(rises, falls) > _SHARE_OF_MIDNIGHTS * (rises + falls):
        context.warn("The times of day neither rise nor fall, and have no date to be sorted by.")
        return None
    return rows if rises > falls else rows[::-1]


def _direction_through_clock_changes(
    times: Keys, collected: Collected, context: Context
) -> int | None:
    """1 or -1 if the log is in order except that its clock jumps back at night. Otherwise None.

    A gaming day keeps its date past midnight, and local time repeats an hour each autumn.
    Sorting by such times would shuffle the night's spins.
    """
    assert collected.clock
    if not collected.clock.without_zone or datetime not in collected.clock.kinds:
        return None
    rising, falling = times[1:] > times[:-1], times[1:] < times[:-1]
    direction = 1 if rising.sum() >= falling.sum() else -1
    contrary = np.flatnonzero(falling if direction == 1 else rising)
    if not 0 < len(contrary) <= max(1, len(times) / _ROWS_PER_CLOCK_CHANGE):
        return None
    before, after = times[contrary], times[contrary + 1]
    jumps, landing = np.abs(after - before), np.minimum(before, after)
    is_midnight = (jumps > 20 * _HOUR) & (jumps < _DAY)
    is_autumn = (jumps > _HOUR // 2) & (jumps <= _HOUR) & (landing % _DAY < 4 * _HOUR)
    if not (is_midnight | (is_autumn & (context.options.timezone is None))).all():
        return None
    context.warn(
        "The clock jumps back at night, as when a gaming day keeps its date or summer time ends. "
        "The spins keep their sequence, and their times are as written."
    )
    return direction
