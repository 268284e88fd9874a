"""Show the event list and the audit trail."""

from typing import Annotated

import typer

from app.cli.common.connecting import connect
from app.cli.common.dates import End, Start, Zone, asked_dates, asked_time
from app.cli.common.failures import CommandError
from app.cli.common.options import SERVER_PANEL, EventTypes
from app.cli.common.output import in_pairs, when
from app.cli.common.replies import Limit, NewestFirst, asked_order, print_list
from app.cli.common.server_commands import ServerCommands

commands = ServerCommands()


@commands.command(rich_help_panel=SERVER_PANEL)
def events(
    context: typer.Context,
    types: EventTypes = None,
    after: Annotated[int, typer.Option(min=0, metavar="ID", help="The last one seen.")] = 0,
    after_time: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Its timestamp, from --json. Fails if a restore undid that event."
        ),
    ] = None,
    start: Start = None,
    end: End = None,
    zone: Zone = None,
    newest_first: NewestFirst = False,
    limit: Limit = None,
) -> None:
    """List the events that webhooks get, oldest first."""
    if after and newest_first:
        raise CommandError("--after reads on towards the newest, so leave out --newest-first.")
    if after_time and not after:
        raise CommandError("--after-time is the time of the event in --after, so give that too.")
    with connect(context) as client:
        print_list(
            context,
            client.events(
                after=after,
                after_time=asked_time(context, "after_time", "--after-time"),
                types=types,
                **asked_dates(context),
                order=asked_order(context),
            ),
            {
                "Id": lambda event: event.id,
                "At": lambda event: when(event.timestamp),
                "Type": lambda event: event.type,
                "Data": lambda event: in_pairs(event.data),
            },
            empty="No events.",
        )


@commands.command(rich_help_panel=SERVER_PANEL)
def trail(
    context: typer.Context,
    wheel: Annotated[str | None, typer.Option(help="Only this wheel's.")] = None,
    start: Start = None,
    end: End = None,
    zone: Zone = None,
    newest_first: NewestFirst = False,
    limit: Limit = None,
) -> None:
    """List the audit trail: who did what."""
    with connect(context) as client:
        print_list(
            context,
            client.trail(wheel=wheel, **asked_dates(context), order=asked_order(context)),
            {
                "Id": lambda entry: entry.id,
                "At": lambda entry: when(entry.at),
                "By": lambda entry: entry.actor,
                "Action": lambda entry: entry.action,
                "Wheel": lambda entry: entry.wheel,
                "Subject": lambda entry: entry.subject,
                "Details": lambda entry: in_pairs(entry.details),
            },
            empty="No entries.",
        )
