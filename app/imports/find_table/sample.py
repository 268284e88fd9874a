"""The top of a file, divided into titles, header and rows of data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile

from app.imports import limits
from app.imports.common import vocabulary
from app.imports.common.context import Context, Grid, Row, shortened
from app.imports.common.labels import trimmed
from app.imports.find_table.header import EXPORT_COLUMNS, find_header
from app.imports.find_table.skipping import is_total


@dataclass(frozen=True)
class Sample:
    grid: Grid
    titles: list[Row]
    header: Row | None
    rows: list[Row]
    """Those that hold a label, trimmed."""
    others: list[Row]

    @property
    def names(self) -> list[str]:
        return self.header[1] if self.header else []

    @property
    def is_export(self) -> bool:
        return self.names[: len(EXPORT_COLUMNS)] == EXPORT_COLUMNS

    def body(self) -> Iterator[Row]:
        """Every row of the file below the header."""
        above = self.header[0] if self.header else 0
        return dropwhile(lambda row: row[0] <= above, self.grid.rows())


def take_sample(grid: Grid, context: Context) -> Sample:
    top = _top_rows(grid)
    context.labels.settle_hashes([cells for _, cells in top])
    header = (0, grid.header) if grid.header else find_header(top, context)
    if header:
        header = (header[0], [shortened(name, 200) for name in header[1]])
    above = header[0] if header else 0
    rows: list[Row] = []
    others: list[Row] = []
    for line, cells in top:
        if line > above and cells:
            is_data = any(map(context.labels.resembles, cells)) and not _is_remark(cells, context)
            (rows if is_data or grid.header else others).append((line, cells))
    return Sample(grid, [row for row in top if row[0] < above], header, rows, others)


def _top_rows(grid: Grid) -> list[Row]:
    top: list[Row] = []
    characters = filled = 0
    for line, raw in grid.rows():
        cells = [trimmed(cell) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells or line <= limits.SAMPLE_ROWS:
            top.append((line, cells))
        filled += bool(cells)
        characters += len(cells) + sum(map(len, cells))
        if filled == limits.SAMPLE_ROWS or characters > limits.SAMPLE_CHARACTERS:
            break
    return top


def _is_remark(cells: list[str], context: Context) -> bool:
    """Such as `Table | 4`, `Total | 30` or a comment, whose numbers are no spins."""
    first = next(filter(None, cells))
    if context.labels.resembles(first):
        return False
    if vocabulary.names_outcomes(first):
        return False
    if first.startswith(("#", "//")):
        # Neither a row's number nor a spreadsheet's error is a comment.
        return not re.fullmatch(r"#(\d+|[A-Z/0]+[!?]?)", first)
    is_field = first.endswith(":") or vocabulary.role_of(first) is not None
    is_field = is_field and not re.search(r"\d", first) and len(first) > 2
    return is_total(first) or (is_field and sum(map(bool, cells)) == 2)
