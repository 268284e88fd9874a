"""What is counted afresh after every service, whether or not a monitor starts again."""

from dataclasses import replace

from core.monitor.dependence import SerialCounts
from core.numerics.arrays import Ints
from core.numerics.history import KnotCounts
from core.paper.changepoint import ChangepointPosterior, ChangepointSummary
from core.wheel.layouts import Layout
from core.wheel.numbering import SpinNumbering


class Period:
    """The spins since the last service: their counts, their pairs and the paper's changepoint."""

    def __init__(self, layout: Layout) -> None:
        self.changepoint = ChangepointPosterior(layout.m) if layout.fair.has_angles else None
        self.history = self.changepoint.history if self.changepoint else KnotCounts(layout.m)
        self.serial = SerialCounts(layout)

    @property
    def spins(self) -> int:
        """The number of spins in the period."""
        return self.history.spins

    @property
    def counts(self) -> Ints:
        """The period's counts, by position."""
        return self.history.counts

    def update(self, positions: Ints) -> None:
        """Add spins, oldest first."""
        self.history.update(positions)
        self.serial.update(positions)

    def changepoint_summary(self, numbering: SpinNumbering) -> ChangepointSummary | None:
        """Summarise the changepoint posterior, or return None for symbols or an empty period.

        `numbering` counts from the period's first spin.
        """
        if not (self.changepoint and self.spins):
            return None
        return _renumber_k(self.changepoint.summary(), numbering)


def _renumber_k(summary: ChangepointSummary, numbering: SpinNumbering) -> ChangepointSummary:
    k, number = summary.k, numbering.number
    mean = k.mean + (number(round(k.mean)) - round(k.mean))
    hpd = number(k.hpd[0]), number(k.hpd[1])
    # The last edge lies one past the last spin, and so has no number of its own.
    *starts, stop = k.bins.edges
    bins = replace(k.bins, edges=(*map(number, starts), number(stop - 1) + 1))
    return replace(summary, k=replace(k, mode=number(k.mode), mean=mean, hpd=hpd, bins=bins))
