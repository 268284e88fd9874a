"""Every method that runs on one sequence of outcomes: pockets, symbols or a rim's segments."""

from collections.abc import Sequence
from dataclasses import replace

from core.monitor import MonitorSummary
from core.monitor.dependence import SerialCounts
from core.monitor.logging_faults import LoggingChecks, LoggingFault
from core.monitor.logging_faults.checks import REPEAT_STEPS, FaultRange, faking_a_bias
from core.monitor.logging_faults.times import TimeChecks
from core.monitor.pockets_and_steps import PocketsAndSteps
from core.numerics.arrays import Ints
from core.numerics.state import Saveable
from core.paper.changepoint import ChangepointPosterior
from core.proof.assurance import Assurance, proved_limits
from core.reporting.period import Period
from core.reporting.report import DataQuality, Dependence, RecentLimit, Report
from core.reporting.verdict import Findings, build_report, is_suspicious
from core.wheel.layouts import Layout
from core.wheel.numbering import After, SpinNumbering

# About two weeks of play.
_RECENT_SPINS = 5000


class OutcomeAnalysis:
    """The monitors, the logging checks, the proof and the current period of one layout.

    `WheelAnalysis` has one for its pockets or symbols, and a second for a money wheel's rim.
    """

    def __init__(self, layout: Layout, alpha: float) -> None:
        self.layout = layout
        self._monitors = PocketsAndSteps(layout, alpha)
        self.monitor, self.steps = self._monitors.pockets, self._monitors.steps
        self.logging, self.times = LoggingChecks(layout.fair, alpha), TimeChecks(layout.fair)
        self.assurance = Assurance(layout.fair)
        self._period = Period(layout)

    @property
    def alarm(self) -> bool:
        """Whether the monitor has raised its alarm for a bias."""
        return self.monitor.alarm

    @property
    def spins(self) -> int:
        """The number of spins in all periods."""
        return self.monitor.spins

    @property
    def changepoint(self) -> ChangepointPosterior | None:
        """The current period's changepoint posterior. Symbols have none."""
        return self._period.changepoint

    @property
    def serial(self) -> SerialCounts:
        """The current period's pairs of successive outcomes."""
        return self._period.serial

    def update(
        self,
        positions: Ints,
        dealers: Sequence[str | None] | None,
        directions: Sequence[str | None] | None,
    ) -> None:
        """Add spins, oldest first. The caller gives any times to `times` beforehand."""
        for part in (self._period, self.logging, self.assurance):
            part.update(positions)
        self._monitors.update(positions, dealers, directions)

    def conclude(self) -> None:
        """Keep any alarm that a report would show now."""
        self._monitors.conclude()

    def service(self, *, ends_bias: bool, ends_habits: bool, repaired_at: float | None) -> None:
        """Start a new period.

        `ends_bias` restarts the monitor of the outcomes, and `ends_habits` each monitor of the
        steps that has raised its alarm. The proof restarts with the former, and after a repair.
        """
        if ends_bias:
            self._monitors.restart_pockets()
        if ends_bias or repaired_at is not None:
            self.assurance.restart()
        self.steps.service(self.spins, restart=ends_habits)
        self._period = Period(self.layout)
        self.logging.service()
        self.times.service(repaired_at, restart=ends_bias)

    def forget_dealers(self) -> None:
        """Drop every dealer's name and monitor."""
        self._monitors.forget_dealers()

    def report(self, numbering: SpinNumbering | None = None) -> Report:
        """Report on these outcomes alone, at the layout's usual payout."""
        return build_report(self.findings(numbering or SpinNumbering(), self.layout.usual_payout))

    def findings(
        self, numbering: SpinNumbering, payout: float, other_faults: Sequence[FaultRange] = ()
    ) -> Findings:
        """Collect what each part has found.

        `other_faults` are logging faults in these spins that another analysis has seen.
        """
        period_start, monitor = self.spins - self._period.spins, self._monitors.verdict()
        changepoint = self._period.changepoint_summary(After(period_start, numbering))
        # A suspicion rests on all the monitor's spins. Any other verdict rests on the period's.
        before = self.monitor.spins_before if is_suspicious(monitor) else period_start
        ever_misrecorded = self._misrecorded(other_faults)
        misrecorded = [(first, last) for first, last in ever_misrecorded if last > before]
        diagnosis, may_rest = None, False
        if self._monitors.history.spins and (
            is_suspicious(monitor) or (misrecorded and changepoint and changepoint.detected)
        ):
            diagnosis, may_rest = self._monitors.diagnosis(payout, numbering, misrecorded)
        faults = self._logging_faults(numbering, after=before, is_biased=monitor.alarm)
        return Findings(
            layout=self.layout,
            counts=self._period.counts,
            payout=payout,
            monitor=_renumber_monitor(monitor, numbering),
            diagnosis=diagnosis if is_suspicious(monitor) else None,
            assurance=self.assurance.limits(),
            monitored=self._by_position(self._monitors.sound_counts(ever_misrecorded)),
            recent=self._recent_limit(),
            changepoint=changepoint,
            dependence=self._dependence(numbering),
            data_quality=DataQuality(faults, may_rest, self.logging.faulty_spins()),
        )

    def parts(self) -> dict[str, Saveable]:
        """Return each part that has state to save, by its name in the saved state."""
        return {
            "monitors": self._monitors,
            "history": self._period.history,
            "serial": self.serial,
            "logging": self.logging,
            "times": self.times,
            "assurance": self.assurance,
        }

    def _dependence(self, numbering: SpinNumbering) -> Dependence:
        ranges = self.logging.ranges()
        copies = [(first, last) for kind, first, last in ranges if kind in REPEAT_STEPS]
        signatures = self.steps.signatures(numbering, [*copies, *self._forgotten()])
        return Dependence(
            alarm=bool(signatures),
            log_evidence=None if self.layout.is_money_wheel else self.steps.log_evidence,
            signatures=signatures,
            groups=self.steps.groups,
            groups_overflowed=self.steps.groups_overflowed,
            serial=self.serial.tests(),
        )

    def _logging_faults(
        self, numbering: SpinNumbering, *, after: int, is_biased: bool
    ) -> tuple[LoggingFault, ...]:
        repeats, counts = self.serial.repeats, self._period.counts
        faults = self.logging.faults(repeats, counts, numbering, after=after)
        if self.layout.is_money_wheel and is_biased:
            # If the shares changed part-way, there are more repeats than the counts explain.
            faults = [fault for fault in faults if fault.kind != "surplus_repeats"]
        return (*faults, *self.times.faults(numbering, after=after))

    def _misrecorded(self, other_faults: Sequence[FaultRange]) -> list[tuple[int, int]]:
        """List the first and last spin of every logging fault that can fake a bias."""
        found = [*self.logging.ranges(), *self.times.ranges(), *other_faults]
        kinds = faking_a_bias(self.layout.fair)
        ranges = [(first, last) for kind, first, last in found if kind in kinds]
        return [*ranges, *self._forgotten()]

    def _forgotten(self) -> list[tuple[int, int]]:
        """Cover the faults that are too old to be listed with one range, from the first spin."""
        return [(1, last)] if (last := self.logging.forgotten_through) else []

    def _recent_limit(self) -> RecentLimit | None:
        if self.assurance.spins < 2 * _RECENT_SPINS:
            return None
        counts = self._by_position(self._monitors.history.counts_of_latest(_RECENT_SPINS))
        limits = proved_limits(counts, fair=self.layout.fair)
        return RecentLimit(limits.spins, limits.pocket_excess)

    def _by_position(self, by_direction: Ints) -> Ints:
        return by_direction.reshape(-1, self.layout.m).sum(axis=0)


def _renumber_monitor(monitor: MonitorSummary, numbering: SpinNumbering) -> MonitorSummary:
    alarm, first = (
        spin and numbering.number(spin) for spin in (monitor.alarm_spin, monitor.first_spin)
    )
    return replace(monitor, alarm_spin=alarm, first_spin=first if monitor.spins else None)
