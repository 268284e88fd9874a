"""Add, show, change, transfer and remove a wheel."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common.connecting import connect
from app.cli.common.failures import CommandError
from app.cli.common.options import (
    LAYOUT_HELP,
    Alpha,
    Payout,
    WheelId,
    flag,
    inherited,
    layout_choice,
)
from app.cli.common.output import print_json, when
from app.cli.common.replies import print_reply, wants_json
from app.cli.common.server_commands import ServerCommands
from app.cli.common.verdicts import print_fact
from app.cli.wheel import servicing
from app.cli.wheel.fleet import describe_certificate, describe_status, list_wheels
from app.cli.wheel.incidents import incident_facts
from app.workflows.certification.rulebook import causes

if TYPE_CHECKING:
    from fairwheel import Wheel

commands = ServerCommands(name="wheels", help="List, add and change wheels, and record their care.")
commands.callback(invoke_without_command=True)(list_wheels)
commands.command("list")(list_wheels)
commands.add_typer(servicing.commands)

Name = Annotated[str | None, typer.Option(help="Shown beside the id.")]
Identity = Annotated[str | None, typer.Option(help="Printed on certificates.")]
DropZones = Annotated[int | None, typer.Option(help="Deflectors, to monitor them.")]
Silence = Annotated[
    int | None, typer.Option(help="Raise an alert when no spin comes for this long.")
]

_CLEARABLE = ("name", "make", "serial_number", "silent_after_seconds", "drop_zones")


@commands.command()
def add(
    context: typer.Context,
    wheel: WheelId,
    layout: Annotated[str, typer.Option(help=LAYOUT_HELP)] = "european",
    casino: Annotated[str | None, typer.Option(help="Left out: the key's own.")] = None,
    name: Name = None,
    make: Identity = None,
    serial_number: Identity = None,
    alpha: Alpha = None,
    payout: Payout = None,
    checkpoint_every: Annotated[
        int | None, typer.Option(help="Spins between reports. Left out: 500.")
    ] = None,
    drop_zones: DropZones = None,
    silent_after_seconds: Silence = None,
) -> None:
    """Add a wheel. Alpha and checkpoints are fixed now, the layout and payout at its first spin."""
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
    owner = f" to {added.casino}" if added.casino else ""
    print_reply(context, added, f"Added {added.id}{owner}: {_build(added)}.")


@commands.command()
def show(context: typer.Context, wheel: WheelId) -> None:
    """Show a wheel's details. `fairwheel report` gives its verdict."""
    with connect(context) as client:
        found = client.wheel(wheel)
    if wants_json(context):
        print_json(found)
        return
    facts = {
        "Wheel": found.id,
        "Name": found.name,
        "Casino": found.casino,
        "Left": when(found.left_at),
        "Make": found.make,
        "Serial number": found.serial_number,
        "Build": f"{_build(found)}, {_payouts(found)}",
        "Spins": f"{found.spins:,} stored, {found.spins_voided:,} of them voided",
        "Last spin": when(found.last_spin_at),
        "Inspected": when(found.inspected_at),
        "Status": f"{describe_status(found)}, in period {found.period}",
        "Open alerts": f"{found.open_alerts:,}",
        "Certificate": describe_certificate(found),
        "Expires": when(found.certificate_expires_at),
        **incident_facts(found.incidents),
    }
    for label, text in facts.items():
        if text:
            print_fact(label, text)


@commands.command(epilog=causes.described(causes.NEW_IDENTITY))
def change(
    context: typer.Context,
    wheel: WheelId,
    layout: Annotated[str | None, typer.Option(help=LAYOUT_HELP)] = None,
    payout: Annotated[float | None, typer.Option(help="To 1, on a single pocket.")] = None,
    drop_zones: DropZones = None,
    name: Name = None,
    make: Identity = None,
    serial_number: Identity = None,
    silent_after_seconds: Silence = None,
    clear: Annotated[
        list[str] | None,
        typer.Option(metavar="FLAG", help="Empty one, such as name. May be repeated."),
    ] = None,
) -> None:
    """Change a wheel's details or, while it is unused, its layout, payout and drop zones."""
    given = {field: context.params[field] for field in (*_CLEARABLE, "payout")}
    given["layout"] = None if layout is None else layout_choice(layout)
    changes = {field: value for field, value in given.items() if value is not None}
    for field in {text.replace("-", "_") for text in clear or ()}:
        if field not in _CLEARABLE:
            choices = ", ".join(flag(one)[2:] for one in _CLEARABLE)
            raise CommandError(f"--clear takes one of {choices}.")
        if field in changes:
            raise CommandError(f"{flag(field)} cannot be both given and cleared.")
        changes[field] = None
    if not changes:
        raise CommandError("Say what to change; see `fairwheel wheels change --help`.")
    with connect(context) as client:
        changed = client.change_wheel(wheel, **changes)
    line = f"Changed {changed.id}: {_build(changed)}, {_payouts(changed)}."
    print_reply(context, changed, line, _lapse(changed))


@commands.command(epilog=causes.described(causes.TRANSFER, causes.FIRST_CASINO))
def transfer(
    context: typer.Context,
    wheel: WheelId,
    casino: Annotated[str, typer.Argument(metavar="CASINO", help="The one that it goes to.")],
) -> None:
    """Transfer a wheel to another casino. Takes an admin key."""
    with connect(context) as client:
        moved = client.transfer_wheel(wheel, casino)
    line = f"{moved.id} belongs to {moved.casino}."
    print_reply(context, moved, line, _lapse(moved))


@commands.command()
def remove(context: typer.Context, wheel: WheelId) -> None:
    """Remove a wheel that was never used. Any other can only be retired."""
    with connect(context) as client:
        removed = client.remove_wheel(wheel)
    print_reply(context, removed, f"Removed {removed.id}. Its id is free again.")


def _lapse(wheel: "Wheel") -> str | None:
    is_suspended = wheel.certificate_status == "suspended"
    return f"Its certificate {wheel.certificate} is suspended." if is_suspended else None


def _build(wheel: "Wheel") -> str:
    size = f"{len(wheel.labels)} pockets"
    if wheel.segments:
        size = f"{len(wheel.labels)} symbols on {sum(wheel.segments.values()):,} segments"
    return f"{wheel.layout} layout, {size}"


def _payouts(wheel: "Wheel") -> str:
    if wheel.payouts is None:
        return f"pays {wheel.payout:g} to 1"
    known = [f"{pays:g} to 1 on {label}" for label, pays in wheel.payouts.items() if pays]
    return f"pays {', '.join(known)}" if known else "no payouts stated"
