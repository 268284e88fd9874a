"""Fit a family to counts."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from numpy.typing import ArrayLike

from core.numerics.arrays import Ints, as_counts
from core.paper.distributions import DiscreteCircular
from core.paper.inference.catalogue import model_for, support_for
from core.paper.inference.model import Method, Model, Parameters


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """A family fitted to counts. `fit` makes one."""

    family: str
    order: int | None
    method: Method
    parameters: Parameters
    violation: str | None
    """Why the parameters are outside the family, as moment estimates can be."""
    counts: Ints = field(repr=False)
    model: Model = field(repr=False)

    @property
    def in_family(self) -> bool:
        return self.violation is None

    @property
    def is_continuous(self) -> bool:
        """Whether the likelihood is a density's, whose AIC compares only with densities'."""
        return self.model.is_continuous

    @property
    def derived(self) -> Parameters:
        """For a von Mises, `rho`: its parent's mean resultant length, I₁(κ)/I₀(κ)."""
        return self.model.derived(self.parameters)

    @cached_property
    def distribution(self) -> DiscreteCircular:
        """The fitted distribution. A continuous fit is scaled to sum to 1 on the support."""
        self._check_in_family()
        return self.model.distribution(self.parameters)

    @cached_property
    def at_boundary(self) -> bool:
        """Whether the estimate is on the family's edge, or stands for a limit such as κ = ∞.

        χ² laws do not hold there.
        """
        return self.in_family and bool(self.model.at_boundary(self.counts, self.parameters))

    @property
    def log_likelihood(self) -> float:
        self._check_in_family()
        return self.model.log_likelihood(self.counts, self.parameters)

    @property
    def aic(self) -> float:
        return 2 * self.model.free_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return self.model.free_parameters * math.log(self.counts.sum()) - 2 * self.log_likelihood

    def _check_in_family(self) -> None:
        if self.violation:
            raise ValueError(f"the estimate is outside the {self.family} family: {self.violation}")


def fit(
    family: str,
    counts: ArrayLike,
    *,
    angles: ArrayLike | None = None,
    order: int | None = None,
    method: Method = "mle",
) -> Fit:
    """Estimate a family's parameters from counts by position.

    The positions are on the regular lattice, unless `angles` says where each one is.

    The method `mle` maximises the likelihood, and `moments` matches trigonometric moments. `hybrid`
    takes the sample's mean direction for μ, and `lattice` holds μ to the support. Both then
    maximise the likelihood.
    """
    tallies = as_sample(counts)
    model = model_for(family, support_for(len(tallies), angles), order)
    check_method(model, family, method)
    parameters, violation = model.estimate(tallies, method), None
    try:
        model.distribution(parameters)
    except ValueError as error:
        violation = str(error)
    return Fit(
        family=family,
        order=order,
        method=method,
        parameters=parameters,
        violation=violation,
        counts=tallies,
        model=model,
    )


def as_sample(counts: ArrayLike) -> Ints:
    """Check counts as `as_counts` does, and refuse a table of zeros too."""
    tallies = as_counts(counts)
    if not tallies.any():
        raise ValueError("counts are all zero, so there is nothing to fit")
    return tallies


def check_method(model: Model, family: str, method: str) -> None:
    """Raise `ValueError` unless the model can be estimated by this method."""
    if method not in model.methods:
        raise ValueError(f"{family} has no method {method!r}; choose {', '.join(model.methods)}")
