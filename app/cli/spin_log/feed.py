"""Send a wheel's results to a server as they come."""

import functools
import os
import re
import signal
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.cli.common.connecting import connect
from app.cli.common.failures import CommandError, Status
from app.cli.common.options import SERVER_PANEL, Key, Url, WheelId
from app.cli.common.output import counted, say, tell

if TYPE_CHECKING:
    from app.feed.intake import Intake
    from app.feed.labels import Labels
    from app.feed.reporter import Reporter
    from app.feed.results import Results
    from app.feed.sender import Sender
    from app.feed.spool import Spool
    from app.feed.times import Times

commands = typer.Typer()

_LAST_SENDING_SECONDS = 2
_LAST_REPORTING_SECONDS = 5
_REPLY_SECONDS = 30
_REFUSALS_LISTED = 10


@commands.command(rich_help_panel=SERVER_PANEL)
def feed(
    context: typer.Context,
    wheel: WheelId,
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A serial device, socket://HOST:PORT, a file, or - for standard input.",
        ),
    ],
    folder: Annotated[
        Path | None,
        typer.Option(
            "--spool",
            metavar="FOLDER",
            help="Keep it between runs. Left out: fairwheel-data/feeds.",
        ),
    ] = None,
    protocol: Annotated[
        Literal["auto", "cammegh", "numbers"],
        typer.Option(help="Cammegh status lines, or one result a line."),
    ] = "auto",
    baud: Annotated[int, typer.Option(min=50, max=4_000_000, help="Of a serial device.")] = 9600,
    follow: Annotated[bool, typer.Option("--follow", help="Wait for a file to grow.")] = False,
    timezone: Annotated[
        str | None, typer.Option(help="Of times before the lines, if they name none.")
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, typer.Option(help="For dates such as 03/04/2026.")
    ] = None,
    relabel: Annotated[
        str | None, typer.Option(help="The line's own codes: 00:0 reads 00 as 0.")
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="A line that is no result. * stands for any text."),
    ] = None,
    resend_refused: Annotated[
        bool, typer.Option("--resend-refused", help="Try the spins that were set aside again.")
    ] = False,
    dismiss_refused: Annotated[
        bool,
        typer.Option("--dismiss-refused", help="What is set aside was noise: go on sending."),
    ] = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """Send each result from a wheel's own line, once, through outages and restarts."""
    from app.base.fields import ID_PATTERN
    from app.feed.intake import Intake
    from app.feed.refusals import dismiss, try_again
    from app.feed.reporter import Reporter
    from app.feed.results import Results
    from app.feed.sender import Sender
    from app.feed.sources import SourceError, open_source
    from app.feed.spool import Spool, SpoolError
    from fairwheel import Retries

    if not re.fullmatch(ID_PATTERN, wheel):
        raise CommandError(f"{wheel!r} is not a wheel's id.")
    labels = _labels(relabel, ignore or [])
    results = Results(protocol, _times(timezone, date_order), _tell, labels)
    folder = folder or Path(os.environ.get("FAIRWHEEL_DATA_DIR") or "fairwheel-data") / "feeds"
    try:
        with (
            _stop_signals() as is_stopped,
            connect(context, retries=Retries(attempts=1), slow_timeout=_REPLY_SECONDS) as client,
            closing(open_source(source, baud=baud, follow=follow, tell=_tell)) as opened,
            closing(Spool(folder / f"{wheel}.spool")) as spool,
        ):
            if dismiss_refused:
                dismiss(spool)
            try_again(spool, labels, everything=resend_refused)
            intake = Intake(opened, results, spool, _tell)
            sender = Sender(client, wheel, spool, _tell, labels)
            _tell(f"Feeding {wheel} from {source}, by way of {spool.path}.")
            _list_refused(spool)
            _run(intake, sender, Reporter(client, wheel, spool, _tell), is_stopped)
            _conclude(results, sender, spool, was_stopped=is_stopped())
    except (SourceError, SpoolError) as error:
        raise CommandError(str(error)) from None


def _tell(text: str) -> None:
    # The log may be on the disk that is full.
    with suppress(OSError):
        tell(text)


def _labels(relabel: str | None, ignored: list[str]) -> "Labels":
    from app.feed.labels import Labels
    from app.imports.options import relabel_codes

    try:
        return Labels(relabel_codes(relabel), ignored)
    except ValueError as error:
        raise CommandError(f"--relabel: {error}.") from None


def _times(timezone: str | None, order: Literal["dmy", "mdy", "ymd"] | None) -> "Times":
    from app.feed.times import Times

    zone = None
    if timezone:
        from app.imports.options import zone_named

        try:
            zone = zone_named(timezone)
        except ValueError as error:
            raise CommandError(f"--timezone: {error}.") from None
    return Times(zone, order, functools.cache(_tell))


@contextmanager
def _stop_signals() -> Iterator[Callable[[], bool]]:
    received: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _run(
    intake: "Intake", sender: "Sender", reporter: "Reporter", is_stopped: Callable[[], bool]
) -> None:
    sender.start()
    reporter.start()
    try:
        while not (intake.is_done or is_stopped()) and sender.is_alive():
            if intake.step():
                sender.wake()
        intake.close()
        sender.end_when_done()
        while sender.is_alive() and not is_stopped():
            sender.join(0.1)
        sender.join(_LAST_SENDING_SECONDS)
        reporter.end_when_done()
        reporter.join(_LAST_SENDING_SECONDS if is_stopped() else _LAST_REPORTING_SECONDS)
    finally:
        sender.stop()
        reporter.stop()
    if sender.crash:
        raise sender.crash


def _list_refused(spool: "Spool") -> None:
    from app.feed.sender import describe

    for _, spin, cause in spool.refused()[-_REFUSALS_LISTED:]:
        _tell(f"Set aside earlier: {describe(spin)}. {cause}")


def _conclude(results: "Results", sender: "Sender", spool: "Spool", *, was_stopped: bool) -> None:
    from app.base.cammegh import Kind
    from app.feed.sender import describe

    if results.spins:
        lost = ", ".join(map(describe, results.spins))
        raise CommandError(f"The spool could not be written, so these were not sent: {lost}.")
    waiting, refused = spool.sizes()
    waiting += len(results.held)
    counts = results.counts
    gaps = f" Results may be missing at {counted(results.gaps, 'gap')}." if results.gaps else ""
    say(
        f"Sent {counted(sender.sent, 'spin')}; {waiting:,} waiting; {refused:,} set aside. "
        f"Saw {counted(counts[Kind.NO_SPIN], 'no-spin')}, "
        f"{counted(counts[Kind.FAULT], 'sensor fault')}, "
        f"{counted(counts[Kind.MISSED], 'missed result')} and "
        f"{counted(results.unread, 'unread line')}.{gaps}"
    )
    if was_stopped:
        return
    if sender.halt:
        raise CommandError("Sending has stopped, so that no outcome is left out; see above.")
    if sender.barred and waiting:
        raise CommandError(f"{sender.barred} The next run sends what waits.", Status.SERVER)
    if sender.refused or results.unread:
        raise CommandError("Some lines gave no stored spin; see above.")
