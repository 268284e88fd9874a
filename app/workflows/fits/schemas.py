"""A request to fit a family to counts, and its reply."""

from typing import Literal, Self

from pydantic import Field, model_validator

from app.base import fields
from app.workflows.fits.cost import MAX_SECONDS, estimated_seconds
from app.workflows.fits.options import FitOptions
from core.paper.inference import (
    LikelihoodRatio,
    Uncertainty,
    bayes,
)
from core.paper.inference.model import Method


class FitRequest(FitOptions):
    @model_validator(mode="after")
    def _is_quick_enough(self) -> Self:
        if (seconds := estimated_seconds(self)) > MAX_SECONDS:
            raise ValueError(
                f"this fit would take about {seconds:.0f} s, and the limit is {MAX_SECONDS} s; "
                "ask for fewer draws or a lower order"
            )
        return self


class RankedRival(fields.Reply):
    family: str
    order: int | None
    log_likelihood: float
    criterion: float
    """Lower is better."""
    weight: float
    """exp(−criterion/2), scaled to add up to 1."""


class Posterior(fields.Reply):
    converged: bool
    modes: list[bayes.CredibleMode]
    orders: list[bayes.OrderScore]


class FitReply(fields.Reply):
    family: str
    order: int | None
    method: Method | Literal["bayes"]
    parameters: dict[str, int | float]
    derived: dict[str, float] = Field(default_factory=dict)
    """For a von Mises, `rho`: its parent's mean resultant length, I₁(κ)/I₀(κ)."""
    is_continuous: bool = False
    """The family is a density. `probabilities` are its values at the support, scaled, and
    `log_likelihood` is not comparable with a discrete family's. It has no AIC or test of fit."""
    in_family: bool = True
    """False for a moment estimate that is no distribution. It has no probabilities or modes."""
    at_boundary: bool = False
    """The estimate is on the edge of the family, or stands for a limit such as κ = ∞."""
    probabilities: list[float] | None = None
    """The fitted probability of each position."""
    log_likelihood: float | None = None
    """The log-likelihood, without the multinomial coefficient.

    It is null if the estimate rules out a position that was observed.
    """
    modes: list[int] = Field(default_factory=list)
    """Positions that are likelier than their neighbours."""
    aic: float | None = None
    bic: float | None = None
    uncertainty: dict[str, Uncertainty] | None = None
    """The uncertainty of each parameter or derived value, from the bootstrap or the posterior."""
    uniformity: LikelihoodRatio | None = None
    """The test of a uniform parent against this family."""
    goodness_of_fit: LikelihoodRatio | None = None
    """The test of this family against unrestricted probabilities."""
    posterior: Posterior | None = None
    comparison: list[RankedRival] | None = None
    """This family and those in `compare`, the best first."""
    warnings: list[str] = Field(default_factory=list)
