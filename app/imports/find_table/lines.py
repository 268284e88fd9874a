"""The spins in a line of text that may also hold a caption or a mark."""

import re
from datetime import date

from app.imports.common import vocabulary
from app.imports.common.labels import LabelReader, trimmed
from app.imports.common.times import kind_of_time
from app.imports.find_table.skipping import mark_reason

_SEPARATORS = re.compile(r"[,;|\s]+")
_DECIMAL = re.compile(r"\d+,\d+")
# A line of text with this many labels holds spins, and is never taken for a title or a footer.
LABELS_IN_TEXT = 4


def labels_in_row(cells: list[str], labels: LabelReader) -> list[str] | None:
    """The row's spins, after any caption such as a date; None if it holds anything else."""
    tokens = tokens_of(cells, labels)
    if len(tokens) > LABELS_IN_TEXT and _is_caption(tokens[0], labels):
        tokens = tokens[1:]
    return tokens if all(map(labels.resembles, tokens)) else None


def _is_caption(token: str, labels: LabelReader) -> bool:
    if labels.resembles(token) or token.isdecimal():
        return False
    return token.endswith(":") or vocabulary.names_outcomes(token) or kind_of_time(token) is date


def is_mark(cell: str, row: list[str]) -> bool:
    if vocabulary.is_blank(cell):
        return True
    # In "Dealer, 7" the number is the dealer's, so only a change among many spins is a mark.
    if len(row) <= LABELS_IN_TEXT or re.search(r"[\d:]", cell):
        return False
    is_name = cell.strip().isalpha() and vocabulary.role_of(cell) == "dealer"
    return not is_name and mark_reason([cell]) == "a change of dealer"


def tokens_of(cells: list[str], labels: LabelReader) -> list[str]:
    tokens = []
    for cell in cells:
        if labels.resembles(cell):
            tokens.append(cell)
        elif _DECIMAL.fullmatch(cell.strip()):
            tokens.append(cell.strip())
        elif cell and not is_mark(cell, cells):
            parts = _SEPARATORS.split(trimmed(cell))
            tokens += [part for part in parts if not vocabulary.is_blank(part)]
    return tokens
