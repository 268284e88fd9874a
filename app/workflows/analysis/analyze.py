"""From a log file, a list of spins or counts to a report. Needs no server and no database."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, BinaryIO

from pydantic import Field

from app.base import fields
from app.base.errors import Problem
from app.base.layouts import refuse_roulette_settings
from app.base.spins import Spin, check_segments, spans, without_duplicates
from app.imports.limits import ANALYSIS_SPINS
from app.imports.reader import CountsTable, ReadOptions, SpinLog, read_log
from app.imports.results import Reading
from core import Layout, Report, WheelAnalysis, analyze_counts
from core.monitor import DEFAULT_ALPHA

Payout = Annotated[float, Field(gt=0, le=1000)]


class LogOptions(ReadOptions):
    alpha: Annotated[fields.Alpha, Field(strict=False)] = DEFAULT_ALPHA
    payout: Payout | None = None
    """What a single pocket pays, to 1.

    By default it is 35 on a wheel of 37 to 39 pockets, and otherwise the number of pockets less 2.
    """


@dataclass(frozen=True, kw_only=True)
class FileReport(Report):
    reading: Reading
    warnings: list[str]


def log_report(
    file: BinaryIO, layout: Layout | None, options: LogOptions, *, most_spins: int = ANALYSIS_SPINS
) -> FileReport:
    """Read a log file and report on it. Raise `Problem` if the file cannot be read."""
    refuse_roulette_settings(layout, options.payout)
    log = read_log(file, layout, options, most_spins=most_spins)
    alpha, payout = options.alpha, options.payout
    if isinstance(log, CountsTable):
        report = analyze_counts(log.layout, log.counts, alpha=alpha, payout=payout)
    else:
        report = _spins_report(log.layout, log.spins, alpha=alpha, payout=payout)
        _refuse_guessed_bias(log, report)
    return FileReport(**vars(report), reading=log.reading, warnings=log.warnings)


def check_guess(log: SpinLog, *, alpha: float, payout: float | None) -> None:
    """Refuse a log that looks biased, if reading it took a guess.

    Call this before the log is stored. By the time of the wheel's own verdict, it is too late to
    ask how to read the file.
    """
    if log.guess:
        _refuse_guessed_bias(log, _spins_report(log.layout, log.spins, alpha=alpha, payout=payout))


def _refuse_guessed_bias(log: SpinLog, report: Report) -> None:
    if log.guess and report.status == "biased":
        cause = "Read this way the spins look uneven, so a doubt must be settled. "
        raise Problem(422, cause + log.guess.message, **log.guess.members)


def counts_report(
    layout: Layout, counts: Mapping[str, int], *, alpha: float, payout: float | None
) -> Report:
    try:
        layout.counts(counts)
    except ValueError as error:
        raise Problem(422, f"counts: {error}.") from None
    return analyze_counts(layout, counts, alpha=alpha, payout=payout)


def list_report(
    layout: Layout, spins: Sequence[Spin], *, alpha: float, payout: float | None
) -> Report:
    """Report on a list of spins. Spins with the same id count once."""
    return _spins_report(layout, without_duplicates(spins, layout, {}), alpha=alpha, payout=payout)


def _spins_report(
    layout: Layout, spins: Sequence[Spin], *, alpha: float, payout: float | None
) -> Report:
    analysis = WheelAnalysis(layout, alpha=alpha, payout=payout)
    for start, stop in spans(0, len(spins), 100_000):
        piece = spins[start:stop]
        check_segments(piece, layout, start)
        analysis.update(
            [spin.position for spin in piece],
            dealers=[spin.dealer for spin in piece],
            directions=[spin.direction for spin in piece],
            rotor_speeds=[spin.rotor_speed for spin in piece],
            segments=[spin.segment for spin in piece],
        )
        # The times are used only for the pace. A file's times are often too coarse for the checks
        # that a live feed gets.
        analysis.tempo.update([spin.at / 1e6 for spin in piece if spin.at is not None], None)
    return analysis.report()
