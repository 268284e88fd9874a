"""Fitting the centered wrapped families, whose centre t is a whole position."""

import math
from collections.abc import Mapping

import numpy as np
import scipy

from core.numerics.arrays import Floats, Ints
from core.paper.distributions import DiscreteCircular, wrapped_geometric, wrapped_poisson
from core.paper.distributions.support import TURN, Support, as_lattice
from core.paper.inference.exponential import geometric_ratio
from core.paper.inference.model import Method, Model, Parameters
from core.paper.inference.search import maximise_on_line


class _WrappedModel(Model):
    methods = ("mle",)
    regular_at_uniform = False

    def __init__(self, support: Support) -> None:
        super().__init__(as_lattice(support, "a wrapped family"))

    @property
    def residual_freedom(self) -> int:
        # A whole position is either found exactly or not at all, so it absorbs no noise.
        return self.support.m - 2

    def periods(self) -> Mapping[str, float]:
        return {"t": self.support.m}


class WrappedGeometricModel(_WrappedModel):
    def distribution(self, parameters: Parameters) -> DiscreteCircular:
        return wrapped_geometric(self.support, parameters["p"], int(parameters["t"]))

    def uniform_values(self) -> Mapping[str, tuple[float, ...]]:
        return {"p": (1.0,)}

    def estimate(self, counts: Ints, method: Method) -> Parameters:
        # At every p < 1, the best centre is the one that leaves the fewest steps to the spins.
        t = int((counts @ scipy.linalg.circulant(np.arange(len(counts)))).argmin())
        if counts[t] == counts.sum():
            return {"p": 0.0, "t": t}
        return {"p": min(geometric_ratio(np.roll(counts, -t)), 1.0), "t": t}

    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        return not 0 < parameters["p"] < 1 - 1e-14


class WrappedPoissonModel(_WrappedModel):
    def __init__(self, support: Support) -> None:
        super().__init__(support)
        # Here the mean resultant length is exp(−36): the uniform, to within rounding.
        self._largest = 36 / (1 - math.cos(TURN / support.m))

    def distribution(self, parameters: Parameters) -> DiscreteCircular:
        return wrapped_poisson(self.support, parameters["lambda"], int(parameters["t"]))

    def uniform_values(self) -> Mapping[str, tuple[float, ...]]:
        return {"lambda": (self._largest,)}

    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        return not 0 < parameters["lambda"] < self._largest

    def estimate(self, counts: Ints, method: Method) -> Parameters:
        """Estimate λ and t by following the likelihood's ridge.

        The mean direction is about t + λ, so the ridge has a peak at each t.
        """
        if np.ptp(counts) == 0:
            return {"lambda": self._largest, "t": 0}
        m = len(counts)
        shares_by_centre = np.array([np.roll(counts, -t) for t in range(m)]) / counts.sum()

        def heights(lam: float) -> Floats:
            logs = wrapped_poisson(self.support, lam).log_probabilities
            return shares_by_centre @ np.maximum(logs, -1e30)

        def peak(lam: float, t: int) -> tuple[float, float, int]:
            shares, window = shares_by_centre[t % m], lam + np.array([-1.0, 0.0, 1.0])

            def height(value: float) -> float:
                logs = wrapped_poisson(self.support, value).log_probabilities
                return float(shares @ np.maximum(logs, -1e30))

            found = maximise_on_line(height, np.unique(np.clip(window, 0, self._largest)))
            return height(found), found, t % m

        def follow_ridge(lam: float) -> tuple[float, float, int]:
            best, stride = peak(lam, int(heights(lam).argmax())), max(round(lam / 8), 1)
            while stride:
                level, lam, t = best
                moves = [move for move in (stride, -stride) if -1 < lam + move < self._largest]
                rival = max(peak(lam + move, t - move) for move in moves)
                if rival[0] > level + 1e-14:
                    best = rival
                else:
                    stride //= 2
            return best

        grid = np.geomspace(0.02, self._largest / 3, 48)
        starts = sorted(grid.tolist(), key=lambda lam: -heights(lam).max())[:2]
        _, lam, t = max(follow_ridge(start) for start in starts)
        return {"lambda": lam, "t": t}
