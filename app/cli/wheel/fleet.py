"""List and count the wheels that a key reaches, and show which to inspect first."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from app.cli.common.connecting import connect
from app.cli.common.dates import Zone, asked_time
from app.cli.common.options import SERVER_PANEL, inherited
from app.cli.common.output import counted, print_json, say, when
from app.cli.common.replies import Columns, Csv, print_list, print_reply, save_csv, wants_json
from app.cli.common.server_commands import ServerCommands

if TYPE_CHECKING:
    from fairwheel import Wheel

commands = ServerCommands()

Casino = Annotated[str | None, typer.Option(help="Only this casino's.")]
Retired = Literal["include", "exclude", "only"]

_FILTERS = (
    *("casino", "status", "search", "certificate", "silent", "silent_for"),
    *("inspection_overdue", "unanswered_bias", "retired"),
)


def _filter(text: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="Only the wheels that meet all", **more)


def list_wheels(
    context: typer.Context,
    casino: Annotated[str | None, _filter("At this casino.")] = None,
    status: Annotated[
        Literal["collecting", "no_bias_found", "watch", "biased"] | None,
        _filter("collecting, no_bias_found, watch or biased.", metavar="TEXT"),
    ] = None,
    search: Annotated[
        str | None, _filter("Part of the id, name, casino, make or serial number.")
    ] = None,
    certificate: Annotated[
        list[str] | None,
        _filter("none, valid, expired, suspended, revoked or below_policy. May be repeated."),
    ] = None,
    expires_before: Annotated[
        str | None, _filter("Its certificate is valid, and ends before this.", metavar="TIME")
    ] = None,
    silent: Annotated[
        bool, _filter("No spin within its limit or the policy's, or else a day.", "--silent")
    ] = False,
    silent_for: Annotated[
        int | None, _filter("No spin for this long.", min=1, metavar="SECONDS")
    ] = None,
    inspection_overdue: Annotated[bool, _filter("By the policy.", "--inspection-overdue")] = False,
    unanswered_bias: Annotated[
        bool, _filter("A bias alert is acknowledged, with no service since.", "--unanswered-bias")
    ] = False,
    retired: Annotated[
        Retired | None, _filter("include, exclude or only. Left out: include.", metavar="TEXT")
    ] = None,
    zone: Zone = None,
    worst_first: Annotated[
        bool, typer.Option("--worst-first", help="Those that need attention first.")
    ] = False,
    csv: Csv = None,
) -> None:
    """List the wheels that the key reaches. This is the default."""
    if context.invoked_subcommand:
        return
    given = {name: inherited(context, name) for name in _FILTERS}
    given["expires_before"] = asked_time(context, "expires_before", "--expires-before")
    asked = {name: value for name, value in given.items() if value not in (None, False, ())}
    empty = "No wheels match." if asked else "No wheels yet; see `fairwheel wheels add`."
    if inherited(context, "worst_first"):
        asked["order"] = "worst_first"
    with connect(context) as client:
        if inherited(context, "csv") is not None:
            save_csv(context, lambda file: client.export_wheels(file, **asked))
        else:
            print_list(context, client.wheels(**asked), _columns(asked), empty=empty)


@commands.command(rich_help_panel=SERVER_PANEL)
def fleet(
    context: typer.Context,
    casino: Casino = None,
    retired: Annotated[Retired | None, typer.Option(help="Left out: exclude.")] = None,
) -> None:
    """Count the wheels by status, and the open alerts."""
    with connect(context) as client:
        totals = client.fleet_totals(casino=casino, retired=retired)
    parts = (f"{n:,} {status.replace('_', ' ')}" for status, n in totals.by_status.items())
    wheels, alerts = counted(totals.wheels, "wheel"), counted(totals.open_alerts, "open alert")
    print_reply(context, totals, f"{wheels}: {', '.join(parts)}. {alerts}.")


@commands.command(rich_help_panel=SERVER_PANEL)
def suspects(
    context: typer.Context,
    fdr: Annotated[
        float | None, typer.Option(help="The false discovery rate. Left out: 0.05.")
    ] = None,
    casino: Casino = None,
) -> None:
    """List the wheels to inspect first, the strongest evidence at the top."""
    with connect(context) as client:
        found = client.suspects(fdr, casino=casino)
    if wants_json(context):
        print_json(found)
        return
    rate = f"at a false discovery rate of {100 * found.fdr:g}%"
    say(f"Selected {len(found.items):,} of {counted(found.wheels, 'wheel')}, {rate}.")
    columns = _columns({"evidence": True})
    if found.items:
        print_list(context, found.items, columns, empty="")
    if found.runners_up:
        say()
        say("Next by evidence, and not selected. Nothing is claimed of these:")
        print_list(context, found.runners_up, columns, empty="")


def describe_status(wheel: "Wheel") -> str:
    return f"{wheel.status} (retired)" if wheel.retired_at else wheel.status


def describe_certificate(wheel: "Wheel") -> str | None:
    if not (worth := wheel.certificate_worth):
        return wheel.certificate_status
    spins = f"{worth.spins:,} {'supplied' if worth.supplied_counts else 'spins'}"
    about = f"{worth.protocol}, {spins}, limit {math.ceil(100 * worth.pocket_excess)}%"
    if worth.player_edge is not None:
        about += f", edge {math.ceil(100 * worth.player_edge)}%"
    below = ", below policy" if wheel.certificate_shortfalls else ""
    return f"{wheel.certificate_status} ({about}{below})"


def _columns(asked: dict[str, Any]) -> "Columns[Wheel]":
    """The table's columns. Some filters add one: `--silent`, for example, adds "Last spin"."""
    extra_columns: dict[tuple[str, ...], Columns[Wheel]] = {
        ("expires_before",): {"Expires": lambda wheel: when(wheel.certificate_expires_at)},
        ("silent", "silent_for"): {"Last spin": lambda wheel: when(wheel.last_spin_at)},
        ("inspection_overdue",): {"Inspected": lambda wheel: when(wheel.inspected_at)},
        ("evidence",): {
            "Log evidence": lambda w: None if w.log_e_value is None else f"{w.log_e_value:.1f}"
        },
    }
    return {
        "Wheel": lambda wheel: wheel.id,
        "Casino": lambda wheel: wheel.casino,
        "Layout": lambda wheel: wheel.layout,
        "Spins": lambda wheel: wheel.spins,
        "Status": describe_status,
        "Alerts": lambda wheel: wheel.open_alerts,
        **{
            heading: cell
            for filters, column in extra_columns.items()
            if asked.keys() & filters
            for heading, cell in column.items()
        },
        "Certificate": describe_certificate,
        "Name": lambda wheel: wheel.name,
    }
