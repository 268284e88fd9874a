"""Commands that check evidence."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from app.documents.statement import Statement

commands = typer.Typer()


@commands.command(rich_help_panel="Check evidence")
def verify(
    bundle: Annotated[
        Path,
        typer.Argument(
            exists=True, dir_okay=False, help="A certificate's bundle, or a statement's JSON."
        ),
    ],
    public_key: Annotated[
        Path, typer.Option(exists=True, dir_okay=False, help="PEM, or a saved /v1/signing-keys.")
    ],
) -> None:
    """Check a certificate's bundle or a monthly statement offline. Exits with 1 if it fails."""
    import json

    from app.documents.statement_checks import verify_statement
    from app.documents.verification import verify_bundle

    content, keys = _read_json(bundle), public_key.read_bytes()
    # A file that holds both is checked as a certificate, so that a genuine statement cannot make a
    # forged certificate beside it seem verified.
    is_statement = (
        isinstance(content, dict) and "statement" in content and "certificate" not in content
    )
    check_all = verify_statement if is_statement else verify_bundle
    checks = check_all(content, keys.decode(json.detect_encoding(keys), errors="replace"))
    for check in checks:
        typer.echo(f"{'ok    ' if check.passed else 'FAILED'} {check.name}: {check.detail}")
    if not all(check.passed for check in checks):
        raise typer.Exit(1)
    if is_statement:
        _print_genuine_statement(content["statement"])
    else:
        _print_genuine_certificate(content["certificate"])


@commands.command(rich_help_panel="Check evidence")
def audit(
    statement: Annotated[
        list[Path] | None,
        typer.Option(
            exists=True,
            dir_okay=False,
            help="A filed one, whose history must still be there. May be repeated.",
        ),
    ] = None,
) -> None:
    """Look for altered rows in the database. Exits with 1 if it finds any."""
    from itertools import chain

    from app.cli.running.startup import opened_in_current_format
    from app.workflows.operations.audit import audit as find_problems
    from app.workflows.statements.pins import broken_pins

    found, filed = 0, [_read_statement(path) for path in statement or ()]
    with opened_in_current_format() as database, database.snapshot() as connection:
        problems = chain(
            find_problems(connection), *(broken_pins(connection, one) for one in filed)
        )
        for found, problem in enumerate(problems, start=1):  # noqa: B007
            typer.echo(problem)
    typer.echo(f"{found} found." if found else "The spins, trail, reports and certificates check.")
    if filed and not found:
        typer.echo("They lead to the heads that each statement pins.")
    raise typer.Exit(1 if found else 0)


def _read_json(path: Path) -> Any:
    from app.base.errors import Problem
    from app.base.strict_json import parse_json
    from app.documents.verification import NOT_A_BUNDLE

    try:
        return parse_json(path.read_bytes(), within=str(path))
    except Problem as problem:
        other = (
            "Nor is it a statement's JSON; a PDF or CSV is only a rendering, and has no signature"
        )
        raise SystemExit(f"FAILED format: {NOT_A_BUNDLE}. {other}. {problem.detail}") from None


def _read_statement(path: Path) -> "Statement":
    from pydantic import ValidationError

    from app.documents.statement import SignedStatement
    from app.documents.statement_checks import NOT_A_STATEMENT
    from app.documents.verification import malformed

    try:
        return SignedStatement.model_validate(_read_json(path)).statement
    except ValidationError as error:
        raise SystemExit(f"{path}: {malformed(NOT_A_STATEMENT, error).detail}") from None


def _print_genuine_statement(statement: dict[str, Any]) -> None:
    early = "" if statement["complete"] else ", before the month ended"
    typer.echo(
        f"The statement for {statement['casino']['id']}, {statement['month']}, is genuine. It was "
        f"issued at {statement['issued_at']}{early}."
    )


def _print_genuine_certificate(certificate: dict[str, Any]) -> None:
    from app.documents.certificate import Certificate
    from app.documents.worth import worth_of

    typer.echo(worth_of(Certificate.model_validate(certificate)).summary)
    typer.echo(
        f"Certificate {certificate['id']} is genuine. It expires at {certificate['expires_at']}; "
        "only its issuer can say whether it has been suspended or revoked."
    )
