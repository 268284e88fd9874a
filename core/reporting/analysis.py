"""Analyse one wheel with every method: give its spins or counts, and get a report."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from core.monitor import DEFAULT_ALPHA, budget, judge_counts
from core.monitor.dependence import SerialCounts
from core.monitor.diagnosis import diagnose
from core.monitor.drop_zones import DropZoneMonitor
from core.numerics.arrays import Ints, as_positions
from core.numerics.state import Saveable, State, pack, unpack
from core.paper.changepoint import ChangepointPosterior
from core.proof.assurance import proved_limits
from core.reporting.outcomes import OutcomeAnalysis
from core.reporting.report import ENGINE_VERSION, Report
from core.reporting.rim import RimNumbering, RimPlaces, report_with_rim
from core.reporting.tempo import Tempo
from core.reporting.verdict import Findings, build_report, is_suspicious
from core.wheel.layouts import Layout, Rim
from core.wheel.numbering import SpinNumbering

_SAVED_ORDER = (
    "monitors",
    "history",
    "tempo",
    "rim_places",
    "serial",
    "logging",
    "times",
    "assurance",
    "drop_zones",
)


class WheelAnalysis:
    """Follow one wheel through its spins and services, and report on it at any point.

    A report depends on the spins and services alone, and not on batches, saving or loading.
    `payout` is to 1 on a single pocket, and `drop_zones` is the number of deflectors. A money wheel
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
        if drop_zones and not layout.kind.has_ball:
            raise ValueError("a money wheel has no ball, and so no drop zones")
        self._outcomes = OutcomeAnalysis(layout, alpha)
        self.monitor, self.steps = self._outcomes.monitor, self._outcomes.steps
        self.logging, self.assurance = self._outcomes.logging, self._outcomes.assurance
        self.drop_zones = DropZoneMonitor(drop_zones, alpha) if drop_zones else None
        self.tempo = Tempo()
        self.rim: OutcomeAnalysis | None = None
        """The analysis of a money wheel's segments. It begins with the first spin that has one."""
        self._rim_places = RimPlaces()

    @property
    def alarm(self) -> bool:
        """Whether the alarm for a bias had been raised by the monitors' last look."""
        return any(analysis.alarm for analysis in self._analyses)

    @property
    def spins(self) -> int:
        """The number of spins in all periods."""
        return self._outcomes.spins

    @property
    def changepoint(self) -> ChangepointPosterior | None:
        """The current period's changepoint posterior. A money wheel's symbols have none."""
        return self._outcomes.changepoint

    @property
    def serial(self) -> SerialCounts:
        """The current period's pairs of successive outcomes."""
        return self._outcomes.serial

    @property
    def _analyses(self) -> list[OutcomeAnalysis]:
        return [self._outcomes, self.rim] if self.rim else [self._outcomes]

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
        """Add spins, oldest first.

        Each keyword has one entry per position, which is None if that spin lacks the detail.
        `times` says when the spins happened and `arrivals` when they were received, both in seconds
        since 1970. Whether a spin carries its segment must not depend on its outcome.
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
            self._outcomes.times.update(added, times, arrivals, self.spins)
        self.tempo.update(times, rotor_speeds)
        self._outcomes.update(added, dealers, directions)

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
            as_positions(list(known.values()), self.rim.layout.m),
            None if dealers is None else [dealers[row] for row in rows],
            None if directions is None else [directions[row] for row in rows],
        )
        self._rim_places.update(self.spins + 1 + np.array(rows))

    def _new_rim(self) -> OutcomeAnalysis:
        return OutcomeAnalysis(Rim.of(self.layout), self._alpha * budget.RIM)

    def conclude(self) -> None:
        """Keep any alarm that a report would show now.

        The monitors look only every 100 spins, so a report can be ahead of them.
        """
        for analysis in self._analyses:
            analysis.conclude()
        if self.drop_zones:
            self.drop_zones.conclude()

    def service(
        self, *, alerts: Collection[str] | None = None, repaired_at: float | None = None
    ) -> None:
        """Start a new period. A monitor restarts only if it raised an alert in the one that ends.

        `alerts` names the kinds that were raised: `bias`, `dependence`, `drop_zone`. By default,
        every alarm counts as raised. `repaired_at` is the time of a repair: a later spin that is
        dated before it is reported as a logging fault. The proof restarts after a repair or a bias
        alert.
        """
        self.conclude()

        def is_raised(kind: str, alarm: bool) -> bool:
            return alarm if alerts is None else kind in alerts

        # The symbols and the rim share one bias alert, so they restart together.
        ends_bias = is_raised("bias", self.alarm)
        for analysis in self._analyses:
            ends_habits = is_raised("dependence", analysis.steps.alarm)
            analysis.service(ends_bias=ends_bias, ends_habits=ends_habits, repaired_at=repaired_at)
        if self.drop_zones:
            self.drop_zones.service(restart=is_raised("drop_zone", self.drop_zones.alarm))
        self.tempo = Tempo()

    def forget_dealers(self) -> None:
        """Forget the dealers so far, as at a transfer. No later report names or blames them."""
        for analysis in self._analyses:
            analysis.forget_dealers()

    def report(self, numbering: SpinNumbering | None = None) -> Report:
        """Report on the current period. `numbering` gives each spin its number in the log."""
        numbering = numbering or SpinNumbering()
        rim_faults = self._rim_places.ranges_among_all(
            self.rim.logging.ranges() if self.rim else []
        )
        findings = replace(
            self._outcomes.findings(numbering, self.payout, rim_faults),
            drop_zones=self.drop_zones.summary(numbering) if self.drop_zones else None,
            pace=self.tempo.pace(),
            rotor=self.tempo.rotor(has_ball=self.layout.kind.has_ball),
        )
        if not self.rim:
            return build_report(findings)
        return report_with_rim(findings, self.rim.report(RimNumbering(self._rim_places, numbering)))

    def save(self) -> bytes:
        """Return the whole state as bytes, for `load`."""
        rim = None
        if self.rim:
            # This engine version saves a rim under all the names that a wheel has, so the parts
            # that a rim lacks are saved empty. Earlier releases need them to read the state.
            unused: dict[str, Saveable] = {"tempo": Tempo(), "rim_places": RimPlaces()}
            rim = _state_of(self.rim.parts() | unused, rim=None)
        return pack(ENGINE_VERSION, _state_of(self._parts(), rim))

    def load(self, state: bytes) -> None:
        """Resume from the bytes that `save` gave for an analysis with the same arguments.

        Raises `UnreadableStateError`, and changes nothing, if the state cannot be used.
        """
        saved = unpack(ENGINE_VERSION, state)
        _restore(self._parts(), saved)
        self.rim = None
        if saved["rim"]:
            self.rim = self._new_rim()
            _restore(self.rim.parts(), saved["rim"])

    def _parts(self) -> dict[str, Saveable]:
        parts = self._outcomes.parts()
        parts.update(tempo=self.tempo, rim_places=self._rim_places)
        return parts | {"drop_zones": self.drop_zones} if self.drop_zones else parts


def analyze_spins(
    layout: Layout,
    labels: Iterable[str | int],
    *,
    alpha: float = DEFAULT_ALPHA,
    payout: float | None = None,
) -> Report:
    """Report on outcomes given by label, oldest first."""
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
    """Report on counts whose order is unknown. A label that is left out counts as zero."""
    counts, payout = layout.counts(count_by_label), _payout(layout, payout)
    # No other monitor can run on counts, so this one has the whole budget.
    monitor = judge_counts(counts, alpha=alpha, fair=layout.fair)
    diagnosis = (
        diagnose(layout, counts, payout, SpinNumbering()) if is_suspicious(monitor) else None
    )
    return build_report(
        Findings(
            layout=layout,
            counts=counts,
            payout=payout,
            monitor=monitor,
            diagnosis=diagnosis,
            assurance=proved_limits(counts, fair=layout.fair),
            monitored=counts,
        )
    )


def _payout(layout: Layout, payout: float | None) -> float:
    if layout.is_money_wheel and payout and payout != layout.usual_payout:
        raise ValueError("a money wheel has a payout for each symbol, which its layout holds")
    return payout or layout.usual_payout


def _state_of(parts: Mapping[str, Saveable], rim: State | None) -> State:
    names = sorted(parts, key=_SAVED_ORDER.index)
    return {name: parts[name].state() for name in names} | {"rim": rim}


def _restore(parts: Mapping[str, Saveable], saved: State) -> None:
    for name, part in parts.items():
        part.restore(saved[name])
