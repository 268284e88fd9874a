"""Every line is accounted for: one with the shape of the data is no title, header or footer."""

import re
from collections import Counter
from functools import cached_property

from app.imports.choose_columns.columns import Column
from app.imports.common import vocabulary
from app.imports.common.context import Context, Row, quoted
from app.imports.common.labels import trimmed
from app.imports.common.times import kind_of_time
from app.imports.find_table.header import numbers_columns
from app.imports.find_table.sample import Sample

_LOOKALIKES = str.maketrans("lIiOo", "11100")
_SEPARATORS = re.compile(r"[,;|\t]")
_ROWS_COMPARED = 50
_MOST_WARNED_OF = 3


def check_skipped_lines(
    sample: Sample, columns: list[Column], outcomes: list[Column], context: Context
) -> None:
    """`outcomes` is empty where every cell is a spin."""
    if sample.grid.header or sample.is_export:
        return
    rows = list(context.set_aside)
    if sample.header and not _names_columns(sample.names, context):
        rows.append(sample.header)
    beside = [_Shape(c) for c in columns if outcomes and c not in outcomes and c.values]
    misplaced = {
        line: quoted([" ".join(cells).strip()])
        for line, cells in rows + context.without_outcome
        if beside and _is_out_of_line(cells, beside, outcomes, context)
    }
    alike = list(misplaced.items())
    for line, raw in sorted(rows):
        cells = [trimmed(cell) for cell in raw]
        if line in misplaced or (cells == sample.names and _names_columns(cells, context)):
            continue
        if (
            _is_like_a_row((line, cells), beside, outcomes, context)
            if beside
            else _is_like_a_line((line, list(filter(None, cells))), sample, context)
        ):
            alike.append((line, quoted([" ".join(cells)])))
    alike.sort()
    if len(alike) > _MOST_WARNED_OF:
        cause = (
            f"{alike[0][1]} and {len(alike) - 1} more rows are shaped like the spins, but stand "
            "outside their table. Move them into it, or remove them."
        )
        raise context.refusal(alike[0][0], cause)
    for line, text in alike:
        context.warn(
            f"{context.unit} {line}, {text}, is shaped like the spins, but was not read as one."
        )


def _names_columns(names: list[str], context: Context) -> bool:
    is_named = any(map(vocabulary.names_outcomes, names[:100])) or context.options.column in names
    return is_named or numbers_columns(names)


def _kind(cell: str) -> str | None:
    """None for words, which may be a heading as well as a value."""
    if not re.search(r"\d", cell):
        return None
    if re.fullmatch(r"[-+#]?[\d.,]+[.):]?", cell) and cell.count(".") < 2:
        return "number"
    moment = kind_of_time(cell)
    return moment.__name__ if moment else "code" if " " not in cell else None


class _Shape:
    """What the cells of one column are like."""

    def __init__(self, column: Column) -> None:
        self.index = column.index
        self._cells = column.cells

    @cached_property
    def _values(self) -> set[str]:
        return set(self._cells)

    @cached_property
    def _kinds(self) -> set[str | None]:
        return set(map(_kind, self._cells[:_ROWS_COMPARED]))

    def fit(self, cells: list[str]) -> int:
        """1 for a cell like the column's, -1 for one unlike them, and 0 if nothing tells."""
        cell = cells[self.index] if self.index < len(cells) else ""
        if not cell:
            return 0 if "" in self._values else -1
        if cell in self._values:
            return 1
        kind = _kind(cell)
        return -1 if kind not in self._kinds else int(kind is not None)


def _is_like_a_row(
    row: Row, beside: list[_Shape], outcomes: list[Column], context: Context
) -> bool:
    """Such a row is refused at once if its outcome is no pocket."""
    line, cells = row
    fits = [shape.fit(cells) for shape in beside]
    cell = next((cells[c.index] for c in outcomes if c.index < len(cells) and cells[c.index]), "")
    if min(fits) < 0 or not (max(fits) or _is_mistyped(cell, context)):
        return False
    if not context.labels.resembles(cell) and not vocabulary.is_blank(cell):
        raise context.refusal(line, context.labels.explain(cell, outcomes[0].values))
    return True


def _is_out_of_line(
    raw: list[str], beside: list[_Shape], outcomes: list[Column], context: Context
) -> bool:
    """A row of data, but for another separator or an empty cell that has moved its outcome."""
    cells = [trimmed(part) for cell in raw for part in _SEPARATORS.split(cell) if trimmed(part)]
    if not any(context.labels.resembles(cells[c.index]) for c in outcomes if c.index < len(cells)):
        return False
    fits = [shape.fit(cells) for shape in beside]
    return min(fits) >= 0 and max(fits) > 0


def _is_like_a_line(row: Row, sample: Sample, context: Context) -> bool:
    line, cells = row
    labels = context.labels
    strays = [cell for cell in cells if not labels.resembles(cell)]
    widths = Counter(sum(map(bool, data)) for _, data in sample.rows)
    if len(cells) == 1 and strays:
        (cell,) = cells
        if _is_mistyped(cell, context):
            cause = f"{cell!r} looks like a mistyped spin. Correct it, or remove the line."
            raise context.refusal(line, cause)
        has_words = any(label.isalpha() for label in labels.layout.labels)
        is_word = has_words and cell.isalpha() and not vocabulary.role_of(cell)
        return is_word or (len(cell) <= 3 and any(map(str.isdigit, cell)))
    is_alike = 2 * len(strays) < len(cells) and 2 * widths[len(cells)] > widths.total()
    if is_alike and strays:
        raise context.refusal(line, labels.explain(strays[0], cells))
    return is_alike


def _is_mistyped(cell: str, context: Context) -> bool:
    """Such as `l7`, `1O` or `?5`, but not `T1`."""
    if len(cell) > 3 or not re.search(r"\d", cell) or context.labels.resembles(cell):
        return False
    return context.labels.resembles(cell.translate(_LOOKALIKES)) or not re.match(r"[^\W\d]|#", cell)
