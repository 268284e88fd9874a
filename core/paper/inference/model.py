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

# A search stops once a step adds less than this to the whole sample's log-likelihood.
NEGLIGIBLE_GAIN = 1e-9


class Model(ABC):
    """A family on one support, of one order. Callers pass it valid counts that are not all zero."""

    methods: tuple[Method, ...] = ("mle", "moments")
    free_parameters = 2
    regular_at_uniform = True
    """False if a parameter has no meaning at the uniform. The likelihood ratio is then not χ²."""
    is_continuous = False
    """True if the likelihood is a density's, which cannot be set against a probability's."""
    is_linear = False
    """Whether `design` spans the probabilities, and not their logs."""

    def __init__(self, support: Support) -> None:
        self.support = support

    @property
    def residual_freedom(self) -> int:
        """The deviance's degrees of freedom."""
        return self.support.m - 1 - self.free_parameters

    @abstractmethod
    def distribution(self, parameters: Parameters) -> DiscreteCircular:
        """Return the member with these parameters. Raises `ValueError` if the family has none."""

    @abstractmethod
    def estimate(self, counts: Ints, method: Method) -> Parameters:
        """Estimate the parameters from counts by position."""

    @abstractmethod
    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        """Return whether the estimate is on the family's edge, or stands for a limit beyond it."""

    def estimate_each(self, tables: Ints, method: Method) -> list[Parameters]:
        """Estimate the parameters from each row of counts."""
        return [self.estimate(counts, method) for counts in tables]

    def null(self) -> DiscreteCircular:
        """Return the member that a uniform parent gives."""
        return uniform(self.support)

    def log_terms(self, parameters: Parameters) -> Floats:
        """Return what a spin at each position adds to the log-likelihood."""
        return self.distribution(parameters).log_probabilities

    def null_log_terms(self) -> Floats:
        """Return `log_terms` for a uniform parent."""
        return self.null().log_probabilities

    def log_likelihood(self, counts: Ints, parameters: Parameters) -> float:
        """Return the log-likelihood of a sequence with these counts."""
        return float(counts[counts > 0] @ self.log_terms(parameters)[counts > 0])

    def design(self) -> Floats:
        """Return the design matrix: a constant, and a column for each way that a fit can vary.

        It only shapes a small Bartlett correction, so the lowest harmonics serve for a curved
        family.
        """
        columns = self.support.m - self.residual_freedom
        return harmonics(self.support.angles, columns // 2)[:, :columns]

    def derived(self, parameters: Parameters) -> Parameters:
        """Return other measures of the same member, such as a von Mises's ρ."""
        return {}

    def radii(self) -> Mapping[str, str]:
        """Map each parameter that is a radius in the unit disc to the name of its angle."""
        return {}

    def uniform_values(self) -> Mapping[str, tuple[float, ...]]:
        """Give the concentrations at which a family that is not regular there is uniform."""
        return {}

    def periods(self) -> Mapping[str, float]:
        """Give the period of each parameter that goes round the circle."""
        return {"mu": TURN}

    def sample_moment(self, counts: Ints, p: int = 1) -> complex:
        """Return the sample's p-th trigonometric moment."""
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
    """List the parameters' names: a1, b1, a2, b2 and so on."""
    return [f"{letter}{k}" for k in range(1, order + 1) for letter in "ab"]
