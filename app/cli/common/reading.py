"""Open a log file, and offer the reader's options as flags."""

import functools
import inspect
import io
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any, BinaryIO, Literal

import typer

from app.base.limits import MIB
from app.cli.common.failures import CommandError
from app.imports.limits import FILE_BYTES

_OR_NONE = "by name or number, or none."
# As in `ReadOptions`, which is too slow to import for `--help`.
READING_FLAGS: dict[str, tuple[Any, str]] = {
    "column": (str, "The outcomes' column, by name or number from 1; all reads every cell."),
    "sheet": (str, "Of a workbook, or the table of a database, by name or number."),
    "table": (str, "The wheel to read from a file that holds several."),
    "rows": (str, "The rows that are spins: Status:OK,Settled by a column's values, or all."),
    "order": (
        Literal["oldest_first", "newest_first"],
        "How the file runs: oldest_first or newest_first.",
    ),
    "overlap": (Literal["merge", "keep"], "For rows that repeat earlier spins: merge or keep."),
    "timezone": (str, "Of times that name none, such as Europe/Berlin or +01:00."),
    "date_order": (Literal["dmy", "mdy", "ymd"], "For 03/04/2026: dmy, mdy or ymd."),
    "encoding": (str, "Such as cp1250."),
    "relabel": (str, "The file's own codes: 37:00 reads 37 as 00."),
    "time_column": (str, f"The times' column, {_OR_NONE}"),
    "id_column": (str, f"The spin ids' column, {_OR_NONE}"),
    "dealer_column": (str, f"The dealers' column, {_OR_NONE}"),
    "direction_column": (str, f"The directions' column, {_OR_NONE}"),
    "rotor_speed_column": (str, f"The column of rotor speeds in rpm, {_OR_NONE}"),
    "segment_column": (str, f"The column of a money wheel's segments, from 0, {_OR_NONE}"),
    "table_column": (str, f"The column that names wheels, {_OR_NONE}"),
    "count_column": (str, f"The column of counts, {_OR_NONE}"),
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each option. Those that are set arrive as its `reading`."""

    @functools.wraps(command)
    def gathering(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in READING_FLAGS}
        command(**arguments, reading={name: v for name, v in flags.items() if v is not None})

    parameters = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    for name, (kind, text) in READING_FLAGS.items():
        option = typer.Option(help=text, metavar="TEXT", rich_help_panel="If the file leaves doubt")
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        parameters.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathering


@contextmanager
def open_log(name: str) -> Iterator[BinaryIO]:
    """Seekable, even when the log comes down a pipe."""
    with ExitStack() as stack:
        if name == "-" and sys.stdin.isatty():
            raise CommandError("Standard input is a terminal. Pipe a log in, or name a file.")
        file = sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))
        if name == "-" or not file.seekable():
            copy = stack.enter_context(tempfile.TemporaryFile())
            while copy.tell() <= FILE_BYTES and (chunk := file.read(MIB)):
                copy.write(chunk)
            file = copy
        if file.seek(0, io.SEEK_END) > FILE_BYTES:
            raise CommandError(f"The file is over the limit of {FILE_BYTES:,} bytes.")
        file.seek(0)
        yield file
