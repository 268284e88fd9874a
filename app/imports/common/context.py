"""What every step of reading shares: the options, the labels, and the account given so far."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from app.base.errors import Problem
from app.base.hints import Message, choose_one
from app.imports import limits
from app.imports.common.labels import LabelReader
from app.imports.options import ReadOptions
from app.imports.results import Reading, Skipped

Row = tuple[int, list[str]]
"""A place in the file, counting from 1, and the cells there."""

_LINES_LISTED = 10
CHOICES_LISTED = 50


@dataclass(frozen=True)
class Grid:
    """A file of any format as rows of text. Each call of `rows` starts from the top."""

    rows: Callable[[], Iterator[Row]]
    header: list[str] | None = None
    """Given by formats that name their fields."""


@dataclass
class Context:
    options: ReadOptions
    labels: LabelReader
    most_spins: int
    reading: Reading = field(default_factory=Reading)
    warnings: list[str] = field(default_factory=list)
    unit: str = "Line"
    resources: ExitStack = field(default_factory=ExitStack)
    """Temporary files, which last until the reading ends."""
    set_aside: list[Row] = field(default_factory=list)
    """Titles and footers, to be compared with the data once that is known."""
    without_outcome: list[Row] = field(default_factory=list)
    """Rows of a table that are empty in the outcomes' column. They are compared likewise."""
    open_question: Problem | None = None
    part: str = ""
    """The JSON list or database table that `table` named."""

    def take_part(self, names: list[str]) -> str | None:
        """The list or table that the option `table` names. Of `spins/T4`, it leaves `T4`."""
        wanted = self.options.table or ""
        for fold in (str, str.casefold):
            for name in sorted(names, key=len, reverse=True):
                if wanted and fold(f"{wanted}/").startswith(fold(f"{name}/")):
                    self.part = self.reading.table = name
                    rest = wanted[len(name) + 1 :] or None
                    self.options = self.options.model_copy(update={"table": rest})
                    return name
        return None

    def guess(self, warning: str | Message, question: Problem) -> None:
        """Read on with a warning, but keep the question in case the spins turn out biased."""
        self.warn(warning)
        self.open_question = self.open_question or question

    def warn(self, warning: str | Message) -> None:
        if (text := self.keep_hints(warning)) not in self.warnings:
            self.warnings.append(text)

    def note(self, note: str | Message) -> None:
        if (text := self.keep_hints(note)) not in self.reading.notes:
            self.reading.notes.append(text)

    def keep_hints(self, message: str | Message) -> str:
        """Put the message's hints in the reading, and return its text."""
        if isinstance(message, str):
            return message
        if message.hints:
            self.reading.hints[message.text] = list(message.hints)
        return message.text

    def skip(self, why: str | Message, line: int, cells: list[str]) -> None:
        reason = self.keep_hints(why)
        for skipped in self.reading.skipped:
            if skipped.reason == reason:
                skipped.rows += 1
                if len(skipped.lines) < _LINES_LISTED:
                    skipped.lines.append(line)
                return
        example = shortened(" ".join(cells[:20]).strip(), 80)
        self.reading.skipped.append(Skipped(reason=reason, rows=1, lines=[line], example=example))

    def refusal(
        self, line: int, cause: str | Message, status: int = 422, **members: Any
    ) -> Problem:
        place: dict[str, Any] = {"index": line - 1} if self.unit == "Item" else {"line": line}
        return Problem(status, f"{self.unit} {line}: " + cause, **place, **members)

    def check_size(self, spins: int) -> None:
        if spins > self.most_spins:
            raise Problem(413, f"The file is over the limit of {self.most_spins:,} spins.")


def too_many_rows() -> Problem:
    return Problem(413, f"The file is over the limit of {limits.ROWS:,} rows.")


def choice_needed(
    cause: str, option: str, choices: Iterable[str], advice: str | Message = ""
) -> Problem:
    listed = [shortened(choice, 200) for choice in choices][:CHOICES_LISTED]
    question = f"{cause} " + choose_one(option, listed)
    detail = question + " " + advice if advice else question
    return Problem(422, detail, option=option, choices=listed)


def quoted(names: Iterable[str]) -> str:
    return ", ".join(repr(shortened(name)) for name in names)


def shortened(text: str, length: int = 60) -> str:
    text = text if len(text) <= length else text[:length] + "..."
    # JSON can spell half a character, which no reply could hold.
    return text.encode(errors="replace").decode()


def pick(wanted: str, names: list[str]) -> int | None:
    """The one name that an option means: as spelt, in any letter case, or by number from 1."""
    for fold in (str.strip, lambda name: name.strip().casefold()):
        found = [index for index, name in enumerate(names) if fold(name) == fold(wanted)]
        if found:
            return found[0] if len(found) == 1 else None
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    return None
