"""Keep out the rows that a column marks as void, unfinished or another kind of record."""

from dataclasses import dataclass, field
from functools import lru_cache

from app.base.errors import Problem
from app.base.hints import Message, hint
from app.imports.choose_columns.columns import Column, chosen_column, is_easily_typed
from app.imports.common import vocabulary
from app.imports.common.context import Context, choice_needed, quoted, shortened
from app.imports.common.vocabulary import compact, plain, word_set

_VOID = word_set(
    """void voided cancel cancelled canceled nospin invalid aborted annulled deleted misspin
    storniert storno ungültig annulé annulée anulado anulada cancelado cancelada annullato
    annullata geannuleerd ongeldig anulowany отменен отмена
    作废 作廢 无效 無效 無効 取消 무효 취소"""
)
_NO_RESULT = _VOID | word_set(
    """pending open opened inprogress running spinning started start betting betsopen betsclosed
    nomorebets waiting scheduled unsettled refunded rejected failed error test bet bets betplaced
    placebet wager stake payout tip deposit withdrawal heartbeat ping prediction offen einsatz
    wette ouvert encours enattente mise abierto abierta pendiente pendente apuesta aposta aperto
    puntata"""
)
_RESULT = word_set(
    """ok valid closed settled resolved complete completed finished final done ended confirmed
    success normal result results outcome spin spinresult gameresult roundresult gültig ergebnis
    abgeschlossen valide terminé résultat válido cerrado resultado chiuso risultato"""
)
_YES = word_set("true 1 10 yes y x t ja oui si sim")
_NO = word_set("false 0 00 no n f nein non não")
_BAD_FLAGS = _VOID | word_set("pending open test refunded rejected")
_GOOD_FLAGS = word_set("valid ok settled complete completed finished final confirmed closed gültig")
_STATUS_NAMES = word_set(
    "status state type kind statut état estado stato zustand typ tipo статус 状态 狀態 状態 상태"
)
_SUBJECTS = word_set(
    "is was round game spin result outcome record row entry event message msg data flag code"
)
_MOST_VALUES = 40
_NOT_CHOSEN = "not chosen by " + hint("rows")


@lru_cache(maxsize=4096)
def _mentions_void(cell: str) -> bool:
    words = plain(cell).split()
    return not _VOID.isdisjoint(words) or "no spin" in " ".join(words)


def _value(cell: str) -> str:
    # A rule or a tick has no letters, and -1 is not 1.
    text = cell.strip()[:200]
    return text if text[:1] == "-" and text[1:].isdigit() else compact(text)


@dataclass
class _Marks:
    column: Column
    left_out: frozenset[str]
    is_status: bool = False
    """Else only a word such as `void` means anything here."""
    usual: frozenset[str] = frozenset()
    kept: dict[str, str] = field(default_factory=dict)
    dropped: dict[str, str] = field(default_factory=dict)

    def watch(self, value: str, cell: str) -> None:
        if not self.is_status and value and not _mentions_void(cell[:200]):
            value = cell = ""
        _remember(self.kept, value, cell)

    @property
    def is_in_doubt(self) -> bool:
        telling = self.kept.keys() - vocabulary.NEUTRAL - self.usual - {""}
        if not self.is_status or self.usual:
            return bool(telling)
        return len(telling) > 1 or (bool(telling - _RESULT) and len(self.kept) > 1)


def _remember(values: dict[str, str], value: str, cell: str) -> None:
    if value not in values and len(values) < _MOST_VALUES:
        values[value] = shortened(cell.strip(), 100)


def _marks_of(column: Column) -> _Marks | None:
    words = plain(" ".join(column.heading.split(".")[-2:])).split()
    name = "".join(word for word in words if word not in _SUBJECTS)
    if name in _BAD_FLAGS:
        return _Marks(column, _YES | _VOID, is_status=True, usual=_NO)
    values = set(map(_value, column.cells))
    if name in _GOOD_FLAGS and values & (_YES | _NO):
        return _Marks(column, _NO | _VOID, is_status=True, usual=_YES)
    if name in _STATUS_NAMES:
        return _Marks(column, _NO_RESULT, is_status=True)
    if column.role is not None:
        return None
    is_status = bool(values & _RESULT) and bool(values & _NO_RESULT or words == ["event"])
    return _Marks(column, _NO_RESULT if is_status else _VOID, is_status=is_status)


class RowChoice:
    def __init__(self, columns: list[Column], unused: list[Column], context: Context) -> None:
        self._context = context
        wanted = context.options.rows
        self._chosen: _Marks | None = None
        self._wanted: set[str] = set()
        if wanted and wanted != "all":
            name, _, values = wanted.partition(":")
            self._chosen = _Marks(chosen_column(columns, name, "rows"), frozenset(), is_status=True)
            self._wanted = set(map(_value, [values, *values.split(",")]))
            unused = [column for column in unused if column is not self._chosen.column]
        self._marks = [] if wanted == "all" else list(filter(None, map(_marks_of, unused)))
        self._left_out = 0

    def __bool__(self) -> bool:
        return bool(self._marks or self._chosen)

    @property
    def statuses(self) -> list[Column]:
        return [marks.column for marks in (self._chosen, *self._marks) if marks and marks.is_status]

    def drops(self, line: int, cells: list[str], *, has_label: bool = True) -> bool:
        """A row without a label may be a title or a footer, whose cells say nothing here."""
        if self._chosen:
            cell = _cell(cells, self._chosen.column)
            if _value(cell) not in self._wanted and (has_label or cell.strip()):
                return self._drop(self._chosen, _NOT_CHOSEN, line, cells)
        for marks in self._marks:
            if _value(_cell(cells, marks.column)) in marks.left_out:
                self._left_out += has_label
                return self._drop(marks, f"no result, by {marks.column.name!r}", line, cells)
        if has_label:
            for marks in self._marks:
                cell = _cell(cells, marks.column)
                marks.watch(_value(cell), cell)
        return False

    def _drop(self, marks: _Marks, reason: str | Message, line: int, cells: list[str]) -> bool:
        cell = _cell(cells, marks.column)
        _remember(marks.dropped, _value(cell), cell)
        self._context.skip(reason, line, cells)
        return True

    def finish(self, spins: int) -> None:
        dropping = [marks for marks in (self._chosen, *self._marks) if marks and marks.dropped]
        if dropping and not spins:
            marks = dropping[0]
            cause = f"No row is marked as a result in {marks.column.name!r}."
            raise _refusal(cause, marks.column, list(marks.dropped.values()))
        for marks in self._marks:
            if marks.is_in_doubt:
                values = list(marks.kept.values())
                cause = f"{marks.column.name!r} marks rows as {quoted(filter(None, values[:10]))}"
                if not self._chosen:
                    raise _refusal(f"{cause}, so some may be no spins.", marks.column, values)
                self._context.warn(f"{cause}, and all of those were read as spins.")
        if self._left_out:
            marked = "; ".join(
                f"{quoted(list(marks.dropped.values())[:10])} in {marks.column.name!r}"
                for marks in dropping
                if marks is not self._chosen
            )
            self._context.warn(
                f"Rows left out as no result: {self._left_out:,}, marked {marked}. "
                "To count them, add " + hint("rows", "all") + "."
            )


def _cell(cells: list[str], column: Column) -> str:
    return cells[column.index] if column.index < len(cells) else ""


def _refusal(cause: str, column: Column, values: list[str]) -> Problem:
    name = (
        column.index + 1 if ":" in column.name or not is_easily_typed(column.name) else column.name
    )
    choices = [*(f"{name}:{value}" for value in values), "all"]
    return choice_needed(cause, "rows", choices, "Separate several values with commas.")
