"""Read dates and times from flags. A time that could mean two moments is refused."""

import re
from datetime import UTC, datetime, tzinfo
from typing import Annotated, Any

import typer

from app.cli.common.failures import CommandError
from app.cli.common.options import inherited

_PANEL = "By date"

Start = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="TIME",
        help="A month, a day or a time: 2026-03, 2026-03-14, 2026-03-14T20:00+01:00.",
        rich_help_panel=_PANEL,
    ),
]
End = Annotated[
    str | None,
    typer.Option("--to", metavar="TIME", help="Likewise, and excluded.", rich_help_panel=_PANEL),
]
Zone = Annotated[
    str | None,
    typer.Option(
        "--timezone",
        "--time-zone",
        metavar="NAME",
        help="Such as Europe/Malta. Left out, days begin in UTC and a time needs its offset.",
        rich_help_panel=_PANEL,
    ),
]


def asked_dates(context: typer.Context) -> dict[str, Any]:
    """Read `--from` and `--to` as the client's `start` and `end` arguments."""
    return {
        "start": asked_time(context, "start", "--from"),
        "end": asked_time(context, "end", "--to"),
    }


def asked_time(context: typer.Context, name: str, flag: str) -> datetime | None:
    """Read the option `name` as a moment. A month or a day means the midnight that begins it."""
    zone, text = asked_zone(context), inherited(context, name)
    if text is None:
        return None
    is_day = re.fullmatch(r"[0-9]{4}-[0-9]{2}(-[0-9]{2})?", text)
    try:
        moment = datetime.fromisoformat(f"{text}-01"[:10] if is_day else text)
    except ValueError:
        forms = "2026-03, 2026-03-14 or 2026-03-14T20:00+01:00"
        raise CommandError(f"{flag} takes a form such as {forms}, not {text!a}.") from None
    if moment.tzinfo:
        return moment
    if is_day:
        return moment.replace(tzinfo=zone or UTC)
    if not zone:
        raise CommandError(f"{flag} has no time zone; end it with Z or +01:00, or give --timezone.")
    moment = moment.replace(tzinfo=zone)
    if moment.utcoffset() != moment.replace(fold=1).utcoffset():
        raise CommandError(f"{flag}: the clocks change at {text} in {zone}, so give its offset.")
    return moment


def asked_zone(context: typer.Context) -> tzinfo | None:
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

    name = inherited(context, "zone")
    try:
        return None if name is None else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise CommandError(f"--timezone takes a name such as Europe/Malta, not {name!a}.") from None
