"""Put the spins oldest first, where times or running numbers show which that is."""

from datetime import datetime, time

import numpy as np
from numpy.typing import NDArray

from app.imports.choose_columns.details import LARGEST_ROW_NUMBER
from app.imports.collect.collected import Collected
from app.imports.common.context import Context
from app.imports.storage import ABSENT, Indices

Keys = NDArray[np.int64]
_HOUR = 3600 * 10**6
_DAY = 24 * _HOUR


def oldest_first(collected: Collected, rows: Indices, context: Context) -> Indices:
    asked, reading = context.options.order, context.reading
    ordered, reason = _by_evidence(collected, rows, context)
    if asked:
        chosen = rows if asked == "oldest_first" else rows[::-1]
        if reason and not np.array_equal(chosen, ordered):
            context.note(f"?order= was followed, though {reason} would give another order.")
        ordered, reading.order_reason = chosen, f"as ?order={asked} asks"
    elif reason:
        reading.order_reason = f"by {reason}"
    else:
        reading.order_reason = (
            "no time or running number shows the order, so the first spin is taken as the "
            "oldest; ?order=newest_first reverses that"
        )
    if not np.array_equal(ordered, rows):
        reading.order = "reversed" if np.array_equal(ordered, rows[::-1]) else "sorted"
    return ordered


def _by_evidence(collected: Collected, rows: Indices, context: Context) -> tuple[Indices, str]:
    details, reason = context.reading.details, ""
    if len(rows) < 2:
        return rows, ""
    if collected.serials:
        numbered = _by_number(collected.serials.load()[rows], rows, collected.is_export)
        if numbered is not None:
            rows, reason = numbered, f"the running number in {details['running_number']!r}"
    # An export's numbers are the order in which the spins were logged, whatever their times say.
    if not (collected.times and collected.clock) or (collected.is_export and reason):
        return rows, reason
    times, kinds = collected.times.load()[rows], collected.clock.kinds
    name = f"the time in {details['time']!r}"
    if missing := int((times == ABSENT).sum()):
        times = _with_gaps_filled(times)
        if missing < len(times):
            context.warn(f"Spins without a time: {missing:,}. They stay beside the row before.")
    if (times == times[0]).all():
        return rows, reason
    if missing and int((times[1:] < times[:-1]).sum()) == len(times) - missing - 1:
        return rows[::-1], name
    if time in kinds and len(kinds) > 1:
        context.warn("Some times have no date, so they were not used to order the spins.")
        return rows, reason
    if kinds == {time}:
        return _by_clock(times, rows, reason, name, context)
    if (direction := _direction_through_clock_changes(times, collected, context)) is not None:
        return rows[::direction], name
    if not reason and not context.options.order and _falls_with_ties(times):
        context.warn(
            "The file runs newest first, and spins with the same time kept the file's order. "
            "If those run newest first too, add ?order=newest_first."
        )
    return rows[np.argsort(times, kind="stable")], name


def _by_number(numbers: Keys, rows: Indices, is_certain: bool) -> Indices | None:
    if (numbers == ABSENT).any():
        if 10 * (numbers == ABSENT).sum() > len(numbers):
            return None
        numbers = _with_gaps_filled(numbers)
    rises, falls = int((numbers[1:] > numbers[:-1]).sum()), int((numbers[1:] < numbers[:-1]).sum())
    span, steps = int(numbers.max() - numbers.min()), rises + falls
    if not span:
        return None
    if not falls:
        return rows
    is_dense = span < 2 * len(numbers)
    # A few random ids may fall by chance, and many of them never keep to one direction.
    is_close = 100 * span < numbers.min()
    keeps_direction = (steps >= 6 or is_close) and max(rises, falls) >= 0.8 * steps
    if not (is_dense or keeps_direction or is_certain):
        return None
    if not rises:
        return rows[::-1]
    restarts = span + 1 < steps or not (is_dense or numbers.min() > LARGEST_ROW_NUMBER)
    if restarts and not is_certain:
        return (rows if rises > falls else rows[::-1]) if max(rises, falls) > 0.7 * steps else None
    return rows[np.argsort(numbers, kind="stable")]


def _with_gaps_filled(keys: Keys) -> Keys:
    known = keys != ABSENT
    source = np.where(known, np.arange(len(keys), dtype=np.int32), np.int32(known.argmax()))
    return keys[np.maximum.accumulate(source, out=source)]


def _falls_with_ties(times: Keys) -> bool:
    return bool((times[1:] <= times[:-1]).all() and (times[1:] == times[:-1]).any())


def _by_clock(
    times: Keys, rows: Indices, reason: str, name: str, context: Context
) -> tuple[Indices, str]:
    """Without dates a log may span midnight or many days, so only its direction can be told."""
    rises, falls = int((times[1:] > times[:-1]).sum()), int((times[1:] < times[:-1]).sum())
    if rises + falls <= 3:
        steps = (np.diff(times) + _DAY // 2) % _DAY - _DAY // 2
        rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if min(rises, falls) > 0.2 * (rises + falls):
        context.warn("The times of day neither rise nor fall, and have no date to be sorted by.")
        return rows, reason
    return (rows if rises > falls else rows[::-1]), name


def _direction_through_clock_changes(
    times: Keys, collected: Collected, context: Context
) -> int | None:
    """1 or -1 for a log in order, whose clock jumps back: sorting would shuffle that night.

    A gaming day keeps its date past midnight, and local time repeats an hour each autumn.
    """
    assert collected.clock
    if not collected.clock.without_zone or datetime not in collected.clock.kinds:
        return None
    rising, falling = times[1:] > times[:-1], times[1:] < times[:-1]
    direction = 1 if rising.sum() >= falling.sum() else -1
    contrary = np.flatnonzero(falling if direction == 1 else rising)
    if not 0 < len(contrary) <= max(1, len(times) / 20):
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
