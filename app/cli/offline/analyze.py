"""Analyse a log file, without a server."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from app.cli.common.failures import CommandError, verdict_exit
from app.cli.common.hints import refusal
from app.cli.common.options import (
    LAYOUT_HELP,
    LOCAL_PANEL,
    Alpha,
    Json,
    LogFile,
    Payout,
    Plot,
    Strict,
)
from app.cli.common.output import print_json, progress, say
from app.cli.common.plotting import check_plot_path, write_plot
from app.cli.common.reading import open_log, with_reading_flags
from app.cli.common.verdicts import print_reading, print_report

if TYPE_CHECKING:
    from fairwheel.models import FileReport

commands = typer.Typer()


@commands.command(rich_help_panel=LOCAL_PANEL)
@with_reading_flags
def analyze(
    file: LogFile,
    reading: dict[str, str],
    layout: Annotated[
        str | None, typer.Option(help=f"{LAYOUT_HELP} Left out: the smallest that fits.")
    ] = None,
    alpha: Alpha = None,
    payout: Payout = None,
    as_json: Json = False,
    plot: Plot = None,
    strict: Strict = False,
) -> None:
    """Say whether a log of spins, or a table of counts, shows a bias.

    Exits with 1 if the wheel is biased, with 2 if the file cannot be read, and otherwise with 0.
    """
    check_plot_path(plot)
    with open_log(file) as log, progress("Analysing"):
        report = _report(log, layout, reading, alpha, payout)
    if plot:
        write_plot(plot, report)
    if as_json:
        print_json(report)
    else:
        print_report(report, "standard input" if file == "-" else file)
        say()
        faults = report.data_quality.faults if report.data_quality else []
        said = {fault.summary for fault in faults}
        print_reading(report.reading, [text for text in report.warnings if text not in said])
    raise verdict_exit(report.status, strict=strict)


def _report(
    log: BinaryIO,
    layout: str | None,
    reading: dict[str, str],
    alpha: float | None,
    payout: float | None,
) -> "FileReport":
    with _collector_paused():
        from pydantic_core import to_json
        from threadpoolctl import threadpool_limits

        from app.base.errors import Problem
        from app.cli.common.validating import from_flags, layout_from_flag
        from app.imports.limits import SPINS
        from app.workflows.analysis.analyze import LogOptions, log_report
        from fairwheel.models import FileReport

    options = from_flags(LogOptions, alpha=alpha, payout=payout, **reading)
    wheel = layout_from_flag(layout) if layout else None
    try:
        # The engine's matrices are small, so more threads would only slow it.
        with threadpool_limits(1):
            report = log_report(log, wheel, options, most_spins=SPINS)
    except Problem as problem:
        option = problem.members.get("option")
        raise CommandError(refusal(problem.detail, problem.hints, option)) from None
    return FileReport.model_validate_json(to_json(report, inf_nan_mode="null"))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause the garbage collector during imports, where it would take a quarter of a short run."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
