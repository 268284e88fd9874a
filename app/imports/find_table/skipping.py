"""Rows without a spin: which may be passed over, and which could hide one."""

import re
from datetime import date, datetime

from app.base.hints import Message, hint
from app.imports import limits
from app.imports.common import vocabulary
from app.imports.common.context import Context, Row, quoted
from app.imports.common.labels import trimmed
from app.imports.common.times import kind_of_time

_WORD = re.compile(r"[^\W\d_]{3}|[\u3040-\ud7a3]{2}")
_NAMED_DEALER = re.compile(
    r"\W*(?:dealer|croupier|crupier|krupier)\s*[:=]\s*(\w[\w .'-]{0,60})", re.I
)
_PAGE_OR_BREAK = re.compile(r"(page|seite|pagina) \d|(pause|pausa|break|no spin)\b")
_TABLE_HEADING = re.compile(r"\b(?:table|wheel|tisch|kessel|mesa|tavolo|tafel) (?:nr |no )?(\w+)")
_LONGEST_TEXT = 400


def text_of(cells: list[str]) -> str:
    return " ".join(filter(None, map(trimmed, cells[: limits.COLUMNS])))[:_LONGEST_TEXT]


def mark_reason(cells: list[str]) -> str | None:
    """Why a row may be passed over wherever it stands."""
    text = text_of(cells)
    if not text:
        return "blank"
    if all(map(vocabulary.is_blank, cells)) or text.lower().startswith("sep="):
        return "a mark with no outcome"
    words = vocabulary.plain(text)
    is_header = len(cells) > 1 and any(map(vocabulary.names_outcomes, cells[:100]))
    is_dealer = vocabulary.DEALER_MARK.search(words) or words in vocabulary.SHORT_DEALER_MARKS
    if is_dealer and not is_header:
        return "a change of dealer"
    if text.startswith(("#", "//")) and (_WORD.search(text) or kind_of_time(text.strip("#/ "))):
        return "a comment"
    if _PAGE_OR_BREAK.match(words):
        return "a page or a break"
    heading = re.sub(r"^\W*(?:(?:date|datum|fecha|data|day|tag)\b\W*)?|\W*$", "", text, flags=re.I)
    if not heading.isdecimal() and kind_of_time(heading) in (date, datetime):
        return "a date heading"
    return None


def is_total(cell: str) -> bool:
    """Such as `Total`, `Sum: 30` or `30 spins`."""
    return len(cell) < 40 and vocabulary.TOTAL_MARK.fullmatch(cell) is not None


def _is_table_heading(text: str) -> bool:
    return not text[:1].isdigit() and _TABLE_HEADING.search(vocabulary.plain(text)) is not None


class Skipper:
    """Text may stand above and below the spins. Among them, only known marks may."""

    def __init__(self, context: Context, header: Row | None, titles: list[Row]) -> None:
        self._context = context
        self._header = text_of(header[1]).casefold() if header else None
        self._allows_text = context.reading.format not in ("json", "ndjson")
        self._titles: set[str] = set()
        self._wheel: str | None = None
        self.held: list[tuple[int, list[str], str | Message]] = []
        """Text since the latest spin: a footer, unless more spins follow."""
        self.dealer = ""
        """As the latest mark names them."""
        for line, cells in titles:
            self._title(line, cells)
        if header and len(header[1]) == 1:
            self._watch_wheel(header[0], header[1][0])

    def pass_over(
        self, line: int, cells: list[str], cause: str | Message, *, after_spins: bool
    ) -> None:
        """`cause` is the refusal, should the row turn out to be neither mark, title nor footer."""
        text = text_of(cells)
        self._watch_wheel(line, text)
        if text.casefold() == self._header or text in self._titles:
            self._context.skip("a repeated heading", line, cells)
        elif self._context.options.table_column == "none" and _is_table_heading(text):
            self._context.skip("a table's heading", line, cells)
        elif reason := mark_reason(cells):
            self._mark(reason, line, cells)
        elif not (self._allows_text and _WORD.search(text)) or len(self.held) >= limits.FOOTER_ROWS:
            first = self.held[0] if self.held else (line, cells, cause)
            raise self._context.refusal(first[0], first[2])
        elif not after_spins and line <= limits.TITLE_ROWS:
            self._title(line, cells)
        elif is_total(text):
            self._context.skip("a total", line, cells)
        else:
            self.held.append((line, cells[: limits.COLUMNS], cause))

    def note_text(self, line: int, cells: list[str]) -> None:
        """For a row of a table that leaves the outcome empty."""
        if len(self._context.without_outcome) < limits.SAMPLE_ROWS:
            self._context.without_outcome.append((line, cells[: limits.COLUMNS]))
        self._watch_wheel(line, text_of(cells))
        self._context.skip("text with no outcome", line, cells)

    def refuse_held(self) -> None:
        line, _, cause = self.held[0]
        raise self._context.refusal(line, cause)

    def finish(self) -> None:
        for line, cells, _ in self.held:
            self._context.set_aside.append((line, cells))
            self._context.skip("a footer", line, cells)

    def _title(self, line: int, cells: list[str]) -> None:
        self._watch_wheel(line, text_of(cells))
        if reason := mark_reason(cells):
            self._mark(reason, line, cells)
        else:
            self._titles.add(text_of(cells))
            self._context.set_aside.append((line, cells))
            self._context.skip("a title", line, cells)

    def _mark(self, reason: str, line: int, cells: list[str]) -> None:
        if reason == "a change of dealer":
            named = _NAMED_DEALER.match(text_of(cells))
            self.dealer = named[1].strip(" -") if named else ""
        elif reason == "a mark with no outcome" and "--" in text_of(cells):
            # Score cards rule a line where the dealer changes.
            self.dealer = ""
        self._context.skip(reason, line, cells)

    def _watch_wheel(self, line: int, text: str) -> None:
        found = _TABLE_HEADING.search(vocabulary.plain(text)) if text else None
        if not found or self._context.options.table_column == "none":
            return
        if len(found[1]) > 2 and found[1].isalpha():
            return
        self._wheel = self._wheel or found[1]
        if found[1] != self._wheel:
            cause = (
                f"the headings name several wheels, {quoted([self._wheel, found[1]])}. Send each "
                "wheel's part by itself, or add "
                + hint("table_column", "none")
                + " if they are one wheel."
            )
            raise self._context.refusal(line, cause, option="table_column", choices=["none"])
