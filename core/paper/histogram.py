"""A distribution on the line, given as masses spread evenly over adjoining cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.numerics.arrays import Floats


@dataclass(frozen=True)
class Histogram:
    edges: Floats
    masses: Floats

    @staticmethod
    def sum_of(parts: Sequence["Histogram"]) -> "Histogram":
        """Add histograms whose edges may differ."""
        edges = np.unique(np.concatenate([part.edges for part in parts]))
        below = np.sum([np.interp(edges, part.edges, part._below()) for part in parts], axis=0)
        return Histogram(edges, np.maximum(np.diff(below), 0))

    def mean_and_variance(self) -> tuple[float, float]:
        shares = self.masses / self.masses.sum()
        centres = (self.edges[:-1] + self.edges[1:]) / 2
        mean = shares @ centres
        return float(mean), float(shares @ ((centres - mean) ** 2 + np.diff(self.edges) ** 2 / 12))

    def shortest_interval(self, share: float) -> tuple[float, float]:
        """Return the shortest interval that starts at an edge and holds this share of the mass."""
        below = self._below()
        below /= below[-1]
        starts = np.flatnonzero(below <= 1 - share)
        stops = np.interp(below[starts] + share, below, self.edges)
        widths = stops - self.edges[starts]
        # On a flat density all intervals tie. Prefer the lowest then, whatever rounding says.
        best = 0 if widths[0] <= 1.001 * widths.min() else int(widths.argmin())
        return float(self.edges[starts[best]]), float(stops[best])

    def _below(self) -> Floats:
        return np.concatenate([[0.0], self.masses.cumsum()])
