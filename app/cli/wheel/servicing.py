"""Record services and inspections, and list a wheel's events."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from app.cli.common.connecting import connect
from app.cli.common.dates import End, Start, Zone, asked_dates, asked_time
from app.cli.common.failures import CommandError
from app.cli.common.options import WheelId
from app.cli.common.output import when
from app.cli.common.replies import Limit, NewestFirst, asked_order, print_list, print_reply
from app.cli.common.server_commands import ServerCommands
from app.workflows.certification.rulebook import causes

if TYPE_CHECKING:
    from fairwheel import WheelEvent

commands = ServerCommands()

Note = Annotated[str | None, typer.Option(help="Goes on record with it.")]
At = Annotated[str | None, typer.Option(metavar="TIME", help="When it was done. Left out: now.")]

_SERVICES = ("levelling", "repair", "move")
_CHECKS = ("magnets", "level", "free_rotation", "parts", "ball")


def _checks(text: str) -> Any:
    return typer.Option(metavar="CHECK", help=f"{text} May be repeated.")


@commands.command(
    epilog=causes.described(
        causes.CLEANING, causes.LEVELLING, causes.MOVE, causes.REPAIR, causes.RETIREMENT
    )
)
def record(
    context: typer.Context,
    wheel: WheelId,
    kind: Annotated[
        Literal["cleaning", "levelling", "repair", "move", "retirement"],
        typer.Argument(metavar="KIND", help="cleaning, levelling, repair, move or retirement."),
    ],
    note: Note = None,
    at: At = None,
    zone: Zone = None,
) -> None:
    """Record a service, a cleaning or a retirement. It takes effect after the last stored spin.

    A levelling, repair or move starts a new period.
    """
    with connect(context) as client:
        event = client.record_event(wheel, kind, note, at=asked_time(context, "at", "--at"))
    begun = f" Period {event.period} begins." if kind in _SERVICES else ""
    print_reply(context, event, _recorded(wheel, event) + begun)


@commands.command()
def inspect(
    context: typer.Context,
    wheel: WheelId,
    result: Annotated[Literal["pass", "fail"] | None, typer.Option(help="Of the whole.")] = None,
    passed: Annotated[list[str] | None, _checks(f"One of {', '.join(_CHECKS)}.")] = None,
    failed: Annotated[list[str] | None, _checks("Likewise.")] = None,
    inspector: Annotated[str | None, typer.Option(help="Who did it.")] = None,
    licence_number: Annotated[str | None, typer.Option(help="The inspector's.")] = None,
    note: Note = None,
    at: At = None,
    zone: Zone = None,
) -> None:
    """Record an inspection."""
    checklist: dict[str, str] = {}
    for option, outcome, checks in (("--passed", "pass", passed), ("--failed", "fail", failed)):
        for check in (text.replace("-", "_") for text in checks or ()):
            if check not in _CHECKS:
                raise CommandError(f"{option} takes one of {', '.join(_CHECKS)}, not {check!a}.")
            if checklist.setdefault(check, outcome) != outcome:
                raise CommandError(f"{check} cannot have both passed and failed.")
    with connect(context) as client:
        event = client.record_event(
            wheel,
            "inspection",
            note,
            at=asked_time(context, "at", "--at"),
            checklist=checklist,
            result=result,
            inspector=inspector,
            licence_number=licence_number,
        )
    print_reply(context, event, _recorded(wheel, event))


@commands.command("events")
def list_events(
    context: typer.Context,
    wheel: WheelId,
    start: Start = None,
    end: End = None,
    zone: Zone = None,
    newest_first: NewestFirst = False,
    limit: Limit = None,
) -> None:
    """List a wheel's services and inspections."""
    with connect(context) as client:
        print_list(
            context,
            client.wheel_events(wheel, **asked_dates(context), order=asked_order(context)),
            {
                "Done": lambda event: when(event.at),
                "Kind": lambda event: event.kind,
                "After spin": lambda event: event.after_spin,
                "Result": _result,
                "By": lambda event: event.inspector or event.recorded_by,
                "Note": lambda event: event.note,
            },
            empty="No events.",
        )


def _recorded(wheel: str, event: "WheelEvent") -> str:
    return f"Recorded the {event.kind} of {wheel}, after spin {event.after_spin:,}."


def _result(event: "WheelEvent") -> str | None:
    failed = [check for check, outcome in event.checklist or () if outcome == "fail"]
    return f"failed {', '.join(failed)}" if failed else event.result
