"""Save a casino's monthly statement."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common.connecting import connect
from app.cli.common.dates import asked_zone
from app.cli.common.failures import CommandError
from app.cli.common.options import SERVER_PANEL, Folder
from app.cli.common.output import tell
from app.cli.common.replies import evidence_path, save_evidence
from app.cli.common.server_commands import ServerCommands

if TYPE_CHECKING:
    from app.documents.statement import SignedStatement

commands = ServerCommands()


@commands.command(json=False, rich_help_panel=SERVER_PANEL)
def statement(
    context: typer.Context,
    casino: Annotated[str, typer.Argument(metavar="CASINO", help="The casino's id.")],
    month: Annotated[str, typer.Argument(metavar="MONTH", help="Such as 2026-03.")],
    zone: Annotated[
        str | None,
        typer.Option(
            "--timezone",
            "--time-zone",
            metavar="NAME",
            help="In which the month begins, such as Europe/Malta. Left out: UTC.",
        ),
    ] = None,
    to: Folder = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace one that is there.")] = False,
) -> None:
    """Save a casino's signed statement for a month as JSON, PDF and CSV, with the public keys."""
    from app.documents.statement_csv import statement_csv
    from app.documents.statement_pdf import statement_pdf

    asked_zone(context)
    name = f"{casino}-{month}"
    # A saved statement pins the history as it was when issued, so a new one cannot replace it.
    for path in (evidence_path(to, name, suffix) for suffix in ("json", "pdf", "csv")):
        if path.exists() and not force:
            raise CommandError(f"{path} is there already; give another --to, or --force.")
    with connect(context) as client:
        document = client.statement(casino, month, time_zone=zone)
        # Each request issues a new statement. The PDF and CSV are made here, so that all match.
        if signed := _parse_exactly(document):
            pdf, csv = statement_pdf(signed), statement_csv(signed.statement).encode()
        else:
            tell("Warning: the server's version differs, so the PDF and CSV are issued apart.")
            pdf = client.statement_pdf(casino, month, time_zone=zone)
            csv = client.statement_csv(casino, month, time_zone=zone)
        files = {"json": document, "pdf": pdf, "csv": csv, "keys.json": client.signing_keys()}
    if signed and not signed.statement.complete:
        tell(f"Warning: {month} has not ended, so this statement is marked as incomplete.")
    save_evidence(to, name, files, signed="json")


def _parse_exactly(document: bytes) -> "SignedStatement | None":
    """Parse a statement. Return None if this release would refuse, drop or add any field."""
    from pydantic import ValidationError

    from app.documents.statement import SignedStatement

    try:
        signed = SignedStatement.model_validate_json(document)
    except ValidationError:
        return None
    return signed if signed.model_dump(mode="json") == json.loads(document) else None
