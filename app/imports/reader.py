"""From a file to spins or counts. Needs no server and no database."""

import re
from datetime import datetime, time
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from app.base.errors import Problem
from app.base.hints import hint
from app.base.spins import spans
from app.imports import limits
from app.imports.check import plausibility as checks
from app.imports.check.grids import check_grid
from app.imports.check.skipped_lines import check_skipped_lines
from app.imports.check.unused_columns import check_unused_columns
from app.imports.choose_columns.columns import Column, columns_of
from app.imports.choose_columns.details import find_details
from app.imports.choose_columns.outcomes import find_outcomes
from app.imports.choose_columns.tallies import without_side_table
from app.imports.collect.collected import Collected
from app.imports.collect.counts import read_counts
from app.imports.collect.plain import collect_plain
from app.imports.collect.tabular import TableReader
from app.imports.common.context import Context, quoted
from app.imports.common.labels import LabelReader, smallest_layout
from app.imports.decode.detection import open_grid
from app.imports.find_table.sample import Sample, take_sample
from app.imports.options import ReadOptions
from app.imports.order.duplicates import first_tellings
from app.imports.order.ordering import oldest_first
from app.imports.results import CountsTable, SpinLog
from app.imports.storage import PackedSpins
from core import AMERICAN, Layout

__all__ = ["CountsTable", "ReadOptions", "SpinLog", "read_log"]

_PADDED = re.compile(r"(?<![\d.,])0[1-9]")
# A wheel with both zeros shows this many 00 before any 0 once in a thousand logs.
_LONE_DOUBLE_ZEROS = 10


def read_log(
    file: BinaryIO,
    layout: Layout | None,
    options: ReadOptions | None = None,
    *,
    most_spins: int = limits.SPINS,
) -> SpinLog | CountsTable:
    """Read a seekable file, or raise `Problem`. The result does not need the file to stay open.

    Without a layout, the smallest standard one that has the file's labels is taken.
    """
    options = options or ReadOptions()
    context = Context(options, LabelReader(layout, options.relabel), most_spins)
    with context.resources:
        return _read(file, context)


def _read(file: BinaryIO, context: Context) -> SpinLog | CountsTable:
    sample = take_sample(open_grid(file, context), context)
    columns = columns_of(sample, context)
    if chosen := without_side_table(sample, columns, context):
        sample, columns = chosen, columns_of(chosen, context)
    counts = read_counts(sample, columns, context)
    if counts is None:
        log: SpinLog | CountsTable = _spin_log(_collect(sample, columns, context), context)
    else:
        log = _counts_table(counts, context)
    options = context.options
    if not context.labels.layout_is_known and not options.relabel:
        _doubt_double_zero(log, columns)
    if options.table and context.reading.table in (None, context.part):
        advice = "Leave out " + hint("table") + ", or name their " + hint("table_column") + "."
        raise Problem(422, "The file names no tables. " + advice, option="table")
    if options.rows not in (None, "all") and (counts is not None or not context.reading.column):
        detail = "The file is not a table with one spin a row. Leave out " + hint("rows") + "."
        raise Problem(422, detail, option="rows")
    context.reading.skipped.sort(key=lambda skipped: skipped.lines[0])
    if context.reading.separator and context.reading.column and len(columns) > 1:
        context.reading.format = "csv"
    return log


def _doubt_double_zero(log: SpinLog | CountsTable, columns: list[Column]) -> None:
    """A log that pads its numbers writes the single zero as 00."""
    if log.layout != AMERICAN:
        return
    if isinstance(log, CountsTable):
        single, double = "0" in log.counts, log.counts.get("00", 0)
    else:
        counts = _histogram(log.positions, AMERICAN.m)
        single, double = counts[AMERICAN.position("0")] > 0, counts[AMERICAN.position("00")]
    read = [column for column in columns if column.name == log.reading.column] or columns
    is_padded = any(
        _PADDED.search(cell) for c in read for cell in c.cells if c.reader[cell] is not None
    )
    if not single and (is_padded or double >= _LONE_DOUBLE_ZEROS):
        detail = (
            "The file has 00 but never 0, so 00 may be the single zero, padded. If so, add "
            + hint("relabel", "00:0")
            + ". If the wheel has both zeros, set the layout to american."
        )
        raise Problem(422, detail, option="relabel", choices=["00:0"])


def _collect(sample: Sample, columns: list[Column], context: Context) -> Collected:
    outcomes = find_outcomes(sample, columns, context)
    context.reading.column_reason = context.keep_hints(outcomes.reason)
    if outcomes.columns:
        context.reading.column = ", ".join(column.name for column in outcomes.columns)
        details = find_details(sample, columns, outcomes.columns, context)
        collected = TableReader(sample, columns, outcomes.columns, details, context).collect()
    else:
        numbered = len(columns) > 2 and columns[0].counts_rows and not columns[1].counts_rows
        collected = collect_plain(sample, context, numbered=numbered)
    check_skipped_lines(sample, columns, outcomes.columns, context)
    check_unused_columns(collected.groups, context)
    if collected.grid is not None:
        spins = [c for c in columns if c.is_mostly_labels and not c.counts_rows]
        check_grid(collected.grid, spins, context)
    return collected


def _spin_log(collected: Collected, context: Context) -> SpinLog:
    if not collected.positions:
        text = [skipped.example for skipped in context.reading.skipped if skipped.example]
        found = f" It has text such as {quoted(text[:1])}, but no pocket's label." if text else ""
        raise Problem(422, f"The file holds no spins.{found}")
    as_written = np.frombuffer(collected.positions, np.int16)
    rows = oldest_first(collected, first_tellings(collected, as_written, context), context)
    positions = as_written[rows]
    labels = context.labels.layout.labels
    counts = dict(zip(labels, _histogram(positions, len(labels)), strict=True))
    layout = _settle_layout({label for label in labels if counts[label]}, context)
    if not context.labels.layout_is_known:
        moved = [layout.position(label) if counts[label] else 0 for label in labels]
        positions = np.array(moved, np.int16)[positions]
    context.warnings += checks.unused_pockets([counts[label] for label in layout.labels], layout)
    context.warnings += checks.logging_faults(positions, layout)
    kinds = collected.clock.kinds if collected.clock else set()
    has_moments = datetime in kinds and time not in kinds
    spins = PackedSpins(
        positions,
        collected.times.load()[rows] if collected.times and has_moments else None,
        (collected.details, rows) if collected.details else None,
    )
    return SpinLog(
        layout, context.reading, context.warnings, positions, spins, context.open_question
    )


def _histogram(positions: NDArray[np.int16], pockets: int) -> list[int]:
    """In pieces, since `bincount` copies its input at four times the size."""
    pieces = spans(0, len(positions), 500_000)
    return np.sum([np.bincount(positions[a:b], minlength=pockets) for a, b in pieces], 0).tolist()


def _counts_table(counts: dict[str, int], context: Context) -> CountsTable:
    layout = _settle_layout(set(counts), context)
    try:
        by_position = layout.counts(counts).tolist()
    except ValueError as error:
        raise Problem(422, f"The counts cannot be used: {error}.") from None
    context.reading.content, context.reading.order_reason = "counts", "counts have no order"
    if unlisted := [label for label in layout.labels if label not in counts]:
        context.warn(f"Pockets that are not listed count as zero: {quoted(unlisted[:40])}.")
    context.warnings += checks.unused_pockets(by_position, layout)
    return CountsTable(layout, context.reading, context.warnings, counts)


def _settle_layout(used: set[str], context: Context) -> Layout:
    layout = context.labels.layout
    if not context.labels.layout_is_known:
        layout = smallest_layout(used) or layout
        context.note(f"No layout was given; {layout.name} is the smallest that has these labels.")
    context.reading.layout = layout.name
    return layout
