"""Options that several commands share."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from app.base.layout_text import layout_from_text
from app.cli.common.failures import CommandError

DEFAULT_URL = "http://127.0.0.1:8000"
LOCAL_PANEL = "Without a server"
SERVER_PANEL = "Use a server"

Url = Annotated[
    str | None,
    typer.Option(
        "--url",
        metavar="URL",
        help=f"The server's address. Left out: FAIRWHEEL_URL, or {DEFAULT_URL}.",
        rich_help_panel="Connection",
    ),
]
Key = Annotated[
    str | None,
    typer.Option(
        "--key",
        metavar="KEY",
        help="Left out: FAIRWHEEL_KEY, which other users of this machine cannot see.",
        rich_help_panel="Connection",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Strict = Annotated[
    bool, typer.Option("--strict", help="Exit with 4 if the status is collecting or watch.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the wheel to an .svg, .png or .pdf file.")
]
WheelId = Annotated[str, typer.Argument(metavar="WHEEL", help="The wheel's id.")]
Folder = Annotated[Path, typer.Option(metavar="FOLDER", help="Made if need be.")]
SpinIds = Annotated[
    list[str] | None,
    typer.Option("--spin-id", metavar="ID", help="As it was sent. May be repeated."),
]
EventTypes = Annotated[
    list[str] | None,
    typer.Option("--type", help="Such as alert.raised. May be repeated. Left out: all."),
]
LogFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A log or a table of counts; - for standard input."),
]
Payout = Annotated[
    float | None, typer.Option(help="To 1, on a single pocket. Left out: 35 on a standard wheel.")
]
Alpha = Annotated[
    float | None,
    typer.Option(help="At most this share of fair wheels is ever called biased. Left out: 0.01."),
]
LAYOUT_HELP = (
    "european, american, triple-zero, big-six; labels anticlockwise from zero, between commas; "
    "or a money wheel's symbol:segments:payout likewise, such as 1:24,2:15,joker:1:40."
)


def inherited(context: typer.Context, name: str) -> Any:
    """Read an option from the command or, if it is not set there, from the groups above it.

    So `fairwheel --url URL wheels list` means the same as `fairwheel wheels list --url URL`.
    """
    level = context
    while level.params.get(name) in (None, False, ()) and level.parent:
        level = level.parent  # type: ignore[assignment]
    return level.params.get(name)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_values(context: typer.Context, *, paths: tuple[str, ...] = ()) -> None:
    """Refuse values that a request cannot hold: NaN, infinity, and bytes that are not text.

    The options in `paths` are file names, which may hold any bytes.
    """
    for name, value in context.params.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise CommandError(f"{flag(name)} must be a finite number.")
        for one in value if isinstance(value, tuple | list) else [value]:
            if name not in paths and isinstance(one, str) and re.search(r"[\ud800-\udfff]", one):
                raise CommandError(f"{one!a} is not valid text.")
    if context.parent:
        check_values(context.parent, paths=paths)  # type: ignore[arg-type]


def layout_choice(text: str) -> str | dict[str, Any]:
    try:
        choice = layout_from_text(text)
    except ValueError as error:
        raise CommandError(f"--layout: {error}.") from None
    return choice.lower() if isinstance(choice, str) else choice
