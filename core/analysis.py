"""Every method on one wheel: spins in, a report out."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from core import budget
from core.arrays import Ints, as_positions, count_rows
from core.changepoint import ChangepointPosterior, ChangepointSummary
from core.dependence import SerialCounts, StepMonitors
from core.diagnosis import diagnose
from core.drop_zones import DropZoneMonitor
from core.layouts import Layout
from core.logging_faults import LoggingChecks
from core.monitor import DEFAULT_ALPHA, LOOK_SPINS, Monitor, MonitorSummary, judge_counts
from core.numbering import SpinNumbering
from core.report import ENGINE_VERSION, DataQuality, Dependence, Report
from core.state import Saveable, pack, unpack
from core.verdict import build_report

_EXCHANGE_SPINS = 500
_STRIDE_SPINS = 20_000


class WheelAnalysis:
    """The report depends on the spins alone: not on their batches, nor on saving and loading.

    `payout` is to 1 on a single pocket, and `drop_zones` the number of deflectors.
    """

    def __init__(
        self,
        layout: Layout,
        *,
        alpha: float = DEFAULT_ALPHA,
        payout: float | None = None,
        drop_zones: int | None = None,
    ) -> None:
        self.layout, self.payout = layout, payout or layout.usual_payout
        self.monitor = Monitor(layout.m, alpha, share=budget.POCKETS)
        self.changepoint = ChangepointPosterior(layout.m)
        self.serial = SerialCounts(layout)
        self.steps = StepMonitors(layout.m, alpha)
        self.logging = LoggingChecks(layout.m, alpha)
        self.drop_zones = DropZoneMonitor(drop_zones, alpha) if drop_zones else None
        # The steps wait for the pockets' next look, whose verdict they use.
        self._held: Ints = np.zeros(0, dtype=np.int64)
        self._held_dealers: list[str | None] = []
        self._held_directions: list[str | None] = []

    @property
    def spins(self) -> int:
        return self.monitor.spins

    def update(
        self,
        positions: ArrayLike,
        *,
        dealers: Sequence[str | None] | None = None,
        directions: Sequence[str | None] | None = None,
        drop_zones: Sequence[int | None] | None = None,
    ) -> None:
        """Each keyword has an entry per position, None where the spin carries none."""
        added = as_positions(positions, self.layout.m)
        if any(v is not None and len(v) != len(added) for v in (dealers, directions, drop_zones)):
            raise ValueError("dealers, directions and drop_zones need one entry per position")
        if self.drop_zones and drop_zones is not None:
            self.drop_zones.update(drop_zones, self.spins)
        for part in (self.changepoint, self.serial, self.logging):
            part.update(added)
        unknown = [None] * len(added)
        self._held_dealers += unknown if dealers is None else dealers
        self._held_directions += unknown if directions is None else directions
        fed = 0
        for start in range(0, len(added), _STRIDE_SPINS):
            fed = self._stride(added[start : start + _STRIDE_SPINS], fed)
        del self._held_dealers[:fed], self._held_directions[:fed]

    def _stride(self, added: Ints, fed: int) -> int:
        """Pockets and steps each use the other's verdict, which they exchange at set spins.

        The steps have none to give before their alarm, so a long run is first tried in one piece.
        """
        if len(added) > _EXCHANGE_SPINS and not self.steps.alarm:
            pockets, steps, held = deepcopy((self.monitor.state(), self.steps.state(), self._held))
            fed_after = fed + self._monitor(added, fed)
            if not self.steps.alarm:
                return fed_after
            self.monitor.restore(pockets)
            self.steps.restore(steps)
            self._held = held
        first_cut = _EXCHANGE_SPINS - self.spins % _EXCHANGE_SPINS
        for piece in np.split(added, range(first_cut, len(added), _EXCHANGE_SPINS)):
            fed += self._monitor(piece, fed)
        return fed

    def _monitor(self, added: Ints, fed: int) -> int:
        """Returns how many spins went on to the steps, after the `fed` that had already."""
        held = np.concatenate([self._held, added])
        due = len(held) // LOOK_SPINS * LOOK_SPINS
        looks = count_rows(held[:due].reshape(-1, LOOK_SPINS), self.layout.m)
        self.monitor.update(added, corrections=self.steps.pocket_corrections(looks))
        alarm = self.monitor.first_alarm_spin
        biased_from = (alarm - 1) // LOOK_SPINS * LOOK_SPINS + 1 if alarm else math.inf
        rows = slice(fed, fed + due)
        self.steps.update(
            held[:due], self._held_dealers[rows], self._held_directions[rows], biased_from
        )
        if due and self.spins % _EXCHANGE_SPINS == 0:
            self.steps.estimate_swings()
        self._held = held[due:].copy()
        return due

    def report(self, numbering: SpinNumbering | None = None) -> Report:
        numbering = numbering or SpinNumbering()
        history, alarm = self.changepoint.history, self.monitor.alarm
        signatures = self.steps.signatures(numbering)
        return build_report(
            self.layout,
            history.counts,
            self.payout,
            monitor=_renumber_alarm(self.monitor.summary(), numbering),
            diagnosis=diagnose(self.layout, history, self.payout, numbering) if alarm else None,
            changepoint=_renumber_k(self.changepoint.summary(), numbering) if self.spins else None,
            dependence=Dependence(
                alarm=bool(signatures),
                log_evidence=self.steps.log_evidence,
                signatures=signatures,
                groups=self.steps.groups,
                groups_overflowed=self.steps.groups_overflowed,
                serial=self.serial.tests(),
            ),
            data_quality=self._data_quality(numbering),
            drop_zones=self.drop_zones.summary(numbering) if self.drop_zones else None,
        )

    def _data_quality(self, numbering: SpinNumbering) -> DataQuality:
        history = self.changepoint.history
        faults = tuple(self.logging.faults(self.serial.repeats, history.counts, numbering))
        suspect = [(first, last) for _, first, last in self.logging.ranges()]
        if not suspect:
            return DataQuality(faults, verdict_may_rest_on_faults=False)
        # Faults too old to be listed count as reaching from the start to the oldest that is.
        if self.logging.forgotten_through:
            suspect.append((1, self.logging.forgotten_through))
        # A bias that began late shows best in the spins since the last fault.
        samples = (suspect, [(1, max(last for _, last in suspect))])
        proved = any(
            judge_counts(history.counts_outside(ranges), alpha=self.monitor.alpha).alarm
            for ranges in samples
        )
        return DataQuality(faults, verdict_may_rest_on_faults=not proved)

    def save(self) -> bytes:
        held = [self._held, self._held_dealers, self._held_directions]
        parts = {name: part.state() for name, part in self._parts().items()}
        return pack(ENGINE_VERSION, parts | {"held": held})

    def load(self, state: bytes) -> None:
        """Resume from `save` of an analysis made with the same arguments.

        Raises `UnreadableStateError`, and changes nothing, if the state cannot be used.
        """
        saved = unpack(ENGINE_VERSION, state)
        self._held, self._held_dealers, self._held_directions = saved["held"]
        for name, part in self._parts().items():
            part.restore(saved[name])

    def _parts(self) -> dict[str, Saveable]:
        parts: dict[str, Saveable] = {
            "monitor": self.monitor,
            "history": self.changepoint.history,
            "serial": self.serial,
            "steps": self.steps,
            "logging": self.logging,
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
    counts, payout = layout.counts(count_by_label), payout or layout.usual_payout
    # No other monitor can run on counts, so this one has the whole budget.
    monitor = judge_counts(counts, alpha=alpha)
    diagnosis = diagnose(layout, counts, payout, SpinNumbering()) if monitor.alarm else None
    return build_report(layout, counts, payout, monitor=monitor, diagnosis=diagnosis)


def _renumber_alarm(monitor: MonitorSummary, numbering: SpinNumbering) -> MonitorSummary:
    spin = monitor.alarm_spin
    return replace(monitor, alarm_spin=numbering.number(spin)) if spin else monitor


def _renumber_k(summary: ChangepointSummary, numbering: SpinNumbering) -> ChangepointSummary:
    k, number = summary.k, numbering.number
    mean = k.mean + (number(round(k.mean)) - round(k.mean))
    hpd = number(k.hpd[0]), number(k.hpd[1])
    # The last edge lies one past the last spin, and so has no number of its own.
    *starts, stop = k.bins.edges
    bins = replace(k.bins, edges=(*map(number, starts), number(stop - 1) + 1))
    return replace(summary, k=replace(k, mode=number(k.mode), mean=mean, hpd=hpd, bins=bins))
