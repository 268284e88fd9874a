"""List what a wheel's feed has reported beside its spins."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common.connecting import connect
from app.cli.common.dates import End, Start, Zone, asked_dates
from app.cli.common.options import SERVER_PANEL, WheelId
from app.cli.common.output import when
from app.cli.common.replies import NewestFirst, asked_order, print_list
from app.cli.common.server_commands import ServerCommands

if TYPE_CHECKING:
    from fairwheel import IncidentSummary

commands = ServerCommands()

_USUAL_LIMIT = 1000


@commands.command(rich_help_panel=SERVER_PANEL)
def incidents(
    context: typer.Context,
    wheel: WheelId,
    kind: Annotated[
        str | None, typer.Option(help="Only this kind, such as sensor_fault or refused_spin.")
    ] = None,
    start: Start = None,
    end: End = None,
    zone: Zone = None,
    newest_first: NewestFirst = False,
    limit: Annotated[
        int | None,
        typer.Option(min=1, max=10**9, help=f"List at most this many. Left out: {_USUAL_LIMIT}."),
    ] = None,
) -> None:
    """List a wheel's sensor faults, no-spins, refused spins and other incidents."""
    with connect(context) as client:
        print_list(
            context,
            client.incidents(wheel, kind=kind, **asked_dates(context), order=asked_order(context)),
            {
                "Number": lambda incident: incident.number,
                "At": lambda incident: when(incident.at, seconds=True),
                "Kind": lambda incident: incident.kind,
                "After spin": lambda incident: incident.after_spin,
                "Outcome": lambda incident: incident.outcome,
                "Detail": lambda incident: incident.detail,
            },
            empty="No incidents.",
            usual_limit=_USUAL_LIMIT,
        )


def incident_facts(summary: "IncidentSummary | None") -> dict[str, str | None]:
    """The lines about incidents that `wheels show` prints, by their labels."""
    from app.base.incidents import kind_in_words, kinds_in_words, refusals_in_words

    if not (summary and summary.latest):
        return {}
    fault = f"A fault at {when(summary.latest_at.get('sensor_fault'))} has not been cleared."
    return {
        "Incidents": kinds_in_words(summary.by_kind),
        "Last incident": f"{kind_in_words(summary.latest.kind)}, at {when(summary.latest.at)}",
        "Sensor": fault if summary.sensor_fault_uncleared else None,
        "Refused": refusals_in_words(summary.refused_outcomes),
    }
