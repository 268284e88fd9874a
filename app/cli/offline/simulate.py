"""Write or stream the spins of a simulated wheel."""

import secrets
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from app.cli.common.connecting import connect
from app.cli.common.failures import CommandError
from app.cli.common.options import LAYOUT_HELP, LOCAL_PANEL, check_values, layout_choice
from app.cli.common.output import counted, progress, say, tell
from app.cli.common.server_commands import ServerCommands
from app.cli.offline import simulated

if TYPE_CHECKING:
    from core import Layout
    from fairwheel import Client, Wheel

commands = ServerCommands()

# A copy of the kinds in `core.wheel.simulation`, which is too slow to import for `--help`.
FAULTS = (
    *("tilt", "wobble", "alternation", "hot_pocket", "cold_pocket", "hot_arc", "cold_arc"),
    *("irregular", "signature", "drop_zone", "doubled", "stuck", "pasted"),
)
_FORMATS: dict[str, simulated.Format] = {
    ".csv": "csv",
    ".json": "json",
    ".ndjson": "ndjson",
    ".jsonl": "ndjson",
}
# Each flag that only some faults use, with those faults.
_USED_BY = {
    "size": FAULTS[:-2],
    "pocket": (*FAULTS[:8], "stuck"),
    "peaks": ("wobble",),
    "width": ("hot_arc", "cold_arc"),
    "step": ("signature",),
    "length": ("stuck", "pasted"),
}


def _fault_option(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="The fault")


@commands.command(json=False, rich_help_panel=LOCAL_PANEL)
def simulate(
    context: typer.Context,
    spins: Annotated[
        int, typer.Option("--spins", "-n", min=0, max=10**12, help="How many; 0 for no end.")
    ] = 5000,
    seed: Annotated[
        int | None, typer.Option(min=0, max=2**63, help="Left out, one is drawn and shown.")
    ] = None,
    layout: Annotated[str | None, typer.Option(help=f"{LAYOUT_HELP} Left out: european.")] = None,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="- for standard output.")
    ] = "-",
    form: Annotated[
        Literal["text", "csv", "json", "ndjson"] | None,
        typer.Option("--format", help="Left out: by the file's extension, or else text."),
    ] = None,
    rate: Annotated[
        float | None, typer.Option(min=0.001, help="Spins a second. Left out: at once.")
    ] = None,
    fault: Annotated[str, _fault_option(f"fair, {', '.join(FAULTS)}.")] = "fair",
    size: Annotated[
        float | None, _fault_option("0.3, the default, puts the worst pocket 30% off its share.")
    ] = None,
    onset: Annotated[int | None, _fault_option("The first faulty spin. Left out: 1.")] = None,
    pocket: Annotated[str | None, _fault_option("The label at its centre. Left out: zero.")] = None,
    peaks: Annotated[int | None, _fault_option("Of a wobble. Left out: 4.")] = None,
    width: Annotated[int | None, _fault_option("Of an arc, in pockets. Left out: 5.")] = None,
    step: Annotated[int | None, _fault_option("Of a signature, in pockets. Left out: 9.")] = None,
    length: Annotated[int | None, _fault_option("Spins stuck or pasted. Left out: 50.")] = None,
    wheel: Annotated[
        str | None,
        typer.Option(
            help="Send the spins to this wheel on a server. It is added if need be.",
            rich_help_panel="Connection",
        ),
    ] = None,
    force: Annotated[
        bool,
        typer.Option(
            "--force", help="Even if the wheel holds real spins.", rich_help_panel="Connection"
        ),
    ] = False,
) -> None:
    """Simulate a fair or faulty wheel, to a file, to standard output or to a server."""
    check_values(context, paths=("output",))
    kind = fault.lower().replace("-", "_")
    shape = {"size": size, "onset": onset, "pocket": pocket, "peaks": peaks}
    shape |= {"width": width, "step": step, "length": length}
    shape = {name: value for name, value in shape.items() if value is not None}
    _check_fault_flags(kind, shape, spins)
    if output.lower().endswith((".xlsx", ".xls", ".ods")):
        raise CommandError("Workbooks are not written; name a .csv file, which spreadsheets open.")
    if wheel and (output != "-" or form):
        raise CommandError("--wheel sends the spins, so leave out --output and --format.")
    if not wheel and (context.params["url"] or context.params["key"] or force):
        raise CommandError("To send the spins to a server, name their --wheel.")
    if seed is None:
        seed = secrets.randbelow(10**9)
        tell(f"Simulating with --seed {seed}.")

    with ExitStack() as stack:
        client = stack.enter_context(connect(context)) if wheel else None
        found = _existing_wheel(client, wheel, force=force) if client and wheel else None
        endless = _records(_layout(layout, found), kind, shape, seed)
        paced = simulated.batches(islice(endless, spins or None), rate)
        if client and wheel:
            if found is None:
                _add_wheel(client, wheel, layout or "european", kind)
            _send(client, wheel, paced, spins or None)
        else:
            path = Path(output)
            file = (
                sys.stdout
                if output == "-"
                else stack.enter_context(path.open("w", encoding="utf-8"))
            )
            simulated.write(file, paced, form or _FORMATS.get(path.suffix.lower(), "text"))


def _check_fault_flags(kind: str, shape: dict[str, Any], spins: int) -> None:
    if kind not in ("fair", *FAULTS):
        raise CommandError(f"--fault must be one of: fair, {', '.join(FAULTS)}.")
    for name in shape:
        if kind not in (kinds := _USED_BY.get(name, FAULTS)):
            raise CommandError(f"--{name} needs one of these as --fault: {', '.join(kinds)}.")
    if spins and shape.get("onset", 1) > spins:
        raise CommandError(f"--onset is beyond the last of the {spins:,} --spins.")


def _layout(flag: str | None, wheel: "Wheel | None") -> "Layout":
    from app.cli.common.validating import layout_from_flag
    from core import Layout

    asked = layout_from_flag(flag or "european")
    if wheel is None:
        return asked
    if wheel.segments and not wheel.rim:
        own = Layout.of_segments(wheel.segments)
    else:
        own = Layout(tuple(wheel.rim or wheel.labels))
    if flag and (own.labels, own.segments, own.rim) != (asked.labels, asked.segments, asked.rim):
        raise CommandError(f"{wheel.id} has another layout ({wheel.layout}); leave out --layout.")
    return own


def _records(
    layout: "Layout", kind: Any, shape: dict[str, Any], seed: int
) -> Iterator[simulated.Record]:
    from core.wheel.simulation import Fault

    fields, labels = dict(shape), layout.labels
    if (pocket := fields.pop("pocket", labels[0])) not in labels:
        raise CommandError(f"--pocket: this wheel has no {layout.unit} {pocket!r}.")
    fault = None if kind == "fair" else Fault(kind, position=labels.index(pocket), **fields)
    try:
        return simulated.records(layout, fault, seed)
    except ValueError as error:
        raise CommandError(f"--{error}.") from None


def _existing_wheel(client: "Client", wheel: str, *, force: bool) -> "Wheel | None":
    from fairwheel import ApiError

    try:
        found = client.wheel(wheel)
    except ApiError as error:
        if error.status == 404:
            return None
        raise
    ends = (next(client.spins(wheel, after=n, page_size=1)) for n in (0, found.spins - 1))
    if found.spins and not force and not all(map(simulated.is_simulated, ends)):
        raise CommandError(
            f"{wheel} holds spins that were not simulated, and stored spins cannot be removed. "
            "Name a new --wheel, or add --force."
        )
    return found


def _add_wheel(client: "Client", wheel: str, layout: str, kind: str) -> None:
    from core.wheel.simulation import DROP_ZONES

    zones = DROP_ZONES if kind == "drop_zone" else None
    client.add_wheel(wheel, layout_choice(layout), name=f"Simulated: {kind}", drop_zones=zones)
    tell(f"Added the wheel {wheel}.")


def _send(
    client: "Client", wheel: str, paced: Iterator[list[simulated.Record]], total: int | None
) -> None:
    sent = accepted = 0
    with progress("Sending") as show:
        for batch in paced:
            reply = client.send_spins(wheel, batch)
            sent, accepted = sent + len(batch), accepted + reply.accepted
            show("Sending", sent, total)
    known = f", of which it had {sent - accepted:,} already" if accepted < sent else ""
    say(f"Sent {counted(sent, 'simulated spin')} to {wheel}{known}. It has {reply.total:,}.")
