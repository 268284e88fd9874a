"""Open and follow attempts at a certificate, and download certificates."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from app.cli.common.connecting import connect
from app.cli.common.failures import CommandError, Status
from app.cli.common.options import Folder, WheelId
from app.cli.common.output import counted, print_json, print_table, progress, say, tell, when
from app.cli.common.replies import print_reply, save_evidence, wants_json
from app.cli.common.server_commands import ServerCommands
from app.cli.common.verdicts import describe_limits, print_fact

if TYPE_CHECKING:
    from fairwheel import Certification, Client

commands = ServerCommands(name="certify", no_args_is_help=True)

Target = Annotated[
    str,
    typer.Argument(metavar="WHEEL", help="A wheel, for its latest attempt; or an attempt's id."),
]
Wait = Annotated[bool, typer.Option("--wait", "--follow", help="Follow it until it is decided.")]

_ATTEMPT_ID = re.compile(r"cfn_[0-9a-f]{16}")
_COLOURS = {"certified": "green", "failed": "red", "abandoned": "red"}


def _assurance(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="The assurance protocol")


def _baines(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="The Baines protocol")


@commands.callback(json=False)
def certify() -> None:
    """Prove that a wheel is within a tolerance, and download its certificate.

    Start with `fairwheel certify open WHEEL --protocol assurance`.
    """


@commands.command("open")
def open_certification(
    context: typer.Context,
    wheel: WheelId,
    protocol: Annotated[
        Literal["assurance", "baines"] | None,
        typer.Option(
            metavar="NAME",
            help="assurance proves a tolerance; baines only looks for a fault. Left out: baines.",
        ),
    ] = None,
    tolerance: Annotated[
        float | None,
        _assurance("How far any pocket may be from its share. Left out: the policy's, or 0.25."),
    ] = None,
    risk: Annotated[
        float | None,
        _assurance("Of certifying a wheel that is beyond it. Left out: the policy's, or 0.01."),
    ] = None,
    spins: Annotated[
        int | None, _baines("In the first series. Left out: 100 for each pocket.")
    ] = None,
    second_spins: Annotated[
        int | None, _baines("In the second series, should one be needed.")
    ] = None,
    level: Annotated[float | None, _baines("Of each of the five tests.")] = None,
    first_spin: Annotated[
        int | None, _baines("With --last-spin: test stored spins, retrospectively.")
    ] = None,
    last_spin: Annotated[int | None, _baines("See --first-spin.")] = None,
    wait: Wait = False,
) -> None:
    """Start an attempt. Every one stays on record.

    With `--protocol assurance` it collects until the wheel's spins prove the tolerance.
    """
    with connect(context) as client:
        attempt = client.open_certification(
            wheel,
            spins,
            protocol=protocol,
            tolerance=tolerance,
            risk=risk,
            second_spins=second_spins,
            level=level,
            first_spin=first_spin,
            last_spin=last_spin,
        )
        if wait:
            tell(f"Opened {attempt.id}. It carries on if you stop following it.")
            attempt = _follow(client, attempt)
        _print_attempt(client, attempt, wants_json(context))
    raise typer.Exit(_exit_status(attempt) if attempt.ended_at else Status.OK)


@commands.command()
def status(context: typer.Context, target: Target, wait: Wait = False) -> None:
    """Show an attempt. Exits with 0 if it has a valid certificate, 4 if under way, else 1."""
    with connect(context) as client:
        attempt = _attempts(client, target)[-1]
        attempt = _follow(client, attempt) if wait else attempt
        _print_attempt(client, attempt, wants_json(context))
        has_lapsed = attempt.certificate and not _is_valid(client, attempt.certificate)
    raise typer.Exit(Status.BIASED if has_lapsed else _exit_status(attempt))


@commands.command("proof")
def show_proof(context: typer.Context, wheel: WheelId) -> None:
    """Show what a wheel's spins prove now, and how far that is from a certificate."""
    with connect(context) as client:
        proof = client.proof(wheel)
    print_reply(context, proof, proof.summary, *proof.wider_because)


@commands.command("list")
def list_attempts(context: typer.Context, wheel: WheelId) -> None:
    """List a wheel's attempts, the failed and abandoned ones too."""
    with connect(context) as client:
        attempts = list(client.certifications(wheel))
    if wants_json(context):
        print_json(attempts)
        return
    print_table(
        ("Attempt", "Id", "Opened", "State", "Certificate", "Protocol"),
        (
            (a.attempt, a.id, when(a.opened_at), a.state, a.certificate, a.protocol)
            for a in attempts
        ),
        empty="No attempts yet; see `fairwheel certify open`.",
    )


@commands.command(json=False)
def download(context: typer.Context, target: Target, to: Folder = Path()) -> None:
    """Save a certificate as JSON and PDF, with its evidence bundle and public keys.

    For a wheel, that is its newest valid certificate, or else its latest.
    """
    with connect(context) as client:
        attempts = _attempts(client, target)
        issued = [attempt.certificate for attempt in attempts if attempt.certificate]
        if not issued:
            cause = f"its latest attempt's state is {attempts[-1].state}"
            raise CommandError(f"{target} has no certificate; {cause}.", _exit_status(attempts[-1]))
        valid = next((one for one in reversed(issued) if _is_valid(client, one)), None)
        certificate = valid or issued[-1]
        files = {
            "json": client.certificate(certificate),
            "pdf": client.certificate_pdf(certificate),
            "bundle.json": client.certificate_bundle(certificate),
            "keys.json": client.signing_keys(),
        }
    save_evidence(to, certificate, files, signed="bundle.json")
    raise typer.Exit(Status.OK if valid else Status.BIASED)


@commands.command()
def abandon(
    context: typer.Context,
    target: Target,
    reason: Annotated[str, typer.Option(help="Goes on record with the attempt.")],
) -> None:
    """End the attempt under way. Later certificates list it."""
    with connect(context) as client:
        attempt = client.abandon_certification(_attempts(client, target)[-1].id, reason)
        _print_attempt(client, attempt, wants_json(context))


def _attempts(client: "Client", target: str) -> list["Certification"]:
    if _ATTEMPT_ID.fullmatch(target):
        return [client.certification(target)]
    if attempts := list(client.certifications(target)):
        return attempts
    raise CommandError(f"{target} has no certification; see `fairwheel certify open`.")


def _follow(client: "Client", attempt: "Certification") -> "Certification":
    with progress("Waiting") as show:
        for latest in client.watch_certification(attempt.id, every=1):
            name, size = "First series", latest.plan.spins
            if latest.assurance:
                name, size = "Proof", latest.assurance.spins + latest.spins_needed
            elif latest.state == "second_series":
                name, size = "Second series", latest.plan.second_spins
            show("Held back" if latest.reason else name, size - latest.spins_needed, size)
    return latest


def _is_valid(client: "Client", certificate: str) -> bool:
    if (status := client.certificate_status(certificate)) != "valid":
        tell(f"Warning: certificate {certificate} is {status}.")
    return status == "valid"


def _exit_status(attempt: "Certification") -> Status:
    if not attempt.ended_at:
        return Status.UNDECIDED
    return Status.OK if attempt.certificate else Status.BIASED


def _print_attempt(client: "Client", attempt: "Certification", as_json: bool) -> None:
    if as_json:
        print_json(attempt)
        return
    state = "held back" if attempt.reason and not attempt.ended_at else attempt.state
    heading = f"{state.replace('_', ' ').upper()}: {attempt.wheel}, attempt {attempt.attempt}"
    say(f"{heading} ({attempt.id})", colour=_COLOURS.get(attempt.state, "cyan"))
    (_print_assurance if attempt.protocol == "assurance" else _print_baines)(attempt)
    if attempt.reason:
        print_fact("Reason", attempt.reason)
    if attempt.certificate:
        print_fact("Worth", client.certificate_worth(attempt.certificate).summary)
        command = f"`fairwheel certify download {attempt.wheel}`"
        print_fact("Certificate", f"{attempt.certificate}; save it with {command}")


def _print_assurance(attempt: "Certification") -> None:
    tolerance, risk = (100 * (share or 0) for share in (attempt.plan.tolerance, attempt.plan.risk))
    unit = "symbol" if attempt.risks.tilt_rho is None else "pocket"
    print_fact("Plan", f"prove every {unit} within {tolerance:.4g}%, at a risk of {risk:g}%")
    if attempt.assurance:
        print_fact("Proved", describe_limits(attempt.assurance))
    if attempt.spins_needed:
        print_fact("Needs", f"about {counted(attempt.spins_needed, 'more spin')}, if it is fair")


def _print_baines(attempt: "Certification") -> None:
    plan, risks = attempt.plan, attempt.risks
    source = "stored spins" if plan.first_spin else "spins from a table of counts"
    kind = f"{source}, retrospectively" if attempt.retrospective else "spins"
    sizes = f"{plan.spins:,} {kind}, and {plan.second_spins:,} more if those fail"
    print_fact("Plan", f"{sizes}; each test at level {plan.level:g}")
    too_often = f"comes up {risks.pocket_excess:.0%} too often"
    caught = f"9 in 10 whose rarest symbol {too_often}"
    if risks.tilt_rho is not None:
        caught = f"9 in 10 with a pocket that {too_often} or a tilt of rho {risks.tilt_rho:g}"
    print_fact("Risks", f"fails {risks.fair_wheel_fails:.2%} of fair wheels, and {caught}")
    for series in attempt.series:
        failed = ", ".join(test.name for test in series.baines.tests if not test.passed)
        result = f"failed {failed}" if failed else "passed every test"
        print_fact(series.name.capitalize(), f"{series.spins:,} spins {result}")
    if attempt.spins_needed:
        print_fact("Needs", counted(attempt.spins_needed, "more spin"))
