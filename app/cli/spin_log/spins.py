"""List a wheel's spins, look them up by id, or save them as CSV."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common.connecting import connect
from app.cli.common.dates import End, Start, Zone, asked_dates
from app.cli.common.failures import CommandError, Status
from app.cli.common.options import SERVER_PANEL, SpinIds, WheelId
from app.cli.common.output import when
from app.cli.common.replies import Columns, Csv, NewestFirst, asked_order, print_list, save_csv
from app.cli.common.server_commands import ServerCommands

if TYPE_CHECKING:
    from fairwheel import StoredSpin

commands = ServerCommands()

_USUAL_LIMIT = 1000
_COLUMNS: "Columns[StoredSpin]" = {
    "Number": lambda spin: spin.number,
    "Outcome": lambda spin: spin.outcome,
    "At": lambda spin: when(spin.at, seconds=True),
    "Received": lambda spin: when(spin.received_at, seconds=True),
    "Voided": lambda spin: "voided" if spin.voided else None,
    "Id": lambda spin: spin.spin_id,
    "Dealer": lambda spin: spin.dealer,
}


@commands.command(rich_help_panel=SERVER_PANEL)
def spins(
    context: typer.Context,
    wheel: WheelId,
    spin_ids: SpinIds = None,
    start: Start = None,
    end: End = None,
    zone: Zone = None,
    newest_first: NewestFirst = False,
    limit: Annotated[
        int | None,
        typer.Option(min=1, max=10**9, help=f"List at most this many. Left out: {_USUAL_LIMIT}."),
    ] = None,
    csv: Csv = None,
) -> None:
    """List a wheel's spins, by their own time or else their arrival. The CSV omits voided ones."""
    dates = asked_dates(context)
    if spin_ids and (any(dates.values()) or newest_first or csv is not None):
        raise CommandError("--spin-id takes none of --from, --to, --newest-first and --csv.")
    if csv is not None and (newest_first or limit):
        raise CommandError("--csv saves them all, oldest first; narrow it by --from and --to.")
    with connect(context) as client:
        if csv is not None:
            save_csv(context, lambda file: client.export_spins(wheel, file, **dates))
        elif spin_ids:
            found = client.find_spins(wheel, spin_ids)
            if found:
                print_list(context, found, _COLUMNS, empty="")
            if unknown := sorted(set(spin_ids) - {spin.spin_id or "" for spin in found}):
                ids = " or ".join(map(repr, unknown))
                raise CommandError(f"No spin of {wheel} has the id {ids}.", Status.SERVER)
        else:
            listed = client.spins(wheel, **dates, order=asked_order(context))
            print_list(context, listed, _COLUMNS, empty="No spins.", usual_limit=_USUAL_LIMIT)
