"""Read a wheel's report from a service."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.connecting import connect, wait_for_reports
from app.cli.failures import CommandError, verdict_exit
from app.cli.options import SERVICE_PANEL, Json, Key, Plot, Strict, Url, WheelId
from app.cli.output import counted, print_json, say, when
from app.cli.plotting import check_plot_path, write_plot
from app.cli.verdicts import print_fact, print_report

if TYPE_CHECKING:
    from fairwheel import Client, WheelReport

commands = typer.Typer()


@commands.command(rich_help_panel=SERVICE_PANEL)
def report(
    context: typer.Context,
    wheel: WheelId,
    number: Annotated[int | None, typer.Option(min=1, help="Of an earlier report.")] = None,
    wait: Annotated[bool, typer.Option("--wait", help="For any report that is due.")] = False,
    follow: Annotated[
        bool,
        typer.Option("--follow", help="Print a line for each new report, until one is biased."),
    ] = False,
    as_json: Json = False,
    plot: Plot = None,
    strict: Strict = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """Show a wheel's latest report. Exits with 1 if the wheel is biased."""
    check_plot_path(plot)
    if follow and number:
        raise CommandError("--follow shows the latest report, so leave out --number.")
    with connect(context) as client:
        if wait:
            wait_for_reports(client, wheel)
        found = _follow(client, wheel, as_json) if follow else client.report(wheel, number)
    if plot:
        write_plot(plot, found)
    if not follow:
        (print_json if as_json else _print_wheel_report)(found)
    raise verdict_exit(found.status, strict=strict)


def _follow(client: "Client", wheel: str, as_json: bool) -> "WheelReport":
    shown = None
    for found in client.watch_report(wheel):
        if (found.period, found.number) == shown:
            continue
        shown = found.period, found.number
        if as_json:
            print_json(found, one_line=True)
        else:
            say(f"{when(found.created_at)}  {found.status}  {found.summary}")
        if found.status == "biased":
            break
    return found


def _print_wheel_report(found: "WheelReport") -> None:
    print_report(found, found.wheel)
    if found.number or found.spins_not_covered:
        say()
    if found.number:
        spins = f"spins {found.first_spin:,} to {found.last_spin:,}"
        print_fact("Report", f"number {found.number}, {when(found.created_at)}, on {spins}")
    if found.superseded_at:
        print_fact("Superseded", f"by a correction, {when(found.superseded_at)}")
    if found.spins_not_covered:
        later = counted(found.spins_not_covered, "later spin")
        print_fact("Not covered", f"{later}; a report is written at each checkpoint")
