"""Void spins, withdraw a correction, and list them."""

import re
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common.connecting import connect
from app.cli.common.dates import End, Start, Zone, asked_dates
from app.cli.common.failures import CommandError
from app.cli.common.options import SpinIds, WheelId
from app.cli.common.output import counted, when
from app.cli.common.replies import Limit, NewestFirst, asked_order, print_list, print_reply
from app.cli.common.server_commands import ServerCommands
from app.workflows.certification.rulebook import causes

if TYPE_CHECKING:
    from fairwheel import Correction, Effects
    from fairwheel.models import NamedSpins

commands = ServerCommands(name="corrections", no_args_is_help=True)

Reason = Annotated[str, typer.Option(help="Goes on record.")]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Say what it would do, and change nothing.")
]


@commands.callback(json=False)
def corrections() -> None:
    """Void spins that were logged wrongly, or withdraw a correction. Try --dry-run first."""


@commands.command(epilog=causes.described(causes.CORRECTION))
def add(
    context: typer.Context,
    wheel: WheelId,
    reason: Reason,
    first_spin: Annotated[int | None, typer.Option(help="By number: a range's first.")] = None,
    last_spin: Annotated[int | None, typer.Option(help="Left out: the same as the first.")] = None,
    spins: Annotated[
        list[str] | None,
        typer.Option(metavar="NUMBERS", help="A list, such as 3,17,40. May be repeated."),
    ] = None,
    spin_ids: SpinIds = None,
    dry_run: DryRun = False,
) -> None:
    """Void spins by range, list or id."""
    with connect(context) as client:
        done = (client.try_voiding if dry_run else client.void_spins)(
            wheel,
            reason,
            first_spin=first_spin,
            last_spin=last_spin,
            spins=_numbers(spins) if spins else None,
            spin_ids=spin_ids or None,
        )
    subject = f"Correction {done.id} names" if hasattr(done, "id") else "Dry run: it would name"
    effects = _effects(done.effects, "voided", dry_run)
    print_reply(context, done, f"{subject} {_ranges(done)} in the log of {wheel}.", *effects)


@commands.command(epilog=causes.described(causes.CORRECTION))
def withdraw(
    context: typer.Context,
    wheel: WheelId,
    correction: Annotated[int, typer.Argument(metavar="ID", help="As listed.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Let a correction's spins count again. No suspended certificate comes back."""
    with connect(context) as client:
        done = client.withdraw_correction(wheel, correction, reason, dry_run=dry_run)
    verb = "Dry run: would withdraw" if dry_run else "Withdrew"
    effects = _effects(done.effects, "restored", dry_run)
    print_reply(context, done, f"{verb} correction {done.id}, of {_ranges(done)}.", *effects)


@commands.command("list")
def list_corrections(
    context: typer.Context,
    wheel: WheelId,
    start: Start = None,
    end: End = None,
    zone: Zone = None,
    newest_first: NewestFirst = False,
    limit: Limit = None,
) -> None:
    """List a wheel's corrections, the withdrawn ones too."""
    with connect(context) as client:
        print_list(
            context,
            client.corrections(wheel, **asked_dates(context), order=asked_order(context)),
            {
                "Id": lambda one: one.id,
                "Recorded": lambda one: when(one.recorded_at),
                "By": lambda one: one.recorded_by,
                "Of": _ranges,
                "Reason": lambda one: one.reason,
                "Withdrawn": _withdrawal,
            },
            empty="No corrections.",
        )


def _numbers(lists: list[str]) -> list[int]:
    for text in lists:
        if re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+", text.strip()):
            advice = "Leave the commas out of one number, or give --spins for each of several."
            raise CommandError(f"--spins {text} could be one number or several. {advice}")
    parts = [part.strip() for text in lists for part in text.split(",")]
    for part in parts:
        if not re.fullmatch(r"[1-9][0-9]{0,9}", part):
            raise CommandError(f"--spins takes spin numbers such as 3,17,1040, not {part!a}.")
    return list(map(int, parts))


def _ranges(named: "NamedSpins") -> str:
    runs = named.ranges or [(named.first_spin, named.last_spin)]
    listed = ", ".join(
        f"{first}" if first == last else f"{first} to {last}" for first, last in runs
    )
    return f"spin {listed}" if named.first_spin == named.last_spin else f"spins {listed}"


def _withdrawal(correction: "Correction") -> str | None:
    if not correction.withdrawn_at:
        return None
    return f"{when(correction.withdrawn_at)}: {correction.withdrawal_reason}"


def _effects(effects: "Effects | None", verb: str, dry_run: bool) -> list[str]:
    if not effects:
        return []
    would, be = ("would be ", "would be") if dry_run else ("", "is")
    spins, reports = counted(effects.spins, "spin"), counted(effects.reports_superseded, "report")
    lines = [f"{spins} {would}{verb}, and {reports} superseded."]
    lines += [
        f"Certificate {one} {be} suspended for good." for one in effects.certificates_suspended
    ]
    if effects.certification_ended:
        lines.append(f"Certification {effects.certification_ended} {be} ended.")
    return lines
