"""A money wheel's rim: the spins that carry a segment are those of a wheel of equal pockets.

The same analysis runs on them, with a share of α, and what it finds joins the symbols' report.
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
    """Where the spins that carry a segment lie among all spins. It grows only at a gap."""

    def __init__(self) -> None:
        self.spins = 0
        # From each of these spins on, so many had come without a segment.
        self._starts: Ints = np.zeros(1, dtype=np.int64)
        self._skipped: Ints = np.zeros(1, dtype=np.int64)

    def update(self, numbers: Ints) -> None:
        own = self.spins + 1 + np.arange(len(numbers))
        gaps = np.flatnonzero(np.diff(numbers - own, prepend=self._skipped[-1]))
        self._starts = np.append(self._starts, own[gaps])
        self._skipped = np.append(self._skipped, (numbers - own)[gaps])
        self.spins += len(numbers)

    def among_all(self, spin: int) -> int:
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
    """The symbols' report, with all that needs an angle. The verdict is still the symbols'."""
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
        # A fault of a whole symbol is best named by it: one segment, or many scattered round.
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
    """The two as one, whose evidence reaches its threshold just when either's does.

    That evidence is at most the two's mean, weighted by their shares, and so is still an e-value.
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
    """A fault that both show is listed once, as the rim's checks, the sharper, place it."""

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
