"""Maximum-entropy families. Their likelihood is greatest where the moments are the sample's."""

import math

import numpy as np
import scipy

from core.numerics.arrays import Floats, Ints
from core.paper.distributions import DiscreteCircular, MaximumEntropy, geometric
from core.paper.distributions.entropy import solve_multipliers
from core.paper.distributions.support import Support, as_lattice
from core.paper.distributions.trigonometric_sums import harmonics
from core.paper.inference.model import NEGLIGIBLE_GAIN, Method, Model, Parameters, harmonic_names


class BeranModel(Model):
    def __init__(self, support: Support, order: int) -> None:
        super().__init__(support)
        self._names = harmonic_names(order)
        self._statistics = harmonics(support.angles, order)[:, 1:].T
        # At order m/2 one term is redundant.
        self.free_parameters = min(2 * order, support.m - 1)

    def distribution(self, parameters: Parameters) -> DiscreteCircular:
        multipliers = np.array([parameters[name] for name in self._names])
        return MaximumEntropy(self.support, self._statistics, multipliers)

    def estimate(self, counts: Ints, method: Method) -> Parameters:
        multipliers = matching_multipliers(self._statistics, counts)
        return dict(zip(self._names, multipliers.tolist(), strict=True))

    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        """Return whether no finite estimate is best.

        That is so if some sum of the harmonics has its maximum at every occupied point.
        """
        if np.count_nonzero(counts) > len(self._names) or counts.all():
            return False
        design = np.column_stack([np.ones(len(counts)), self._statistics.T])
        empty, occupied = design[counts == 0], design[counts > 0]
        deepest = scipy.optimize.linprog(
            empty.sum(axis=0),
            A_ub=np.vstack([empty, -empty]),
            b_ub=np.repeat([0.0, 1.0], len(empty)),
            A_eq=occupied,
            b_eq=np.zeros(len(occupied)),
            bounds=(None, None),
        )
        return not deepest.success or deepest.fun < -0.5


class GeometricModel(Model):
    free_parameters = 1

    def __init__(self, support: Support) -> None:
        super().__init__(as_lattice(support, "the geometric"))

    def distribution(self, parameters: Parameters) -> DiscreteCircular:
        return geometric(self.support, parameters["p"])

    def estimate(self, counts: Ints, method: Method) -> Parameters:
        return {"p": geometric_ratio(counts)}

    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        return bool(max(counts[0], counts[-1]) == counts.sum())


def geometric_ratio(counts: Ints) -> float:
    """Return the maximum-likelihood p of the geometric distribution p(r) ∝ pʳ."""
    return math.exp(matching_multipliers(np.arange(len(counts), dtype=float)[None], counts)[0])


def matching_multipliers(statistics: Floats, counts: Ints) -> Floats:
    """Return the multipliers at which each statistic's mean is that of the sample."""
    spins = counts.sum()
    return solve_multipliers(
        statistics, statistics @ counts / spins, negligible_gain=NEGLIGIBLE_GAIN / spins
    )
