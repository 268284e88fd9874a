"""Every method on one wheel: spins in, a report out."""

from collections.abc import Iterable, Mapping

from numpy.typing import ArrayLike

from core.arrays import as_positions
from core.changepoint import ChangepointPosterior
from core.diagnosis import diagnose
from core.layouts import Layout
from core.monitor import DEFAULT_ALPHA, Monitor, judge_counts
from core.report import ENGINE_VERSION, Report, build_report
from core.state import pack, unpack


class WheelAnalysis:
    """The report depends on the spins alone: not on their batches, nor on saving and loading."""

    def __init__(self, layout: Layout, *, alpha: float = DEFAULT_ALPHA) -> None:
        self.layout = layout
        self.monitor = Monitor(layout.m, alpha)
        self.changepoint = ChangepointPosterior(layout.m)

    @property
    def spins(self) -> int:
        return self.monitor.spins

    def update(self, positions: ArrayLike) -> None:
        added = as_positions(positions, self.layout.m)
        self.monitor.update(added)
        self.changepoint.update(added)

    def report(self) -> Report:
        history = self.changepoint.history
        return build_report(
            self.layout,
            history.counts,
            monitor=self.monitor.summary(),
            changepoint=self.changepoint.summary() if self.spins else None,
            diagnosis=diagnose(self.layout, history) if self.monitor.alarm else None,
        )

    def save(self) -> bytes:
        parts = {
            "monitor": self.monitor.to_arrays(),
            "history": self.changepoint.history.to_arrays(),
        }
        return pack(ENGINE_VERSION, parts)

    def load(self, state: bytes) -> None:
        """Resume from `save` of an analysis made with the same arguments.

        Raises `UnreadableStateError`, and changes nothing, if the state cannot be used.
        """
        parts = unpack(ENGINE_VERSION, state)
        self.monitor.restore(parts["monitor"])
        self.changepoint.history.restore(parts["history"])


def analyze_spins(
    layout: Layout, labels: Iterable[str | int], *, alpha: float = DEFAULT_ALPHA
) -> Report:
    """A report on outcomes given by label, oldest first."""
    analysis = WheelAnalysis(layout, alpha=alpha)
    analysis.update(layout.positions(labels))
    return analysis.report()


def analyze_counts(
    layout: Layout, count_by_label: Mapping[str, int], *, alpha: float = DEFAULT_ALPHA
) -> Report:
    """A report on counts whose order is unknown. A label left out counts as zero."""
    counts = layout.counts(count_by_label)
    monitor = judge_counts(counts, alpha=alpha)
    return build_report(
        layout,
        counts,
        monitor=monitor,
        changepoint=None,
        diagnosis=diagnose(layout, counts) if monitor.alarm else None,
    )
