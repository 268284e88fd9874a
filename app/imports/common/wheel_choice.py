"""Keep the rows of one wheel, in a file that may hold several."""

from app.base.errors import Problem
from app.base.hints import hint
from app.imports.common.context import Context, choice_needed, shortened

_MOST_NAMES = 50
# Once a second wheel has shown, the rest is searched only this far for the names of more.
_ROWS_SEARCHED = 100_000


class WheelChoice:
    def __init__(self, context: Context, column: str) -> None:
        self._context, self._column = context, column
        self._wanted = folded(context.options.table or "")
        self._names: dict[str, str] = {}
        self._rows_in_doubt = 0
        self._latest = ""

    def takes(self, cell: str) -> bool:
        # Merged cells and tidy reports name the wheel on its first row only.
        name = self._latest = folded(cell) or self._latest
        if name not in self._names and (len(self._names) < _MOST_NAMES or name == self._wanted):
            self._names[name] = shortened(cell.strip(), 200)
        if self._wanted:
            if name == self._wanted:
                self._context.reading.table = self._names[name]
            return name == self._wanted
        if len(self._names) - ("" in self._names) < 2:
            return True
        self._rows_in_doubt += 1
        if self._rows_in_doubt > _ROWS_SEARCHED:
            self.finish()
        return False

    def finish(self) -> None:
        names = list(filter(None, self._names.values()))
        if self._wanted and self._column and self._wanted not in self._names:
            cause = f"The file has no table {self._context.options.table!r}."
            raise several_wheels(cause, names, self._context)
        if self._rows_in_doubt:
            cause = f"The file holds several wheels, in {self._column!r}."
            raise several_wheels(cause, names, self._context)
        if len(names) == 1:
            self._context.reading.table = names[0]


def several_wheels(cause: str, names: list[str], context: Context) -> Problem:
    names = [f"{context.part}/{name}" if context.part else name for name in names]
    advice = "If all are one wheel, add " + hint("table_column", "none") + "."
    return choice_needed(cause, "table", names, "" if context.options.table else advice)


def folded(name: str) -> str:
    return name.strip().casefold().removesuffix(".0")
