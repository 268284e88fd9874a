"""What each column of the sample holds, judged by its name and by its values."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from app.imports import limits
from app.imports.common import vocabulary
from app.imports.common.context import Context, choice_needed, pick
from app.imports.common.labels import RED_NUMBERS, LabelReader
from app.imports.common.times import kind_of_time
from app.imports.find_table.sample import Sample

MOST_WHEELS = 50
# A column with more different pockets' labels than this holds bets, guesses or spins, not wheels.
_MOST_NUMBERED_WHEELS = 12
# The share of a column's values that must be of one kind. The rest may be marks or mistakes.
_MOST = 0.8
# No run of spins names this many pockets without a repeat.
_POCKETS_WITHOUT_REPEAT = 25
# In a column of row numbers, this share of the changes are steps of one.
_SHARE_OF_SINGLE_STEPS = 0.7
# On a wheel with no more pockets than this, a few different values are no sign of a flag.
_SMALL_WHEEL = 6
_ROWS_TO_TELL_A_CONSTANT = 20
_ROWS_TO_TELL_A_FLAG = 4
_ROWS_TO_TELL_A_CODE, _VALUES_OF_A_CODE = 12, 4
_ROWS_PER_SESSION = 4
_MEASUREMENT = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*|-\d+(?:[.,]0*)?")
_SERIAL = re.compile(r"(\D{0,40}?)(\d{1,18})(?:[.,]0+|[.):])?")
_SCIENTIFIC = re.compile(r"\d\.\d{1,18}[eE]\+0[0-5]", re.ASCII)


def serial_parts(cell: str) -> tuple[str, int] | None:
    """'r-7005' is the 7005th of the series 'r-'."""
    if found := _SERIAL.fullmatch(cell):
        return found[1], int(found[2])
    if _SCIENTIFIC.fullmatch(cell) and float(cell).is_integer():
        return "", int(float(cell))
    return None


def lists_the_wheel(labels: list[str], reader: LabelReader) -> bool:
    """Whether the labels are a list of the pockets, each named once, rather than spins."""
    return len(set(labels)) == len(labels) >= min(reader.layout.m, _POCKETS_WITHOUT_REPEAT)


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    heading: str
    cells: list[str]
    reader: LabelReader
    is_unique: bool
    """Whether no other column has its heading."""

    @property
    def name(self) -> str:
        return self.heading or str(self.index + 1)

    @cached_property
    def role(self) -> str | None:
        is_named = vocabulary.compact(self.heading) in vocabulary.SEGMENT_NAMES
        # Some logs call the symbol a segment.
        if is_named and self.reader.layout.is_money_wheel and not self._holds_symbols:
            return "segment"
        return vocabulary.role_of(self.heading)

    @property
    def _holds_symbols(self) -> bool:
        others = [value for value in self.values if self.reader[value] is None]
        return len(others) < 0.05 * len(self.values) or any(v[0].isalpha() for v in others)

    @cached_property
    def values(self) -> list[str]:
        return [c for c in self.cells if self.reader.resembles(c) or not vocabulary.is_blank(c)]

    @cached_property
    def labels(self) -> list[str]:
        return [self.reader.spelling(cell) for cell in self.values if self.reader.resembles(cell)]

    @property
    def label_share(self) -> float:
        return len(self.labels) / max(len(self.values), 1)

    @property
    def is_mostly_labels(self) -> bool:
        return self.label_share >= _MOST

    @property
    def is_half_labels(self) -> bool:
        """Enough for a column whose heading also speaks for it."""
        return self.label_share >= 0.5

    @property
    def varies_like_spins(self) -> bool:
        return not self.counts_rows and not self.is_flag

    @cached_property
    def serials(self) -> list[int]:
        """Empty, unless nearly all values belong to one numbered series."""
        parts = [part for part in map(serial_parts, self.values) if part]
        numbers = [number for prefix, number in parts if prefix == self.series]
        return numbers if len(numbers) >= _MOST * len(self.values) else []

    @cached_property
    def series(self) -> str:
        prefixes = Counter(part[0] for part in map(serial_parts, self.values) if part)
        return prefixes.most_common(1)[0][0] if prefixes else ""

    @property
    def lists_the_wheel(self) -> bool:
        return lists_the_wheel(self.labels, self.reader)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether its numbers mostly rise by one, or mostly fall by one. A number may repeat."""
        steps = Counter(later - earlier for earlier, later in pairwise(self.serials))
        by_one, repeats = max(steps[1], steps[-1]), steps[0]
        is_usual = by_one >= _SHARE_OF_SINGLE_STEPS * (steps.total() - repeats)
        return by_one >= 2 and is_usual and by_one > repeats / 4

    @cached_property
    def is_flag(self) -> bool:
        """Too steady for a wheel: a constant, 0 or 1, a colour's code or a session's number."""
        different, rows = set(self.labels), len(self.labels)
        if self.reader.layout.m <= _SMALL_WHEEL or self.reader.layout.is_money_wheel:
            return rows >= _ROWS_TO_TELL_A_CONSTANT and len(different) == 1
        is_constant_or_binary = len(different) == 1 or different <= {"0", "1"}
        return (
            self._numbers_sessions
            or (rows >= _ROWS_TO_TELL_A_FLAG and is_constant_or_binary)
            or (rows >= _ROWS_TO_TELL_A_CODE and len(different) <= _VALUES_OF_A_CODE)
        )

    @property
    def _numbers_sessions(self) -> bool:
        """Such as 1, 1, 1, 1, 2, 2, 2, 2. In a long file, these are as varied as outcomes."""
        steps = [later - earlier for earlier, later in pairwise([0, *self.serials])]
        counts_from_one = set(steps) == {0, 1} and steps[0] == 1
        are_long = len(self.labels) >= _ROWS_PER_SESSION * sum(steps)
        return self.role is None and counts_from_one and are_long

    @cached_property
    def could_name_wheels(self) -> bool:
        """Judged by its name and first rows. Only the whole file can show whether it does."""
        values = set(self.values)
        most = _MOST_NUMBERED_WHEELS if self.is_mostly_labels else MOST_WHEELS
        if len(values) > most or any(map(_MEASUREMENT.fullmatch, values)):
            return False
        is_time = bool(values) and all(map(kind_of_time, self.values[:5])) and not self.serials
        return vocabulary.could_name_wheels(self.heading) and not is_time

    @property
    def is_one_colour(self) -> bool:
        return len({label in RED_NUMBERS for label in self.labels if label.strip("0")}) <= 1


def columns_of(sample: Sample, context: Context) -> list[Column]:
    rows = [cells for _, cells in sample.rows or sample.others]
    width = min(max([len(sample.names), *map(len, rows)]), limits.COLUMNS)
    names = [*sample.names, *[""] * width]
    uses = Counter(name.strip() for name in sample.names)
    return [
        Column(
            index,
            names[index],
            [cells[index] if index < len(cells) else "" for cells in rows],
            context.labels,
            uses[names[index].strip()] == 1,
        )
        for index in range(width)
    ]


def chosen_column(columns: list[Column], wanted: str, option: str) -> Column:
    index = pick(wanted, [column.heading for column in columns])
    if index is None:
        cause = f"The file has no single column {wanted!r}."
        raise choice_needed(cause, option, choices(columns), "A column's number works too.")
    return columns[index]


def is_easily_typed(name: str) -> bool:
    return len(name) <= 60 and name.isprintable() and name not in ("all", "none")


def choices(columns: list[Column]) -> list[str]:
    """What to call each column in an option: its heading, or its number if that is clearer."""
    return [
        c.name if c.is_unique and is_easily_typed(c.name) else str(c.index + 1) for c in columns
    ]
