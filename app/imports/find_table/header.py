"""Find the row that names a file's columns, among its titles and its first rows of data."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from app.imports import limits
from app.imports.common import vocabulary
from app.imports.common.context import Context, Row, pick
from app.imports.find_table.skipping import mark_reason

EXPORT_COLUMNS = ["number", "outcome", "spin_id", "at", "dealer", "direction", "drop_zone"]
_NUMBER = re.compile(r"[-+]?\d[\d.,' \u00a0\u202f]*")
# This many rows that look like data may still be titles, such as a table's number or a year.
_NUMERIC_TITLES = 3
# Fewer cells that count 1, 2, 3 could be spins.
_FEWEST_COLUMN_NUMBERS = 4
# Column numbers need this many rows of labels below them, unless the page has a usual width.
_ROWS_BELOW_NUMBERS = 3
_USUAL_PAGE_WIDTHS = range(6, 12)


class _Merit(NamedTuple):
    """Of a row as the header. Earlier fields outrank later ones."""

    has_wanted_column: bool
    spans_the_data: bool
    names_outcomes: bool
    known_names: int
    line: int


def find_header(top: list[Row], context: Context) -> Row | None:
    filled = [row for row in top if row[1]]
    return _known_header(filled) or _numbering_header(filled, context) or _best_row(filled, context)


def _known_header(filled: list[Row]) -> Row | None:
    """As Fairwheel or pandas writes it."""
    if filled and filled[0][1][: len(EXPORT_COLUMNS)] == EXPORT_COLUMNS:
        return filled[0]
    # pandas names a lone column 0, beside an index without a name.
    if len(filled) > 1 and filled[0][1] == ["", "0"] and filled[1][1][0] == "0":
        return filled[0][0], ["", "value"]
    return None


def numbers_columns(cells: list[str]) -> bool:
    """Whether a row counts its cells, as `1,2,3,4` does. A corner cell may come first."""
    numbers = cells[1:] if cells and not cells[0].isdecimal() else cells
    if len(numbers) < _FEWEST_COLUMN_NUMBERS:
        return False
    if not all(cell.isdecimal() and len(cell) < 5 for cell in numbers):
        return False
    first = int(numbers[0])
    return first <= 1 and all(int(cell) == n for n, cell in enumerate(numbers, first))


def _numbering_header(filled: list[Row], context: Context) -> Row | None:
    """A row such as `1,2,3,4` above a grid of spins."""
    is_label = context.labels.resembles
    wide = (row for row in filled if sum(map(is_label, row[1][:100])) >= _FEWEST_COLUMN_NUMBERS)
    header, *below = [*islice(wide, 1 + _ROWS_BELOW_NUMBERS)] or [(0, [])]
    line, cells = header
    if not below or not numbers_columns(cells) or len(below[0][1]) != len(cells):
        return None
    # A row or two below the numbers may be counts, or a table that runs across.
    is_usual_page = len(cells) in _USUAL_PAGE_WIDTHS and cells[0].isdecimal()
    if len(below) < _ROWS_BELOW_NUMBERS and not is_usual_page:
        return None
    above = [row for number, row in filled if number < line]
    if len(above) > limits.TITLE_ROWS or any(is_label(row[0]) for row in above):
        return None
    # If the next row repeats the numbers or counts on from them, both rows are data.
    next_numbers = [str(int(cells[-1]) + n) for n in (1, 2)]
    return None if below[0][1] == cells or below[0][1][:2] == next_numbers else header


def _best_row(filled: list[Row], context: Context) -> Row | None:
    """The candidate of most merit, if it has the shape of the data."""
    widths = Counter(len(cells) for _, cells in filled if any(map(context.labels.resembles, cells)))
    width = widths.most_common(1)[0][0] if widths else 1
    candidates, above_data = _candidates(filled, context)
    if not widths:
        candidates = [row for row in candidates if any(map(vocabulary.role_of, row[1][:100]))][:1]
    # Text below all the labels is a footer, unless the labels are few enough to be titles.
    if above_data or widths.total() > _NUMERIC_TITLES:
        candidates = candidates[:above_data]
    header = max(candidates, key=lambda row: _merit(row, width, context), default=None)
    if header is None or (context.reading.separator == "space" and len(header[1]) != width):
        return None
    return header if len(header[1]) >= width or sum(map(bool, header[1])) > 1 else None


def _candidates(filled: list[Row], context: Context) -> tuple[list[Row], int]:
    """The top rows that could name columns, and how many of them have a label below."""
    candidates: list[Row] = []
    above_data = widest_data = data_rows = 0
    for line, cells in filled[: limits.TITLE_ROWS]:
        width = sum(map(bool, cells))
        if _holds_label(cells, context):
            above_data = len(candidates)
            if all(map(context.labels.resembles, filter(None, cells))) or _starts_data(cells):
                widest_data, data_rows = max(widest_data, width), data_rows + 1
            if data_rows > _NUMERIC_TITLES:
                break
            continue
        # Below rows that could be spins, only a wider row that names the outcome will do.
        outranks_data = width > widest_data and any(map(vocabulary.names_outcomes, cells))
        is_new = all(cells != other for _, other in candidates)
        if is_new and _could_name_columns(cells) and (outranks_data or not data_rows):
            candidates.append((line, cells))
    return candidates, above_data


def _merit(row: Row, data_width: int, context: Context) -> _Merit:
    line, cells = row
    roles = [vocabulary.role_of(cell) for cell in cells[:100]]
    wanted = context.options.column
    return _Merit(
        has_wanted_column=bool(
            wanted and not wanted.isdecimal() and pick(wanted, cells) is not None
        ),
        spans_the_data=len(cells) >= data_width,
        names_outcomes="outcome" in roles or "number" in roles,
        known_names=sum(role is not None for role in roles),
        line=line,
    )


def _holds_label(cells: list[str], context: Context) -> bool:
    # Beside other colours, `Zero` is no label: it heads a score card's column.
    if sum(vocabulary.compact(cell) in vocabulary.COLOURS for cell in cells[:100]) > 1:
        cells = [
            cell for cell in cells if cell in context.labels.layout.labels or not cell.isalpha()
        ]
    return any(map(context.labels.resembles, cells))


def _starts_data(cells: list[str]) -> bool:
    first = next(filter(None, cells))
    return first[0].isdigit() and first[-1].isdigit()


def _could_name_columns(cells: list[str]) -> bool:
    if any(_NUMBER.fullmatch(cell) for cell in cells):
        return False
    if any(map(vocabulary.names_outcomes, cells[:100])):
        return True
    return mark_reason(cells) is None or (len(cells) > 1 and all(cells) and cells[0][0].isalpha())
