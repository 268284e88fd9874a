"""Print results to standard output, and remarks to standard error.

Control characters are escaped, so that a name from a file or a server cannot control the terminal.
"""

import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from pydantic import BaseModel

# Controls, line separators, overrides of the writing direction, and halves of surrogate pairs.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_UNLIMITED_WIDTH = 100_000


def printable(text: str) -> str:
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str = "", *, colour: str | None = None) -> None:
    """Print a line of the result to standard output."""
    shown = printable(text)
    typer.echo(typer.style(shown, fg=colour, bold=True) if colour and _colours() else shown)


def tell(text: str) -> None:
    """Print a remark to standard error."""
    typer.echo(printable(text), err=True)


def print_json(replies: "BaseModel | Iterable[BaseModel]", *, one_line: bool = False) -> None:
    """Print JSON with only the fields that were set. Text beyond ASCII is escaped."""
    from pydantic import BaseModel

    def plain(reply: BaseModel) -> dict[str, Any]:
        return reply.model_dump(mode="json", exclude_unset=True)

    value = plain(replies) if isinstance(replies, BaseModel) else list(map(plain, replies))
    typer.echo(json.dumps(value, indent=None if one_line else 2))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], *, empty: str) -> None:
    """Print a table, or `empty` if it has no rows. Rows wrap only on a terminal."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    listed = list(rows)
    if not listed:
        say(empty)
        return
    for heading, cell in zip(headings, listed[0], strict=True):
        table.add_column(
            heading, justify="right" if isinstance(cell, int) else "left", overflow="fold"
        )
    for row in listed:
        table.add_row(*(Text(printable("-" if cell is None else str(cell))) for cell in row))
    on_terminal = sys.stdout.isatty()
    console = Console(force_terminal=on_terminal, width=None if on_terminal else _UNLIMITED_WIDTH)
    with console.capture() as captured:
        console.print(table)
    typer.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress(task: str) -> Iterator[Callable[[str, float, float | None], None]]:
    """Show a progress bar on standard error, if that is a terminal.

    Yields a function that updates the bar, given the task's name, the amount done and the total.
    """
    if not sys.stderr.isatty():
        yield lambda task, done, total: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        display.add_task(printable(task), total=None)

        def update(task: str, done: float, total: float | None) -> None:
            current = display.tasks[0]
            if current.description == printable(task):
                display.update(current.id, completed=done, total=total)
            else:
                display.remove_task(current.id)
                display.add_task(printable(task), completed=int(done), total=total)

        yield update


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def when(moment: datetime | None, *, seconds: bool = False) -> str | None:
    form = "%Y-%m-%d %H:%M:%SZ" if seconds else "%Y-%m-%d %H:%MZ"
    return moment.astimezone(UTC).strftime(form) if moment else None


def in_pairs(values: Mapping[str, Any]) -> str:
    given = (pair for pair in values.items() if pair[1] is not None)
    return " ".join(f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in given)


def _colours() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR")
