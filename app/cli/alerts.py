"""List and acknowledge alerts."""

from typing import Annotated, Literal

import typer

from app.cli.connecting import connect
from app.cli.options import Json, Key, Url, inherited
from app.cli.output import print_json, print_table, say, when

commands = typer.Typer(name="alerts", help="List alerts, or acknowledge one.")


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
    as_json: Json = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """List alerts, oldest first. This is the default."""
    if context.invoked_subcommand:
        return
    filters = {name: inherited(context, name) for name in ("wheel", "casino", "kind", "state")}
    with connect(context) as client:
        alerts = list(client.alerts(**filters))
    if inherited(context, "as_json"):
        print_json(alerts)
        return
    print_table(
        ("Id", "Raised", "Wheel", "Kind", "State", "Summary"),
        ((a.id, when(a.raised_at), a.wheel, a.kind, a.state, a.summary) for a in alerts),
        empty="No alerts.",
    )


@commands.command("ack")
@commands.command("acknowledge", hidden=True)
def acknowledge(
    context: typer.Context,
    alert: Annotated[int, typer.Argument(metavar="ID", help="As listed.")],
    note: Annotated[str | None, typer.Option(help="What was done about it.")] = None,
    as_json: Json = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """Acknowledge an alert. The wheel's status stays as it is."""
    with connect(context) as client:
        done = client.acknowledge(alert, note)
    if inherited(context, "as_json"):
        print_json(done)
        return
    say(f"Alert {done.id} on {done.wheel} was acknowledged at {when(done.acknowledged_at)}.")
    if note and note != done.note:
        say("The first acknowledgement stands, so this note was not recorded.")
