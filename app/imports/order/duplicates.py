"""Find the rows that tell of a spin which an earlier row has told."""

from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.base.hints import hint
from app.base.spins import spans
from app.imports.collect.collected import Collected
from app.imports.common.context import Context, choice_needed, quoted
from app.imports.storage import ABSENT, Indices

Positions = NDArray[np.int16]


def first_tellings(collected: Collected, positions: Positions, context: Context) -> Indices:
    """The rows to keep, in file order."""
    repeats = np.empty(0, np.int32)
    if collected.id_hashes:
        repeats = _by_id(collected, positions, context)
    elif collected.serials:
        repeats = _by_number(collected, positions, context)
    has_no_key = not collected.id_hashes and not len(repeats)
    if has_no_key and collected.clock and datetime in collected.clock.kinds:
        repeats = _by_time(collected, positions, context)
    keep = np.ones(len(positions), bool)
    keep[repeats] = False
    context.reading.duplicates += len(repeats)
    return np.arange(len(positions), dtype=np.int32)[keep]


def _recurrences(keys: NDArray[Any]) -> tuple[Indices, Indices]:
    """Pairs of rows with one key: each later row, and the nearest one before it."""
    order = np.argsort(keys, kind="stable").astype(np.int32)
    keys.sort()
    same = (keys[1:] == keys[:-1]) & (keys[1:] != ABSENT)
    return order[:-1][same], order[1:][same]


def _by_id(collected: Collected, positions: Positions, context: Context) -> Indices:
    assert collected.id_hashes and collected.details
    earlier, later = _recurrences(collected.id_hashes.load())
    is_repeat = np.empty(len(later), bool)
    # Equal hashes are all but proof; the ids themselves are the proof.
    for start, stop in spans(0, len(later)):
        ones, others = (collected.details.read(r[start:stop].tolist()) for r in (earlier, later))
        is_repeat[start:stop] = [a[0] == b[0] for a, b in zip(ones, others, strict=True)]
    _refuse_conflict(collected, positions, earlier[is_repeat], later[is_repeat], context)
    return later[is_repeat]


def _by_number(collected: Collected, positions: Positions, context: Context) -> Indices:
    assert collected.serials
    if collected.is_export:
        return np.empty(0, np.int32)
    earlier, later = _recurrences(collected.serials.load())
    same = positions[earlier] == positions[later]
    if collected.times:
        times = collected.times.load()
        same &= times[earlier] == times[later]
    # A count that starts again each day repeats its numbers, but not its spins.
    if 2 * same.sum() <= len(same):
        return later[:0]
    _refuse_conflict(collected, positions, earlier, later, context)
    return later[same]


def _refuse_conflict(
    collected: Collected, positions: Positions, earlier: Indices, later: Indices, context: Context
) -> None:
    conflicts = np.flatnonzero(positions[earlier] != positions[later])
    if not len(conflicts):
        return
    assert collected.lines
    first = conflicts[later[conflicts].argmin()]
    rows, lines = [int(earlier[first]), int(later[first])], collected.lines.load()
    was, now = (context.labels.layout.labels[positions[row]] for row in rows)
    key = "its number"
    if collected.id_hashes and collected.details:
        key = f"the spin id {quoted(collected.details.read(rows)[0][:1])}"
    cause = (
        f"{key} has the outcome {now!r}, but {was!r} at {context.unit.lower()} {lines[rows[0]]}. "
        "If that column does not identify spins, add " + hint("id_column", "none") + "."
    )
    raise context.refusal(int(lines[rows[1]]), cause, option="id_column")


def _by_time(collected: Collected, positions: Positions, context: Context) -> Indices:
    """Polls that overlap, in a feed without ids."""
    assert collected.times and collected.lines
    if collected.is_export or context.options.overlap == "keep":
        return np.empty(0, np.int32)
    times = collected.times.load()
    order = np.lexsort((positions, times)).astype(np.int32)
    times.sort()
    tied = (times[1:] == times[:-1]) & (times[1:] != ABSENT)
    ranked = positions[order]
    same = tied & (ranked[1:] == ranked[:-1])
    repeats, others = order[1:][same], int(tied.sum() - same.sum())
    if context.options.overlap == "merge":
        return repeats
    # Times rounded to the minute or coarser tie different spins, some of which match by chance.
    is_coarse = others > 0.75 * (len(times) - len(repeats))
    odds = context.labels.layout.fair.match_odds
    by_chance = 2 + 6 * others / odds + 0.6 * others**0.5 if others else 0
    if is_coarse or len(repeats) <= by_chance:
        return repeats[:0]
    line = collected.lines.load()[repeats.min()]
    cause = (
        f"The rows overlap: {len(repeats):,} repeat the time and outcome of an earlier one, first "
        f"{context.unit.lower()} {line}, so spins would count twice."
    )
    hint = "`merge` counts them once, and `keep` takes them for new spins."
    raise choice_needed(cause, "overlap", ("merge", "keep"), hint)
