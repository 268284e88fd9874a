"""What inference needs to know of a family."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Literal

import numpy as np

from core.numerics.arrays import Floats, Ints
from core.paper.distributions import DiscreteCircular, uniform
from core.paper.distributions.support import TURN, Support
from core.paper.distributions.trigonometric_sums import harmonics

Method = Literal["mle", "moments", "hybrid", "lattice"]
Parameters = dict[str, float]

# Of a whole log-likelihood. Searches stop at smaller gains.
NEGLIGIBLE_GAIN = 1e-9


class Model(ABC):
    """A family on one support, of one order. Counts given to it are checked, and not all zero."""

    methods: tuple[Method, ...] = ("mle", "moments")
    free_parameters = 2
    regular_at_uniform = True
    """False if a parameter loses its meaning there, so that the likelihood ratio is not χ²."""
    is_continuous = False
    """True if the likelihood is a density's, which cannot be set against a probability's."""
    is_linear = False
    """Whether `design` spans the probabilities, and not their logs."""

    def __init__(self, support: Support) -> None:
        self.support = support

    @property
    def residual_freedom(self) -> int:
        """Of the deviance."""
        return self.support.m - 1 - self.free_parameters

    @abstractmethod
    def distribution(self, parameters: Parameters) -> DiscreteCircular:
        """Raises ValueError for parameters outside the family."""

    @abstractmethod
    def estimate(self, counts: Ints, method: Method) -> Parameters: ...

    @abstractmethod
    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        """Whether the estimate is on the edge of the family, or stands for a limit beyond it."""

    def estimate_each(self, tables: Ints, method: Method) -> list[Parameters]:
        return [self.estimate(counts, method) for counts in tables]

    def null(self) -> DiscreteCircular:
        """The member that a uniform parent gives."""
        return uniform(self.support)

    def log_terms(self, parameters: Parameters) -> Floats:
        """What a spin at each position adds to the log-likelihood."""
        return self.distribution(parameters).log_probabilities

    def null_log_terms(self) -> Floats:
        return self.null().log_probabilities

    def log_likelihood(self, counts: Ints, parameters: Parameters) -> float:
        return float(counts[counts > 0] @ self.log_terms(parameters)[counts > 0])

    def design(self) -> Floats:
        """A constant, and a column for each way that a fit can move.

        It only shapes a small correction, so the lowest harmonics serve for a curved family.
        """
        columns = self.support.m - self.residual_freedom
        return harmonics(self.support.angles, columns // 2)[:, :columns]

    def derived(self, parameters: Parameters) -> Parameters:
        """Other measures of the same member."""
        return {}

    def radii(self) -> Mapping[str, str]:
        """Each parameter that is the length of a point in the unit disc, and that of its angle."""
        return {}

    def uniform_values(self) -> Mapping[str, tuple[float, ...]]:
        """Where a family is not regular at the uniform, the concentrations that give it."""
        return {}

    def periods(self) -> Mapping[str, float]:
        """Of the parameters that go round the circle."""
        return {"mu": TURN}

    def sample_moment(self, counts: Ints, p: int = 1) -> complex:
        return complex(counts @ np.exp(1j * p * self.support.angles) / counts.sum())


class UniformModel(Model):
    methods = ("mle",)
    free_parameters = 0

    def distribution(self, parameters: Parameters) -> DiscreteCircular:
        return self.null()

    def estimate(self, counts: Ints, method: Method) -> Parameters:
        return {}

    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        return False


def harmonic_names(order: int) -> list[str]:
    return [f"{letter}{k}" for k in range(1, order + 1) for letter in "ab"]
