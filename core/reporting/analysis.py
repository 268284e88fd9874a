"""Every method on one wheel: spins in, a report out."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from core.monitor import DEFAULT_ALPHA, MonitorSummary, budget, judge_counts
from core.monitor.dependence import SerialCounts
from core.monitor.diagnosis import diagnose
from core.monitor.drop_zones import DropZoneMonitor
from core.monitor.logging_faults import LoggingChecks
from core.monitor.logging_faults.checks import REPEAT_STEPS, faking_a_bias
from core.monitor.logging_faults.times import TimeChecks
from core.monitor.pockets_and_steps import PocketsAndSteps
from core.numerics.arrays import Ints, as_positions
from core.numerics.history import KnotCounts
from core.numerics.state import Saveable, State, pack, unpack
from core.paper.changepoint import ChangepointPosterior, ChangepointSummary
from core.proof.assurance import Assurance, proved_limits
from core.reporting.report import ENGINE_VERSION, DataQuality, Dependence, RecentLimit, Report
from core.reporting.rim import Places, RimNumbering
from core.reporting.tempo import Tempo
from core.reporting.verdict import build_report, is_suspicious
from core.wheel.layouts import Layout, Rim
from core.wheel.numbering import After, SpinNumbering

# Some two weeks of play.
_RECENT_SPINS = 5000


class WheelAnalysis:
    """The report depends on the spins and services alone: not on batches, saving or loading.

    `payout` is to 1 on a single pocket, and `drop_zones` the number of deflectors. A money wheel
    takes neither: its layout holds its payouts.
    """

    def __init__(
        self,
        layout: Layout,
        *,
        alpha: float = DEFAULT_ALPHA,
        payout: float | None = None,
        drop_zones: int | None = None,
    ) -> None:
        self.layout, self.payout, self._alpha = layout, _payout(layout, payout), alpha
        if drop_zones and layout.is_money_wheel:
            raise ValueError("a money wheel has no ball, and so no drop zones")
        self._monitors = PocketsAndSteps(layout, alpha)
        self.monitor, self.steps = self._monitors.pockets, self._monitors.steps
        self.logging = LoggingChecks(layout.fair, alpha)
        self.drop_zones = DropZoneMonitor(drop_zones, alpha) if drop_zones else None
        self.assurance = Assurance(layout.fair)
        self._times = TimeChecks(layout.fair)
        self.rim: WheelAnalysis | None = None
        """Of a money wheel, from the first spin that carries a segment."""
        self._rim_places = Places()
        self._begin_period()

    def _begin_period(self) -> None:
        m, has_angles = self.layout.m, self.layout.fair.has_angles
        self.changepoint = ChangepointPosterior(m) if has_angles else None
        self._period = self.changepoint.history if self.changepoint else KnotCounts(m)
        self.serial, self.tempo = SerialCounts(self.layout), Tempo()

    @property
    def alarm(self) -> bool:
        """Of a bias, as of the monitors' last look."""
        return self.monitor.alarm or bool(self.rim and self.rim.alarm)

    @property
    def spins(self) -> int:
        """Over all periods."""
        return self.monitor.spins

    def update(
        self,
        positions: ArrayLike,
        *,
        dealers: Sequence[str | None] | None = None,
        directions: Sequence[str | None] | None = None,
        drop_zones: Sequence[int | None] | None = None,
        times: Sequence[float | None] | None = None,
        arrivals: Sequence[float] | None = None,
        rotor_speeds: Sequence[float | None] | None = None,
        segments: Sequence[int | None] | None = None,
    ) -> None:
        """Each keyword has an entry per position, None where the spin carries none.

        `times` are the spins' own and `arrivals` when they were received, in seconds since 1970.
        Whether a spin carries its segment must not depend on its outcome.
        """
        added = as_positions(positions, self.layout.m)
        details = (dealers, directions, drop_zones, times, arrivals, rotor_speeds, segments)
        if any(values is not None and len(values) != len(added) for values in details):
            raise ValueError("dealers, times and the other details need one entry per position")
        if segments is not None:
            self._update_rim(added, segments, dealers, directions)
        if self.drop_zones and drop_zones is not None:
            self.drop_zones.update(drop_zones, self.spins)
        if times is not None:
            self._times.update(added, times, arrivals, self.spins)
        self.tempo.update(times, rotor_speeds)
        for part in (self._period, self.serial, self.logging, self.assurance):
            part.update(added)
        self._monitors.update(added, dealers, directions)

    def _update_rim(
        self,
        positions: Ints,
        segments: Sequence[int | None],
        dealers: Sequence[str | None] | None,
        directions: Sequence[str | None] | None,
    ) -> None:
        known = {row: segment for row, segment in enumerate(segments) if segment is not None}
        if not known:
            return
        rows = list(known)
        for position, segment in set(zip(positions[rows].tolist(), known.values(), strict=True)):
            self.layout.check_segment(position, segment)
        self.rim = self.rim or self._new_rim()
        self.rim.update(
            list(known.values()),
            dealers=None if dealers is None else [dealers[row] for row in rows],
            directions=None if directions is None else [directions[row] for row in rows],
        )
        self._rim_places.update(self.spins + 1 + np.array(rows))

    def _new_rim(self) -> "WheelAnalysis":
        return WheelAnalysis(Rim.of(self.layout), alpha=self._alpha * budget.RIM)

    def conclude(self) -> None:
        """Keep any alarm that a report would show now. The monitors look only every 100 spins."""
        self._monitors.conclude()
        if self.drop_zones:
            self.drop_zones.conclude()
        if self.rim:
            self.rim.conclude()

    def service(
        self, *, alerts: Collection[str] | None = None, repaired_at: float | None = None
    ) -> None:
        """Start a new period. A monitor carries on, unless it raised an alert in the one that ends.

        `alerts` names the kinds that were raised: `bias`, `dependence`, `drop_zone`. By default
        every alarm was. `repaired_at` marks a repair: later spins dated before it are reported.
        The assurance starts anew after a repair or a bias alert.
        """

        self.conclude()

        def is_raised(kind: str, alarm: bool) -> bool:
            return alarm if alerts is None else kind in alerts

        if restarts := is_raised("bias", self.alarm):
            self._monitors.restart_pockets()
        if restarts or repaired_at is not None:
            self.assurance.restart()
        self.steps.service(self.spins, restart=is_raised("dependence", self.steps.alarm))
        if self.drop_zones:
            self.drop_zones.service(restart=is_raised("drop_zone", self.drop_zones.alarm))
        if self.rim:
            raised = {"bias": restarts, "dependence": is_raised("dependence", self.rim.steps.alarm)}
            self.rim.service(alerts=[k for k in raised if raised[k]], repaired_at=repaired_at)
        self._begin_period()
        self.logging.service()
        self._times.service(repaired_at, restart=restarts)

    def forget_dealers(self) -> None:
        """The wheel has new staff. No later report names, or blames, a dealer for earlier spins."""
        self._monitors.forget_dealers()
        if self.rim:
            self.rim.forget_dealers()

    def report(self, numbering: SpinNumbering | None = None) -> Report:
        numbering = numbering or SpinNumbering()
        period, ranges = self._period, self.logging.ranges()
        copies = [(first, last) for kind, first, last in ranges if kind in REPEAT_STEPS]
        signatures = self.steps.signatures(numbering, [*copies, *self._forgotten()])
        in_period = After(self.spins - period.spins, numbering)
        monitor = self._monitors.verdict()
        changepoint = self.changepoint.summary() if self.changepoint and period.spins else None
        # Suspicion rests on all the monitor's spins, and any other verdict on the period's.
        before = self.monitor.spins_before if is_suspicious(monitor) else self.spins - period.spins
        ever_misrecorded, diagnosis, may_rest = self._misrecorded(ranges), None, False
        misrecorded = [(first, last) for first, last in ever_misrecorded if last > before]
        if self._monitors.history.spins and (
            is_suspicious(monitor) or (misrecorded and changepoint and changepoint.detected)
        ):
            diagnosis, may_rest = self._monitors.diagnosis(self.payout, numbering, misrecorded)
        faults = self.logging.faults(self.serial.repeats, period.counts, numbering, after=before)
        if self.layout.is_money_wheel and monitor.alarm:
            # Shares that changed part-way give more repeats than the period's counts explain.
            faults = [fault for fault in faults if fault.kind != "surplus_repeats"]
        faults += self._times.faults(numbering, after=before)
        return build_report(
            self.layout,
            period.counts,
            self.payout,
            monitor=_renumber_monitor(monitor, numbering),
            diagnosis=diagnosis if is_suspicious(monitor) else None,
            assurance=self.assurance.limits(),
            monitored=self._by_pocket(self._monitors.sound_counts(ever_misrecorded)),
            recent=self._recent_limit(),
            changepoint=_renumber_k(changepoint, in_period) if changepoint else None,
            dependence=Dependence(
                alarm=bool(signatures),
                log_evidence=None if self.layout.is_money_wheel else self.steps.log_evidence,
                signatures=signatures,
                groups=self.steps.groups,
                groups_overflowed=self.steps.groups_overflowed,
                serial=self.serial.tests(),
            ),
            data_quality=DataQuality(tuple(faults), may_rest, self.logging.faulty_spins()),
            drop_zones=self.drop_zones.summary(numbering) if self.drop_zones else None,
            tempo=self.tempo,
            rim=self.rim.report(RimNumbering(self._rim_places, numbering)) if self.rim else None,
        )

    def _misrecorded(self, logged: Sequence[tuple[str, int, int]]) -> list[tuple[int, int]]:
        """Of these faults and those in the times, the ranges that can fake a bias."""
        found = [*logged, *self._times.ranges()]
        for kind, first, last in self.rim.logging.ranges() if self.rim else ():
            place = self._rim_places.among_all
            found.append((kind, place(first), place(last)))
        kinds = faking_a_bias(self.layout.fair)
        ranges = [(first, last) for kind, first, last in found if kind in kinds]
        return [*ranges, *self._forgotten()]

    def _forgotten(self) -> list[tuple[int, int]]:
        """Faults too old to be listed count as reaching from the start to the oldest that is."""
        return [(1, last)] if (last := self.logging.forgotten_through) else []

    def _recent_limit(self) -> RecentLimit | None:
        if self.assurance.spins < 2 * _RECENT_SPINS:
            return None
        counts = self._by_pocket(self._monitors.history.counts_of_latest(_RECENT_SPINS))
        limits = proved_limits(counts, fair=self.layout.fair)
        return RecentLimit(limits.spins, limits.pocket_excess)

    def _by_pocket(self, cells: Ints) -> Ints:
        return cells.reshape(-1, self.layout.m).sum(axis=0)

    def save(self) -> bytes:
        return pack(ENGINE_VERSION, self._state())

    def load(self, state: bytes) -> None:
        """Resume from `save` of an analysis made with the same arguments.

        Raises `UnreadableStateError`, and changes nothing, if the state cannot be used.
        """
        self._restore(unpack(ENGINE_VERSION, state))

    def _state(self) -> State:
        parts = {name: part.state() for name, part in self._parts().items()}
        return parts | {"rim": self.rim and self.rim._state()}

    def _restore(self, saved: State) -> None:
        for name, part in self._parts().items():
            part.restore(saved[name])
        self.rim = self._new_rim() if saved["rim"] else None
        if self.rim:
            self.rim._restore(saved["rim"])

    def _parts(self) -> dict[str, Saveable]:
        parts: dict[str, Saveable] = {
            "monitors": self._monitors,
            "history": self._period,
            "tempo": self.tempo,
            "rim_places": self._rim_places,
            "serial": self.serial,
            "logging": self.logging,
            "times": self._times,
            "assurance": self.assurance,
        }
        return parts | {"drop_zones": self.drop_zones} if self.drop_zones else parts


def analyze_spins(
    layout: Layout,
    labels: Iterable[str | int],
    *,
    alpha: float = DEFAULT_ALPHA,
    payout: float | None = None,
) -> Report:
    """A report on outcomes given by label, oldest first."""
    analysis = WheelAnalysis(layout, alpha=alpha, payout=payout)
    analysis.update(layout.positions(labels))
    return analysis.report()


def analyze_counts(
    layout: Layout,
    count_by_label: Mapping[str, int],
    *,
    alpha: float = DEFAULT_ALPHA,
    payout: float | None = None,
) -> Report:
    """A report on counts whose order is unknown. A label left out counts as zero."""
    counts, payout = layout.counts(count_by_label), _payout(layout, payout)
    # No other monitor can run on counts, so this one has the whole budget.
    monitor = judge_counts(counts, alpha=alpha, fair=layout.fair)
    diagnosis = (
        diagnose(layout, counts, payout, SpinNumbering()) if is_suspicious(monitor) else None
    )
    return build_report(
        layout,
        counts,
        payout,
        monitor=monitor,
        diagnosis=diagnosis,
        assurance=proved_limits(counts, fair=layout.fair),
    )


def _payout(layout: Layout, payout: float | None) -> float:
    if layout.is_money_wheel and payout and payout != layout.usual_payout:
        raise ValueError("a money wheel has a payout for each symbol, which its layout holds")
    return payout or layout.usual_payout


def _renumber_monitor(monitor: MonitorSummary, numbering: SpinNumbering) -> MonitorSummary:
    alarm, first = (
        spin and numbering.number(spin) for spin in (monitor.alarm_spin, monitor.first_spin)
    )
    return replace(monitor, alarm_spin=alarm, first_spin=first if monitor.spins else None)


def _renumber_k(summary: ChangepointSummary, numbering: SpinNumbering) -> ChangepointSummary:
    k, number = summary.k, numbering.number
    mean = k.mean + (number(round(k.mean)) - round(k.mean))
    hpd = number(k.hpd[0]), number(k.hpd[1])
    # The last edge lies one past the last spin, and so has no number of its own.
    *starts, stop = k.bins.edges
    bins = replace(k.bins, edges=(*map(number, starts), number(stop - 1) + 1))
    return replace(summary, k=replace(k, mode=number(k.mode), mean=mean, hpd=hpd, bins=bins))
