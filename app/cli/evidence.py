"""Commands that check evidence."""

from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command(rich_help_panel="Check evidence")
def verify(
    bundle: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="The bundle.")],
    public_key: Annotated[
        Path, typer.Option(exists=True, dir_okay=False, help="PEM, or a saved /v1/signing-keys.")
    ],
) -> None:
    """Check a certificate's evidence bundle offline. Exits with 1 if any check fails."""
    import json

    from app.base.errors import Problem
    from app.base.strict_json import parse_json
    from app.documents.certificate import Certificate
    from app.documents.verification import NOT_A_BUNDLE, verify_bundle
    from app.documents.worth import worth_of

    try:
        content = parse_json(bundle.read_bytes(), within=str(bundle))
    except Problem as problem:
        raise SystemExit(f"FAILED format: {NOT_A_BUNDLE}. {problem.detail}") from None
    keys = public_key.read_bytes()
    checks = verify_bundle(content, keys.decode(json.detect_encoding(keys), errors="replace"))
    for check in checks:
        typer.echo(f"{'ok    ' if check.passed else 'FAILED'} {check.name}: {check.detail}")
    if not all(check.passed for check in checks):
        raise typer.Exit(1)
    certificate = content["certificate"]
    typer.echo(worth_of(Certificate.model_validate(certificate)).summary)
    typer.echo(
        f"Certificate {certificate['id']} is genuine. It expires at {certificate['expires_at']}; "
        "only its issuer can say whether it has been suspended or revoked."
    )


@commands.command(rich_help_panel="Check evidence")
def audit() -> None:
    """Look for altered rows in the database. Exits with 1 if it finds any."""
    from app.cli.startup import opened, read_settings
    from app.workflows.audit import audit as find_problems

    found = 0
    with opened(read_settings(), create=False) as database, database.snapshot() as connection:
        for found, problem in enumerate(find_problems(connection), start=1):  # noqa: B007
            typer.echo(problem)
    typer.echo(f"{found} found." if found else "The spins, trail, reports and certificates check.")
    raise typer.Exit(1 if found else 0)
