"""Read a log in which every cell is a spin: one a line, ragged lines, or all on one line."""

from array import array
from collections import Counter
from datetime import date
from itertools import groupby, pairwise
from typing import cast

import numpy as np

from app.base.errors import Problem
from app.base.hints import hint
from app.imports.choose_columns.columns import serial_parts
from app.imports.choose_columns.overlaps import Newest, shared, window_direction
from app.imports.collect.collected import Collected
from app.imports.common import vocabulary
from app.imports.common.context import Context, choice_needed, quoted
from app.imports.common.times import kind_of_time, parse_time
from app.imports.find_table.header import numbers_columns
from app.imports.find_table.lines import LABELS_IN_TEXT, is_mark, labels_in_row, tokens_of
from app.imports.find_table.sample import Sample
from app.imports.find_table.skipping import Skipper, is_total, mark_reason, text_of
from app.imports.storage import DetailColumn

# Two lines share this many spins by chance once in 10¹² pairs.
_CERTAIN_OVERLAP = 8
# A repeat of fewer different pockets than this is no sign of overlapping lines.
_POCKETS_OF_AN_OVERLAP = 4
_WIDEST_GRID = 100
# One label beside a change of dealer is the dealer's number. This many in a row are spins.
_LABELS_BESIDE_DEALER = 2


def collect_plain(sample: Sample, context: Context, *, numbered: bool) -> Collected:
    """`numbered` says that the first cell of each line numbers the lines."""
    return _LineReader(sample, context, numbered=numbered).collect()


class _LineReader:
    def __init__(self, sample: Sample, context: Context, *, numbered: bool) -> None:
        self._sample, self._context, self._numbered = sample, context, numbered
        self._collected = Collected()
        self._skipper = Skipper(context, sample.header, sample.titles)
        if sample.header and sample.header[0]:
            context.skip("a title", *sample.header)
        self._overlaps = _Overlaps(sample, context)
        _warn_of_falling_dates(sample, context)
        if numbered:
            context.note(
                "The first cell of each line numbers the lines, and was not read as a spin."
            )
        self._sample_cells = [cell for _, cells in sample.rows for cell in cells]
        # A header such as 1,2,3,4 may come again on each page, and would pass for spins.
        self._column_numbers = sample.names if numbers_columns(sample.names) else None
        self._grid_width = _grid_width(sample, context) - numbered
        self._full_lines = array("h")
        self._captions: set[str] = set()
        self._dealers: list[tuple[int, str]] = []
        """Each change of dealer: the number of spins before it, and the new dealer."""

    def collect(self) -> Collected:
        positions, most_spins = self._collected.positions, self._context.most_spins
        position_of = self._context.labels.__getitem__
        has_numbering = self._numbered or self._column_numbers is not None
        follows_spins = False
        for line, cells in self._sample.body():
            # Most logs hold one spin a line. Right after other spins, such a line needs no checks.
            if follows_spins and len(cells) == 1 and (spin := position_of(cells[0])) is not None:
                positions.append(spin)
            elif row := self._spins_of(line, cells):
                self._add(line, row)
                follows_spins = not has_numbering
            else:
                follows_spins = False
            if len(positions) > most_spins:
                self._context.check_size(len(positions))
        self._skipper.finish()
        self._doubt_captions()
        self._keep_grid()
        self._keep_dealers()
        return self._collected

    def _spins_of(self, line: int, cells: list[str]) -> list[int]:
        """Empty for a line that is passed over."""
        numbers = self._column_numbers
        if numbers and [cell.strip() for cell in cells[: len(numbers)]] == numbers:
            self._context.skip("a repeated heading", line, cells)
            return []
        if self._numbered and cells and serial_parts(cells[0].strip()):
            del cells[0]
        row = list(map(self._context.labels.__getitem__, cells))
        if row and None not in row:
            return cast("list[int]", row)
        return self._spins_among_text(line, cells)

    def _spins_among_text(self, line: int, cells: list[str]) -> list[int]:
        context, labels = self._context, self._context.labels
        if not any(cells):
            context.skip("blank", line, cells)
            return []
        is_comment = cells[0].lstrip().startswith(("#", "//"))
        tokens = None if is_comment else labels_in_row(cells, labels)
        if not tokens:
            self._pass_over(line, cells)
            return []
        row = [labels[token] for token in tokens]
        if None in row:
            raise context.refusal(line, labels.explain(tokens[row.index(None)], self._sample_cells))
        if marks := [
            cell for cell in cells if cell.strip() and labels[cell] is None and is_mark(cell, cells)
        ]:
            context.skip("marks beside spins, which were read", line, marks)
        if len(self._captions) < 2 and (caption := _caption(cells[0], context)):
            self._captions.add(caption)
        return cast("list[int]", row)

    def _pass_over(self, line: int, cells: list[str]) -> None:
        """Skip a line of text, or refuse it if it could hide spins."""
        labels = self._context.labels
        tokens = tokens_of(cells, labels)
        strays = [token for token in tokens if not labels.resembles(token)]
        cause = labels.explain(strays[0], self._sample_cells) if strays else ""
        reason = mark_reason(cells)
        runs = (len(list(run)) for is_label, run in groupby(tokens, labels.resembles) if is_label)
        too_many = _LABELS_BESIDE_DEALER if reason == "a change of dealer" else LABELS_IN_TEXT
        has_run_of_spins = reason != "a comment" and max(runs, default=0) >= too_many
        starts_with_spin = bool(tokens) and labels.resembles(tokens[0])
        is_total_or_date = reason == "a date heading" or is_total(text_of(cells))
        if has_run_of_spins or (starts_with_spin and strays and not is_total_or_date):
            cause = cause or "a comment holds labels only; remove it or its #."
            raise self._context.refusal(line, cause)
        cause = cause or "it is neither a comment nor spins."
        self._skipper.pass_over(line, cells, cause, after_spins=bool(self._collected.positions))

    def _add(self, line: int, row: list[int]) -> None:
        positions, skipper = self._collected.positions, self._skipper
        if skipper.held:
            skipper.refuse_held()
        if skipper.dealer != (self._dealers[-1][1] if self._dealers else ""):
            self._dealers.append((len(positions), skipper.dealer))
        positions.extend(self._overlaps.new_spins(line, row) if len(row) > 1 else row)
        if len(row) == self._grid_width > 1:
            self._full_lines.extend(row)

    def _doubt_captions(self) -> None:
        if len(self._captions) < 2 or self._context.options.table_column:
            return
        cause = (
            f"Lines with different captions, such as {quoted(sorted(self._captions))}, were read "
            "as one wheel's. Send each wheel's lines alone, or add "
            + hint("table_column", "none")
            + " if they are one."
        )
        self._context.guess(cause, Problem(422, cause, option="table_column", choices=["none"]))

    def _keep_grid(self) -> None:
        if self._full_lines:
            spins = np.frombuffer(self._full_lines, np.int16)
            self._collected.grid = spins.reshape(-1, self._grid_width)

    def _keep_dealers(self) -> None:
        if not self._dealers:
            return
        self._context.reading.details["dealer"] = "the marks between the spins"
        details = self._collected.details = DetailColumn()
        changes = [(0, ""), *self._dealers, (len(self._collected.positions), "")]
        for (start, dealer), (stop, _) in pairwise(changes):
            for _ in range(start, stop):
                details.append("", dealer)


def _caption(cell: str, context: Context) -> str | None:
    """The name before a line's spins, as in `North: 5, 9`, if it could be a wheel's."""
    name, colon, _ = cell.strip().partition(":")
    if not colon or not name[:1].isalpha() or context.labels.resembles(cell):
        return None
    word = name.rstrip("0123456789 ")
    role = vocabulary.role_of(word)
    return name if role == "table" or (not role and vocabulary.could_name_wheels(word)) else None


def _grid_width(sample: Sample, context: Context) -> int:
    """The number of spins on most lines. 0 if lines vary, or an option says how to read them."""
    if context.options.column or context.options.overlap or not sample.rows:
        return 0
    widths = Counter(sum(map(context.labels.resembles, cells)) for _, cells in sample.rows)
    ((width, lines),) = widths.most_common(1)
    return width if 2 * lines > len(sample.rows) and width <= _WIDEST_GRID else 0


def _warn_of_falling_dates(sample: Sample, context: Context) -> None:
    firsts = [cells[0] for _, cells in sorted(sample.rows + sample.others)]
    try:
        days = [
            str(parse_time(cell, context.options.date_order or "dmy"))
            for cell in firsts
            if not cell.isdecimal() and kind_of_time(cell) is date
        ]
    except ValueError:
        return
    if days != sorted(days) and not context.options.order:
        context.warn("The dates between the spins do not rise, but the file's order was kept.")


class _Overlaps:
    """Finds lines that repeat the end of the line before, and merges or refuses them."""

    def __init__(self, sample: Sample, context: Context) -> None:
        self._context = context
        self._previous: list[int] = []
        self._previous_line = 0
        # A very long line comes in pieces, which are not rows.
        rows = [labels_in_row(cells, context.labels) for cells in dict(sample.rows).values()]
        self._newest: Newest | None = window_direction([row for row in rows if row], context.labels)
        if self._newest and not context.options.overlap:
            raise self._refusal("The rows overlap: each repeats spins of the row before.")
        if self._newest and context.options.overlap == "merge":
            context.note(
                f"Overlapping rows were merged, with each row's newest spin {self._newest}."
            )

    def new_spins(self, line: int, row: list[int]) -> list[int]:
        choice = self._context.options.overlap
        if choice == "keep" or line == self._previous_line:
            return row
        self._previous_line = line
        if self._newest == "first":
            row = row[::-1]
        least = 1 if self._newest else self._context.labels.as_telling_as(_CERTAIN_OVERLAP)
        repeated = shared(self._previous, row, least)
        self._previous = row
        if not self._newest and len(set(row[:repeated])) < _POCKETS_OF_AN_OVERLAP:
            return row
        if not choice:
            unit = self._context.unit
            raise self._refusal(f"{unit} {line} repeats {repeated} spins of the one before.")
        self._context.reading.duplicates += repeated
        return row[repeated:]

    @staticmethod
    def _refusal(cause: str) -> Problem:
        advice = "`merge` counts them once, and `keep` takes them for new spins."
        return choice_needed(
            f"{cause} They would count twice.", "overlap", ("merge", "keep"), advice
        )
