"""Decide whether every cell of a file is a spin, or the file is a table with one spin a row.

The rules in `_RULES` are asked in order, and the first that answers decides. Each answers True for
"every cell is a spin", False for "a table", or None if it has nothing to say.
"""

from dataclasses import dataclass
from functools import cached_property

from app.base.hints import hint
from app.imports import limits
from app.imports.choose_columns.columns import Column
from app.imports.choose_columns.overlaps import window_direction
from app.imports.common import vocabulary
from app.imports.common.context import Context
from app.imports.common.times import kind_of_time
from app.imports.find_table.header import numbers_columns
from app.imports.find_table.lines import labels_in_row
from app.imports.find_table.sample import Sample

# A file is made of labels if this share of its lines holds nothing else,
_SHARE_OF_LABEL_LINES = 0.7
# or if more than this share of its cells are labels,
_SHARE_OF_LABEL_CELLS = 0.9
# or if it has no more lines than this, and one of them holds nothing else.
_FEW_LINES = 3
# A header that counts 1, 2, 3 as far as this may list the pockets above their counts.
_NUMBERS_OF_A_WHEEL = 36
# A column is full if it has a value on this share of the lines.
_FULL_SHARE = 0.8
_LINES_TO_TELL_ROW_NUMBERS = 3
_LINES_TO_TELL_A_FLAG = 4
_LINES_OF_A_GRID = 5
# More unnamed columns than this are one log, printed with so many spins to a line.
_MOST_WHEELS_SIDE_BY_SIDE = 4
# A grid this wide is so unlikely to be several wheels that a note replaces the warning.
_WIDTH_BEYOND_DOUBT = 10


@dataclass(frozen=True)
class _File:
    sample: Sample
    columns: list[Column]
    context: Context

    @property
    def lines(self) -> int:
        return len(self.sample.rows)

    @cached_property
    def filled(self) -> list[Column]:
        return [column for column in self.columns if column.values]

    @cached_property
    def label_lines(self) -> list[list[str]]:
        """The labels of each line that holds nothing else."""
        lines = (labels_in_row(cells, self.context.labels) for _, cells in self.sample.rows)
        return [labels for labels in lines if labels]


def is_every_cell_a_spin(sample: Sample, columns: list[Column], context: Context) -> bool:
    """The sample must have a row with a label. If no rule finds a table, the answer is yes."""
    file = _File(sample, columns, context)
    answers = (rule(file) for rule in _RULES)
    return next((answer for answer in answers if answer is not None), True)


def _format_names_its_fields(file: _File) -> bool | None:
    """JSON records and database rows are a table."""
    return False if file.sample.grid.header else None


def _words_above_one_column(file: _File) -> bool | None:
    """Several words above a lone first column are a title, unless one names the outcomes."""
    if not file.sample.header or len(file.filled) != 1:
        return None
    names = file.sample.names
    return (
        len(names) > 1
        and file.filled[0].index == 0
        and not any(map(vocabulary.names_outcomes, names))
    )


def _too_wide_for_a_table(file: _File) -> bool | None:
    _, first_row = file.sample.rows[0]
    return True if len(first_row) > limits.COLUMNS else None


def _much_besides_labels(file: _File) -> bool | None:
    """Other text beside the labels makes a table.

    A single column or a single line is instead a list with faults, which are refused by line.
    """
    if _is_made_of_labels(file):
        return None
    is_record = file.context.unit == "Item" or any(kind_of_time(c.values[0]) for c in file.filled)
    is_one_line_list = file.lines == 1 and not file.sample.header and not is_record
    return len(file.filled) == 1 or is_one_line_list


def _is_made_of_labels(file: _File) -> bool:
    """Not every line need be labels, since a title or a footer may hold a number too."""
    labels = sum(column.label_share * len(column.values) for column in file.filled)
    values = sum(len(column.values) for column in file.filled)
    return (
        len(file.label_lines) >= _SHARE_OF_LABEL_LINES * file.lines
        or labels / values > _SHARE_OF_LABEL_CELLS
        or (file.lines <= _FEW_LINES and bool(file.label_lines))
    )


def _header_fits_the_rows(file: _File) -> bool | None:
    """A header makes a table, unless it only numbers the places on a line, as `1,2,3,4` does."""
    names = file.sample.names
    if not file.sample.header or (numbers_columns(names) and len(names) < _NUMBERS_OF_A_WHEEL):
        return None
    widths = [len(cells) for _, cells in file.sample.rows]
    covers_half_the_rows = 2 * sum(width > len(names) for width in widths) <= file.lines
    has_known_names = sum(column.role is not None for column in file.columns) > 1
    is_ragged = len(set(widths[:-1])) > 1
    return False if covers_half_the_rows or (has_known_names and not is_ragged) else None


def _one_line_or_one_label_a_line(file: _File) -> bool | None:
    return True if file.lines == 1 or max(map(len, file.label_lines), default=1) == 1 else None


def _lines_overlap(file: _File) -> bool | None:
    """Each line repeats spins of the line before, as when a display of the latest is polled."""
    return True if window_direction(file.label_lines, file.context.labels) else None


def _column_of_row_numbers_or_flags(file: _File) -> bool | None:
    """Such a column holds no spins, though its values are labels."""
    for column in file.filled:
        numbers_rows = column.counts_rows and file.lines >= _LINES_TO_TELL_ROW_NUMBERS
        is_flag = column.is_flag and file.lines >= _LINES_TO_TELL_A_FLAG
        if (numbers_rows or is_flag) and len(column.values) >= _FULL_SHARE * file.lines:
            return False
    return None


def _grid_of_labels(file: _File) -> bool | None:
    """A narrow grid may be several wheels side by side. A wide one is read row by row."""
    widths = [len(labels) for labels in file.label_lines]
    width = widths[0]
    # Columns side by side may end at different heights, so later lines may be shorter.
    if widths.count(width) < _LINES_OF_A_GRID or widths != sorted(widths, reverse=True):
        return None
    if width <= _MOST_WHEELS_SIDE_BY_SIDE:
        return False
    tell = file.context.warn if width < _WIDTH_BEYOND_DOUBT else file.context.note
    tell(
        f"The lines hold {width} labels each, which were read row by row. If the columns are "
        "different wheels or days, choose one with "
        + hint("column")
        + "; "
        + hint("column", "all")
        + " confirms this reading."
    )
    return True


_RULES = (
    _format_names_its_fields,
    _words_above_one_column,
    _too_wide_for_a_table,
    _much_besides_labels,
    _header_fits_the_rows,
    _one_line_or_one_label_a_line,
    _lines_overlap,
    _column_of_row_numbers_or_flags,
    _grid_of_labels,
)
