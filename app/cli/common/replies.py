"""Print the server's replies as JSON or as text, and save them as files."""

import io
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO, Literal, TypeVar

import typer

from app.cli.common.failures import CommandError
from app.cli.common.options import inherited
from app.cli.common.output import print_json, print_table, say, tell

if TYPE_CHECKING:
    from pydantic import BaseModel

Item = TypeVar("Item", bound="BaseModel")
Columns = Mapping[str, Callable[[Item], object]]

Limit = Annotated[int | None, typer.Option(min=1, max=10**9, help="List at most this many.")]
NewestFirst = Annotated[bool, typer.Option("--newest-first", help="And not the oldest.")]
Csv = Annotated[
    str | None,
    typer.Option("--csv", metavar="FILE", help="Save them all as CSV; - for standard output."),
]


def wants_json(context: typer.Context) -> bool:
    return bool(inherited(context, "as_json"))


def asked_order(context: typer.Context) -> Literal["newest_first"] | None:
    return "newest_first" if inherited(context, "newest_first") else None


def print_reply(context: typer.Context, reply: "BaseModel", *lines: str | None) -> None:
    if wants_json(context):
        print_json(reply)
        return
    for line in filter(None, lines):
        say(line)


def print_secret(context: typer.Context, reply: "BaseModel", remark: str, secret: str) -> None:
    """Print a new secret alone on standard output, so that a script can capture it."""
    if not wants_json(context):
        tell(f"{remark} Its secret is shown only this once:")
    print_reply(context, reply, secret)


def print_list(
    context: typer.Context,
    items: Iterable[Item],
    columns: Columns[Item],
    *,
    empty: str,
    usual_limit: int | None = None,
) -> None:
    """Print up to `--limit` items. One further item is read, to tell whether there are more."""
    limit, rest = inherited(context, "limit") or usual_limit, iter(items)
    shown = list(islice(rest, limit))
    if wants_json(context):
        print_json(shown)
    else:
        rows = ([cell(item) for cell in columns.values()] for item in shown)
        print_table(list(columns), rows, empty=empty)
    if next(rest, None) is not None:
        tell(f"There are more than these {len(shown):,}; see --limit.")


def save_csv(context: typer.Context, export: Callable[[BinaryIO | Path], None]) -> None:
    if wants_json(context):
        raise CommandError("Give only one of --csv and --json.")
    if (name := inherited(context, "csv")) != "-":
        export(Path(name))
        say(name)
    elif sys.stdout.isatty():
        export(held := io.BytesIO())
        for line in held.getvalue().splitlines():
            say(line.decode(errors="replace"))
    else:
        export(sys.stdout.buffer)
        sys.stdout.buffer.flush()


def evidence_path(folder: Path, name: str, suffix: str) -> Path:
    # The name may come from the server, so it must not be able to lead out of the folder.
    stem = re.sub(r"[^\w-]", "_", name)
    return folder / f"{stem}.{suffix}"


def save_evidence(folder: Path, name: str, files: Mapping[str, bytes], *, signed: str) -> None:
    """Save a signed document's files, and print the command that verifies it.

    `files` maps suffixes to contents, and includes `keys.json`. `signed` is the suffix to verify.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for suffix, content in files.items():
        (path := evidence_path(folder, name, suffix)).write_bytes(content)
        say(str(path))
    document, keys = (str(evidence_path(folder, name, one)) for one in (signed, "keys.json"))
    tell(f"To check it: fairwheel verify {shlex.join([document, '--public-key', keys])}")
