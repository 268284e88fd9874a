"""Send a log file to the server, which stores its spins."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common.connecting import connect, wait_for_reports
from app.cli.common.failures import CommandError
from app.cli.common.options import SERVER_PANEL, LogFile, WheelId
from app.cli.common.output import counted, print_json, progress, say
from app.cli.common.reading import open_log, with_reading_flags
from app.cli.common.replies import wants_json
from app.cli.common.server_commands import ServerCommands
from app.cli.common.verdicts import print_reading, print_report

if TYPE_CHECKING:
    from fairwheel import Imported

commands = ServerCommands()


@commands.command("import", rich_help_panel=SERVER_PANEL)
@with_reading_flags
def import_log(
    context: typer.Context,
    wheel: WheelId,
    file: LogFile,
    reading: dict[str, str],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the file is read, and store nothing.")
    ] = False,
    wait: Annotated[bool, typer.Option("--wait", help="Until the spins are analysed.")] = False,
) -> None:
    """Store a log's spins: all of them or none. The same file sent again adds nothing."""
    with connect(context) as client, open_log(file) as log:
        # Look the wheel up first, so that a wrong id or key fails before a long upload.
        client.wheel(wheel)
        with progress("Sending") as show:

            def sent(done: int, size: int) -> None:
                if done < size:
                    show("Sending", done, size)
                else:
                    show("Checking" if dry_run else "Checking and storing", 0, None)

            imported = client.import_log(
                wheel, log, dry_run=dry_run, idempotency_key=None, progress=sent, **reading
            )
        if wants_json(context):
            print_json(imported)
        else:
            _print_import(imported, wheel)
        if imported.analysis and not dry_run:
            raise CommandError("The file is a table of counts, so nothing was stored.")
        if wait:
            wait_for_reports(client, wheel)


def _print_import(imported: "Imported", wheel: str) -> None:
    if imported.analysis:
        print_report(imported.analysis, "a table of counts")
        say()
    else:
        verb = "Dry run: would store" if imported.dry_run else "Stored"
        place = f" as {imported.first_spin} to {imported.last_spin}" if imported.first_spin else ""
        known = (
            f"; {imported.duplicates:,} repeated or stored before" if imported.duplicates else ""
        )
        stored = f"{verb} {counted(imported.accepted, 'spin')}{place}{known}"
        say(f"{stored}. {wheel} has {counted(imported.total, 'spin')}.")
    if imported.attempts > 1 and imported.duplicates and not imported.dry_run:
        say("The file had to be sent again, so the first try may be what stored it.")
    print_reading(imported.reading, imported.warnings)
