"""List and add wheels."""

import math
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.cli.connecting import connect
from app.cli.options import (
    LAYOUT_HELP,
    Alpha,
    Json,
    Key,
    Payout,
    Url,
    WheelId,
    inherited,
    layout_choice,
)
from app.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from fairwheel import Wheel

commands = typer.Typer(name="wheels", help="List wheels, or add one.")


@commands.callback(invoke_without_command=True)
@commands.command("list")
def list_wheels(
    context: typer.Context,
    casino: Annotated[str | None, typer.Option(help="Only this casino's.")] = None,
    status: Annotated[
        Literal["collecting", "no_bias_found", "watch", "biased"] | None,
        typer.Option(metavar="TEXT", help="Only collecting, no_bias_found, watch or biased."),
    ] = None,
    as_json: Json = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """List the wheels that the key reaches. This is the default."""
    if context.invoked_subcommand:
        return
    casino, status = inherited(context, "casino"), inherited(context, "status")
    with connect(context) as client:
        wheels = list(client.wheels(casino=casino, status=[status] if status else None))
    if inherited(context, "as_json"):
        print_json(wheels)
        return
    print_table(
        ("Wheel", "Casino", "Layout", "Spins", "Status", "Alerts", "Certificate", "Name"),
        (
            (
                *(wheel.id, wheel.casino, wheel.layout, wheel.spins),
                f"{wheel.status} (retired)" if wheel.retired_at else wheel.status,
                *(wheel.open_alerts, _certificate(wheel), wheel.name),
            )
            for wheel in wheels
        ),
        empty="No wheels match."
        if casino or status
        else "No wheels yet; see `fairwheel wheels add`.",
    )


@commands.command()
def add(
    context: typer.Context,
    wheel: WheelId,
    layout: Annotated[str, typer.Option(help=LAYOUT_HELP)] = "european",
    casino: Annotated[str | None, typer.Option(help="Left out: the key's own.")] = None,
    name: Annotated[str | None, typer.Option(help="Shown beside the id.")] = None,
    make: Annotated[str | None, typer.Option(help="Printed on certificates.")] = None,
    serial_number: Annotated[str | None, typer.Option(help="Printed on certificates.")] = None,
    alpha: Alpha = None,
    payout: Payout = None,
    checkpoint_every: Annotated[
        int | None, typer.Option(help="Spins between reports. Left out: 500.")
    ] = None,
    drop_zones: Annotated[int | None, typer.Option(help="Deflectors, to monitor them.")] = None,
    silent_after_seconds: Annotated[
        int | None, typer.Option(help="Raise an alert when no spin comes for this long.")
    ] = None,
    as_json: Json = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """Add a wheel. Its layout, alpha, payout and checkpoints cannot be changed later."""
    with connect(context) as client:
        added = client.add_wheel(
            wheel,
            layout_choice(layout),
            casino=inherited(context, "casino"),
            name=name,
            make=make,
            serial_number=serial_number,
            alpha=alpha,
            payout=payout,
            checkpoint_every=checkpoint_every,
            drop_zones=drop_zones,
            silent_after_seconds=silent_after_seconds,
        )
    if inherited(context, "as_json"):
        print_json(added)
    else:
        owner = f" to {added.casino}" if added.casino else ""
        say(f"Added {added.id}{owner}: {added.layout} layout, {len(added.labels)} pockets.")


def _certificate(wheel: "Wheel") -> str | None:
    if not (worth := wheel.certificate_worth):
        return wheel.certificate_status
    spins = f"{worth.spins:,} {'supplied' if worth.supplied_counts else 'spins'}"
    limit, edge = (math.ceil(100 * share) for share in (worth.pocket_excess, worth.player_edge))
    about = f"{worth.protocol}, {spins}, limit {limit}%, edge {edge}%"
    below = ", below policy" if wheel.certificate_shortfalls else ""
    return f"{wheel.certificate_status} ({about}{below})"
