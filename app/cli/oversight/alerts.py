"""List and acknowledge alerts, and write notes on them."""

from typing import Annotated, Literal

import typer

from app.cli.common.connecting import connect
from app.cli.common.dates import End, Start, Zone, asked_dates
from app.cli.common.options import inherited
from app.cli.common.output import counted, when
from app.cli.common.replies import Limit, NewestFirst, asked_order, print_list, print_reply
from app.cli.common.server_commands import ServerCommands

commands = ServerCommands(
    name="alerts", help="List alerts, acknowledge one, or write a note on it."
)

AlertId = Annotated[int, typer.Argument(metavar="ID", help="As listed.")]


@commands.callback(invoke_without_command=True)
@commands.command("list")
def list_alerts(
    context: typer.Context,
    wheel: Annotated[str | None, typer.Option(help="Only this wheel's.")] = None,
    casino: Annotated[str | None, typer.Option(help="Only this casino's.")] = None,
    kind: Annotated[str | None, typer.Option(help="Such as bias or data_quality.")] = None,
    state: Annotated[
        Literal["open", "acknowledged"] | None, typer.Option(help="Left out: both.")
    ] = None,
    start: Start = None,
    end: End = None,
    zone: Zone = None,
    newest_first: NewestFirst = False,
    limit: Limit = None,
) -> None:
    """List alerts, oldest first. This is the default."""
    if context.invoked_subcommand:
        return
    filters = {name: inherited(context, name) for name in ("wheel", "casino", "kind", "state")}
    with connect(context) as client:
        print_list(
            context,
            client.alerts(**filters, **asked_dates(context), order=asked_order(context)),
            {
                "Id": lambda alert: alert.id,
                "Raised": lambda alert: when(alert.raised_at),
                "Wheel": lambda alert: alert.wheel,
                "Kind": lambda alert: alert.kind,
                "State": lambda alert: alert.state,
                "Summary": lambda alert: alert.summary,
            },
            empty="No alerts.",
        )


@commands.command()
def show(context: typer.Context, alert: AlertId) -> None:
    """Show an alert, who acknowledged it, and its notes."""
    with connect(context) as client:
        found = client.alert(alert)
    who = found.acknowledged_by_name or found.acknowledged_by
    print_reply(
        context,
        found,
        f"Alert {found.id} on {found.wheel}: {found.kind}, raised at {when(found.raised_at)}.",
        found.summary,
        f"Acknowledged at {when(found.acknowledged_at)} by {who}." if who else "It is open.",
        *(f"{when(one.at)}  {one.by_name or one.by}: {one.note}" for one in found.notes),
    )


@commands.command("ack")
@commands.command("acknowledge", hidden=True)
def acknowledge(
    context: typer.Context,
    alert: AlertId,
    note: Annotated[str | None, typer.Option(help="What was done about it.")] = None,
) -> None:
    """Acknowledge an alert. The wheel's status stays as it is."""
    with connect(context) as client:
        done = client.acknowledge(alert, note)
    lines = [f"Alert {done.id} on {done.wheel} was acknowledged at {when(done.acknowledged_at)}."]
    if note and note != done.note:
        # A server of an older release drops the note of a second acknowledgement.
        is_kept = any(one.note == note for one in done.notes)
        fate = "joins its thread" if is_kept else "was not recorded"
        lines.append(f"The first acknowledgement stands, so this note {fate}.")
    print_reply(context, done, *lines)


@commands.command("note")
def add_note(
    context: typer.Context,
    alert: AlertId,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="What was found, or done.")],
) -> None:
    """Add a note to an alert's thread, for good. It does not acknowledge the alert."""
    with connect(context) as client:
        noted = client.add_note(alert, text)
    notes = counted(len(noted.notes), "note")
    print_reply(context, noted, f"Alert {noted.id} on {noted.wheel} has {notes}.")
