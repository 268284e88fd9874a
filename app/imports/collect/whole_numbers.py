"""From a cell, however a program or a locale wrote it, to a count."""

import re
from collections.abc import Iterable
from decimal import Decimal

_GROUPS = r"[1-9]\d{0,2}(?P<separator>[.,'\u2019 \u00a0\u202f])\d{3}(?:(?P=separator)\d{3}){0,3}"
_GROUPED = re.compile(rf"(?P<whole>{_GROUPS})(?:(?!(?P=separator))[.,]0+)?", re.ASCII)
_DECIMAL = re.compile(r"\d{1,15}(?:(?P<mark>[.,])\d{0,30})?(?:[eE][+-]?\d{1,2})?", re.ASCII)
_THREE_ZEROS = re.compile(r"[1-9]\d{0,2}([.,])000", re.ASCII)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that the cells use for decimals, and never plainly for thousands."""
    decimal, grouping = set(), set()
    for cell in map(str.strip, cells):
        if grouped := _GROUPED.fullmatch(cell):
            if not _DECIMAL.fullmatch(cell):
                grouping.add(grouped["separator"])
        elif (number := _DECIMAL.fullmatch(cell)) and number["mark"]:
            decimal.add(number["mark"])
    return decimal - grouping


def is_grouped(cell: str, marks: Iterable[str] = ()) -> bool:
    """Whether it has separators for thousands, given that `marks` are for decimals."""
    grouped = _GROUPED.fullmatch(cell.strip())
    return grouped is not None and grouped["separator"] not in marks


def could_be_units(cell: str, marks: Iterable[str]) -> bool:
    """7.000 is seven, or seven thousand."""
    return is_grouped(cell, marks) and _THREE_ZEROS.fullmatch(cell.strip()) is not None


def whole_number(cell: str, marks: Iterable[str] = ()) -> int | None:
    cell = cell.strip()
    if (grouped := _GROUPED.fullmatch(cell)) and grouped["separator"] not in marks:
        return int(grouped["whole"].replace(grouped["separator"], ""))
    if not _DECIMAL.fullmatch(cell):
        return None
    value = Decimal(cell.replace(",", "."))
    return int(value) if value == int(value) and value < 10**15 else None
