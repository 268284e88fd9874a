"""A money wheel's rim: its segments, analysed as a wheel of equal pockets.

That analysis sees only the spins that carry a segment, and has its own share of α. This module
renumbers its spins and merges its report with that of the symbols.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from core.monitor import MonitorSummary, budget
from core.monitor.logging_faults import LoggingFault
from core.monitor.logging_faults.checks import FaultRange
from core.numerics.arrays import Ints
from core.numerics.state import State
from core.reporting.report import DataQuality, Report, RimReport
from core.reporting.verdict import Findings, report_figures, with_summary
from core.reporting.wording import find_disorder
from core.wheel.layouts import Layout
from core.wheel.numbering import SpinNumbering


class RimPlaces:
    """Maps the n-th spin that carries a segment to its number among all spins.

    It stores an entry only where spins without a segment came in between.
    """

    def __init__(self) -> None:
        self.spins = 0
        # From the rim's spin `_starts[i]` on, `_skipped[i]` earlier spins had no segment.
        self._starts: Ints = np.zeros(1, dtype=np.int64)
        self._skipped: Ints = np.zeros(1, dtype=np.int64)

    def update(self, numbers: Ints) -> None:
        """Add spins that carry a segment, given by their numbers among all spins."""
        own = self.spins + 1 + np.arange(len(numbers))
        gaps = np.flatnonzero(np.diff(numbers - own, prepend=self._skipped[-1]))
        self._starts = np.append(self._starts, own[gaps])
        self._skipped = np.append(self._skipped, (numbers - own)[gaps])
        self.spins += len(numbers)

    def among_all(self, spin: int) -> int:
        """Return the number among all spins of the rim's spin with this number."""
        return spin + int(self._skipped[np.searchsorted(self._starts, spin, side="right") - 1])

    def ranges_among_all(self, faults: Sequence[FaultRange]) -> list[FaultRange]:
        """Renumber the rim's logging faults, as `among_all` does for one spin."""
        return [(kind, self.among_all(first), self.among_all(last)) for kind, first, last in faults]

    def state(self) -> State:
        # Differences are small numbers, and so take fewer bytes.
        return {"spins": self.spins, "steps": np.diff([self._starts, self._skipped], prepend=0)}

    def restore(self, state: State) -> None:
        self.spins, (self._starts, self._skipped) = state["spins"], state["steps"].cumsum(axis=1)


class RimNumbering(SpinNumbering):
    """Gives each of the rim's spins its number and time in the caller's log."""

    def __init__(self, places: RimPlaces, whole: SpinNumbering) -> None:
        self._places, self._whole = places, whole

    def number(self, spin: int) -> int:
        return self._whole.number(self._places.among_all(spin))

    def time(self, spin: int) -> datetime | None:
        return self._whole.time(self._places.among_all(spin))


def report_with_rim(symbols: Findings, rim: Report) -> Report:
    """Make one report from a money wheel's symbols and its rim.

    The verdict and the summary come from whichever of the two says more.
    """
    layout, report = symbols.layout, _with_rim(report_figures(symbols), rim)
    disorder = find_disorder(report, layout)
    if _rim_says_more(report, rim, layout, disorder):
        return _as_rim_says(report, rim, is_random=not disorder)
    return with_summary(report, layout)


def _with_rim(report: Report, rim: Report) -> Report:
    """Add the rim's results to the symbols' report. The status stays that of the symbols."""
    assert report.dependence and report.data_quality and rim.dependence and rim.data_quality
    ruled, monitor = report.ruled_out, _either_monitor(report.monitor, rim.monitor)
    if ruled and rim.ruled_out:
        ruled = replace(ruled, tilt_rho=rim.ruled_out.tilt_rho)
    return replace(
        report,
        monitor=monitor,
        lrt=rim.lrt if rim.spins else None,
        spectrum=rim.spectrum if rim.spins else None,
        changepoint=rim.changepoint,
        shape=rim.shape,
        ruled_out=None if monitor.alarm else ruled,
        dependence=replace(rim.dependence, serial=report.dependence.serial),
        data_quality=_either_quality(report.data_quality, rim.data_quality),
        rim=RimReport(
            spins=rim.spins,
            counts=tuple(rim.counts.values()),
            baines=rim.baines,
            assurance=rim.assurance,
            log_evidence=rim.monitor.log_evidence,
            alarm=rim.monitor.alarm,
        ),
    )


def _rim_says_more(symbols: Report, rim: Report, layout: Layout, disorder: str) -> bool:
    if symbols.diagnosis:
        # If a whole symbol is off, its name says most. On the rim that shows as an irregular fault,
        # or as a hot or cold pocket if the symbol has one segment.
        is_single = layout.fair.segments[layout.position(symbols.diagnosis.peak_pocket)] == 1
        whole = ("irregular", "hot_pocket", "cold_pocket") if is_single else ("irregular",)
        return bool(rim.diagnosis and rim.diagnosis.kind not in whole)
    is_hint = rim.status == "watch" and symbols.status != "watch" and not disorder
    return rim.status == "biased" or is_hint or not rim.looks_random


def _as_rim_says(report: Report, rim: Report, *, is_random: bool) -> Report:
    assert report.data_quality and rim.data_quality
    may_rest, summary = rim.data_quality.verdict_may_rest_on_faults, rim.summary
    if rim.spins < report.spins:
        summary += (
            f" That is from the spins that carry a segment: {rim.spins:,} of {report.spins:,}."
        )
    return replace(
        report,
        status=rim.status if rim.status in ("biased", "watch") else report.status,
        summary=summary,
        diagnosis=rim.diagnosis,
        suspect=rim.suspect,
        data_quality=replace(report.data_quality, verdict_may_rest_on_faults=may_rest),
        looks_random=is_random and rim.looks_random,
    )


def _either_monitor(symbols: MonitorSummary, rim: MonitorSummary) -> MonitorSummary:
    """Merge the two monitors into one, which reaches its threshold exactly when either does.

    The merged evidence is at most the mean of the two, weighted by their shares of α. So it is
    still an e-value.
    """
    share = symbols.share + rim.share * budget.RIM
    log_threshold = -math.log(symbols.alpha * share)
    nearest = max(one.log_evidence - one.log_threshold for one in (symbols, rim))
    # One fault often raises both alarms, and should raise one alert.
    first = min(symbols, rim, key=lambda one: (-one.episodes, one.alarm_spin or 0))
    return replace(
        symbols,
        share=round(share, 9),
        log_evidence=log_threshold + nearest,
        log_threshold=log_threshold,
        alarm=first.alarm,
        alarm_spin=first.alarm_spin,
        episodes=first.episodes,
    )


def _either_quality(symbols: DataQuality, rim: DataQuality) -> DataQuality:
    """Merge the two lists of logging faults.

    A fault that both show is listed once, with the range from the rim, whose checks are sharper.
    """

    def is_listed(fault: LoggingFault) -> bool:
        return any(
            other.kind == fault.kind
            and other.first_spin <= fault.last_spin
            and fault.first_spin <= other.last_spin
            for other in rim.faults
        )

    faults = [*rim.faults, *(fault for fault in symbols.faults if not is_listed(fault))]
    return replace(
        symbols,
        faults=tuple(sorted(faults, key=lambda fault: fault.first_spin)),
        faulty_spins=max(symbols.faulty_spins, rim.faulty_spins),
    )
