"""Recognise and read a table of how often each pocket came up."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from app.base.errors import Problem
from app.base.hints import hint
from app.imports.choose_columns.columns import Column, choices, chosen_column, lists_the_wheel
from app.imports.choose_columns.details import table_column
from app.imports.collect.whole_numbers import (
    could_be_units,
    decimal_marks,
    is_grouped,
    whole_number,
)
from app.imports.common import vocabulary
from app.imports.common.context import Context, choice_needed, quoted
from app.imports.common.wheel_choice import WheelChoice
from app.imports.decode.json_stream import KEY
from app.imports.find_table.sample import Sample
from app.imports.find_table.skipping import Skipper, is_total

_DIGIT = re.compile(r"\d", re.ASCII)
# These write a number with a decimal point and no separators, whatever the locale.
_TYPED_FORMATS = ("json", "ndjson", "xlsx", "sqlite")
# A table that runs across has at least so many pockets, and at most so many rows with a label.
_POCKETS_ACROSS, _ROWS_ACROSS = 12, 3
Entry = tuple[int, str, str]
"""A line, a pocket's label and its count, as they are written."""


def read_counts(sample: Sample, columns: list[Column], context: Context) -> dict[str, int] | None:
    """None if the file is not such a table."""
    if sample.is_export or context.options.count_column == "none":
        return None
    if entries := _across(sample, context):
        context.reading.column_reason = "one row lists the pockets, and the next their counts"
        return _tally(iter(entries), context)
    if not (found := _pockets_and_counts(columns, context)):
        return None
    pockets, counts = found
    context.reading.column, context.reading.details["count"] = pockets.name, counts.name
    context.reading.column_reason = "it lists each pocket once, beside a count"
    others = [column for column in columns if column not in found]
    return _tally(_down(sample, pockets, counts, table_column(others, context), context), context)


def _across(sample: Sample, context: Context) -> list[Entry]:
    """A row of pockets above a row of their counts. Empty if the file is not that."""
    if context.options.column or sample.grid.header or not 1 <= len(sample.rows) <= _ROWS_ACROSS:
        return []
    line, pockets = sample.rows[0]
    below = sorted(row for row in sample.rows + sample.others if row[0] > line)
    start = 0 if context.labels.resembles(pockets[0]) else 1
    labels = [cell for cell in pockets[start:] if not is_total(cell)]
    if not below or not all(map(context.labels.resembles, labels)) or len(labels) < _POCKETS_ACROSS:
        return []
    spelt = [context.labels.spelling(label) for label in labels]
    line, counts = below[0]
    if len(counts) == len(pockets) and spelt == [str(n + 1) for n in range(len(spelt))]:
        detail = f"{context.unit} {line} stands below a row that counts from 1, so the table runs"
        raise Problem(422, f"{detail} across. Transpose it, or send the row of outcomes alone.")
    if not lists_the_wheel(spelt, context.labels) or len(counts) != len(pockets):
        return []
    if vocabulary.names_outcomes(counts[0]) or sorted(counts) == sorted(pockets):
        return []
    if any(
        len(cells) == len(pockets) and all(map(_DIGIT.match, cells[1:])) for _, cells in below[1:]
    ):
        raise Problem(422, "Several rows of counts stand below the pockets. Send one of them.")
    return [(line, a, b) for a, b in zip_longest(labels, counts[start : start + len(labels)])]


def _pockets_and_counts(columns: list[Column], context: Context) -> tuple[Column, Column] | None:
    options = context.options
    wanted = None
    if options.column and options.column != "all" and columns:
        wanted = chosen_column(columns, options.column, "column")
    labelled = [c for c in columns if c.is_mostly_labels and c.role in (None, "outcome", "number")]
    numeric = [
        c for c in columns if 2 * sum(whole_number(v) is not None for v in c.values) > len(c.values)
    ]
    named = [column for column in numeric if column.role == "count" and not column.counts_rows]
    if options.count_column:
        named = [chosen_column(columns, options.count_column, "count_column")]
    labelled = [wanted] if wanted else [column for column in labelled if column not in named]
    if named and not labelled and len(columns) == 1:
        raise Problem(422, "The file gives counts without their pockets. Add a column of labels.")
    if options.column == "all" or not labelled:
        return None
    complete = _lists_of_pockets(labelled, columns)
    if named:
        pockets = min(labelled, key=lambda column: (column.role is None, column not in complete))
        is_table = _is_table_of_counts(pockets, named[0], columns, context)
        return (pockets, _only(named)) if is_table else None
    if any(c not in numeric and c not in complete and not c.is_flag for c in labelled):
        # Beside labels such as `#20`, a column that counts up numbers the spins.
        complete = [column for column in complete if not column.counts_rows]
    return _by_values(complete, numeric, context)


def _lists_of_pockets(labelled: list[Column], columns: list[Column]) -> list[Column]:
    # The names of a JSON object from labels to numbers are pockets, however few they are.
    if [column.heading for column in columns] == [KEY, ""] and not columns[0].counts_rows:
        return [column for column in labelled if column.heading == KEY]
    return [column for column in labelled if column.lists_the_wheel]


def _is_table_of_counts(
    pockets: Column, counts: Column, columns: list[Column], context: Context
) -> bool:
    """A log of spins may have a column called `Count` or `Total` too, but it repeats pockets."""
    has_repeats = len(set(pockets.labels)) < len(pockets.labels)
    has_times = any(column.role == "time" for column in columns)
    has_tables = table_column(columns, context) is not None
    if context.options.count_column or not has_repeats or (has_tables and not has_times):
        return True
    if has_times or vocabulary.compact(counts.heading) == "total":
        return False
    cause = f"{counts.name!r} looks like counts, but {pockets.name!r} repeats pockets."
    raise choice_needed(cause, "count_column", ["none"], "That reads each row as one spin.")


def _by_values(
    complete: list[Column], numeric: list[Column], context: Context
) -> tuple[Column, Column] | None:
    complete = [column for column in complete if column.label_share == 1]
    if not complete:
        return None
    pockets = min(complete, key=lambda column: (column.role is None, column.counts_rows))
    counts = [
        column
        for column in numeric
        if column is not pockets and not column.counts_rows
        if column.role in (None, "number", "outcome") or column.heading.lower() == "n"
    ]
    if not counts:
        return None
    doubtful = [c for c in counts if c.is_mostly_labels and c.heading.lower() != "n"]
    if doubtful and pockets.counts_rows and "00" not in pockets.labels:
        # Rows numbered 0 to 36 beside small numbers: a short log, or the counts of a few spins.
        is_whole = "0" in pockets.labels and len(pockets.labels) >= min(pockets.reader.layout.m, 37)
        if context.options.column or (doubtful[0].role and not pockets.role):
            return None
        if not is_whole and not (pockets.role and "0" in pockets.labels):
            return None
        if pockets.heading != KEY:
            (name,) = choices(doubtful[:1])
            cause = f"Column {name!r} could hold spins, or the counts of the pockets beside it."
            advice = "If it holds spins, add " + hint("column", name) + " instead."
            raise choice_needed(cause, "count_column", [name], advice)
    return pockets, _only(counts)


def _only(counts: list[Column]) -> Column:
    if len(counts) > 1:
        raise choice_needed("Several columns could hold counts.", "count_column", choices(counts))
    return counts[0]


def _down(
    sample: Sample, pockets: Column, counts: Column, table: Column | None, context: Context
) -> Iterator[Entry]:
    skipper = Skipper(context, sample.header, sample.titles)
    wheels = WheelChoice(context, table.name if table else "")
    started = False
    for line, cells in sample.body():
        cells += [""] * (1 + max(pockets.index, counts.index, table.index if table else 0))
        label = cells[pockets.index]
        if not context.labels.resembles(label) and not label.strip()[:1].isdigit():
            if not label.strip() and whole_number(cells[counts.index]) is not None:
                context.skip("a total", line, cells)
            else:
                cause = context.labels.explain(label, pockets.values)
                skipper.pass_over(line, cells, cause, after_spins=started)
        elif skipper.held:
            skipper.refuse_held()
        elif not table or wheels.takes(cells[table.index]):
            started = True
            yield line, label, cells[counts.index]
    wheels.finish()
    skipper.finish()


def _tally(entries: Iterator[Entry], context: Context) -> dict[str, int]:
    labels = context.labels
    cells: dict[str, tuple[int, str]] = {}
    for line, cell, number in entries:
        if (position := labels[cell]) is None:
            raise context.refusal(line, labels.explain(cell, list(cells)))
        if (label := labels.layout.labels[position]) in cells:
            cause = f"pocket {label!r} is listed twice."
            why = " A spreadsheet may have turned 00 into 0." if label == "0" else ""
            raise context.refusal(line, cause + why)
        cells[label] = line, number
    return _as_numbers(cells, context)


def _as_numbers(cells: dict[str, tuple[int, str]], context: Context) -> dict[str, int]:
    """What a mark means is judged from all the counts: 7.000 beside 12.0 is seven."""
    written = [number for _, number in cells.values() if number.strip() not in ("", "-", "0")]
    marks = decimal_marks(written)
    if context.reading.format in _TYPED_FORMATS:
        marks.add(".")
    if len(written) > 2 and all(could_be_units(number, marks) for number in written):
        raise Problem(422, f"{quoted(written[:1])} could be units or thousands; write either.")
    counts = {}
    for label, (line, number) in cells.items():
        count = whole_number(number, marks) if number.strip() not in ("", "-") else 0
        if count is None:
            raise context.refusal(line, f"the count {quoted([number])} is not a whole number.")
        if is_grouped(number, marks):
            context.note("Separators within counts were read as marking thousands.")
        counts[label] = count
    return counts
