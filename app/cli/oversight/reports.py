"""Read a wheel's reports from a server, or have a range of dates analysed."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common.connecting import connect, wait_for_reports
from app.cli.common.dates import End, Start, Zone, asked_dates
from app.cli.common.failures import CommandError, verdict_exit
from app.cli.common.options import SERVER_PANEL, Json, Plot, Strict, WheelId
from app.cli.common.output import counted, print_json, say, when
from app.cli.common.plotting import check_plot_path, write_plot
from app.cli.common.replies import Limit, NewestFirst, asked_order, print_list
from app.cli.common.server_commands import ServerCommands
from app.cli.common.verdicts import print_fact, print_report

if TYPE_CHECKING:
    from fairwheel import Client, Proof, RangeReport, WheelReport

commands = ServerCommands()


@commands.command(rich_help_panel=SERVER_PANEL)
def report(
    context: typer.Context,
    wheel: WheelId,
    number: Annotated[int | None, typer.Option(min=1, help="Of an earlier report.")] = None,
    wait: Annotated[bool, typer.Option("--wait", help="For any report that is due.")] = False,
    follow: Annotated[
        bool,
        typer.Option("--follow", help="Print a line for each new report, until one is biased."),
    ] = False,
    start: Start = None,
    end: End = None,
    zone: Zone = None,
    as_json: Json = False,
    plot: Plot = None,
    strict: Strict = False,
) -> None:
    """Show a wheel's latest report. Exits with 1 if the wheel is biased.

    With --from or --to it analyses those dates: a chosen range, with no guarantee over looks.
    """
    check_plot_path(plot)
    dates = asked_dates(context)
    is_range = any(dates.values())
    if follow and number:
        raise CommandError("--follow shows the latest report, so leave out --number.")
    if is_range and (follow or number):
        raise CommandError("--from and --to analyse a range, so leave out --follow and --number.")
    found: RangeReport | WheelReport
    with connect(context) as client:
        if wait:
            wait_for_reports(client, wheel)
        if is_range:
            found = client.analyze_dates(wheel, **dates)
        else:
            found = _follow(client, wheel, as_json) if follow else client.report(wheel, number)
        proof = None if is_range or number or follow or as_json else _proof(client, wheel)
    if plot:
        write_plot(plot, found)
    # With --follow, each report has been printed as it came.
    if as_json and not follow:
        print_json(found)
    elif not follow:
        _print_report(found, proof)
    raise verdict_exit(found.status, strict=strict)


@commands.command("reports", rich_help_panel=SERVER_PANEL)
def list_reports(
    context: typer.Context,
    wheel: WheelId,
    period: Annotated[int | None, typer.Option(help="Only this period's.")] = None,
    superseded: Annotated[
        bool, typer.Option("--superseded", help="Also those that a correction put out of date.")
    ] = False,
    start: Start = None,
    end: End = None,
    zone: Zone = None,
    newest_first: NewestFirst = False,
    limit: Limit = None,
) -> None:
    """List a wheel's reports. Each has the date of its last spin."""
    dates, order = asked_dates(context), asked_order(context)
    with connect(context) as client:
        print_list(
            context,
            client.reports(wheel, period=period, superseded=superseded, order=order, **dates),
            {
                "Number": lambda one: one.number,
                "Written": lambda one: when(one.created_at),
                "Period": lambda one: one.period,
                "First spin": lambda one: one.first_spin,
                "Last spin": lambda one: one.last_spin,
                "Status": lambda one: one.status + " (superseded)" * bool(one.superseded_at),
                "Log evidence": lambda one: f"{one.monitor.log_evidence:.1f}",
            },
            empty="No reports.",
        )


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


def _proof(client: "Client", wheel: str) -> "Proof | None":
    """Fetch the wheel's proof. Return None if the server is too old to have that route."""
    from fairwheel import ApiError

    try:
        return client.proof(wheel)
    except ApiError as error:
        if error.status != 404:
            raise
        return None


def _print_report(found: "RangeReport | WheelReport", proof: "Proof | None") -> None:
    from fairwheel import RangeReport

    if isinstance(found, RangeReport):
        print_report(found, f"a chosen range of {found.wheel}")
        if found.first_spin:
            print_fact("Range", f"from spin {found.first_spin:,} to spin {found.last_spin:,}")
        return
    print_report(found, found.wheel, proof)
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
