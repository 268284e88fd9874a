"""What a fit can be asked for, and which options go together."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, JsonValue, StrictInt, model_validator

from app.base import fields
from core.numerics.arrays import MAX_POCKETS, MAX_TOTAL_COUNT, MIN_POCKETS
from core.paper.inference import (
    CONTINUOUS_FAMILIES,
    FAMILIES,
    bayes,
    resampling,
)
from core.paper.inference.catalogue import (
    ALIASES,
    ORDERED_FAMILIES,
    check_comparable,
    model_for,
    support_for,
)
from core.paper.inference.estimation import as_sample, check_method
from core.paper.inference.model import Method

MAX_ORDER = 18
MAX_RIVALS = 20
MAX_SIMULATED_DRAWS = 9999
MAX_POSTERIOR_DRAWS = 100_000
# The probabilities of every draw are held in memory at once.
MAX_POSTERIOR_CELLS = 6_000_000


def _in_radians(angle: float) -> float:
    if abs(angle) > 4 * math.pi:
        raise ValueError(f"must be in radians, from −4π to 4π, not {angle:g}")
    return angle


_NAMES: list[JsonValue] = [*FAMILIES, *CONTINUOUS_FAMILIES, *ALIASES]
Family = Annotated[str, Field(max_length=40, json_schema_extra={"enum": _NAMES})]
Order = Annotated[StrictInt, Field(ge=1, le=MAX_ORDER)]
Angle = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(_in_radians)]
_ONE_PER_POINT = Field(min_length=MIN_POCKETS, max_length=MAX_POCKETS)


class Simulation(fields.Request):
    draws: Annotated[StrictInt, Field(ge=resampling.MIN_DRAWS, le=MAX_SIMULATED_DRAWS)] = 199


class Sampling(fields.Request):
    draws: Annotated[StrictInt, Field(ge=bayes.MIN_DRAWS, le=MAX_POSTERIOR_DRAWS)] = (
        bayes.DEFAULT_DRAWS
    )


class Rival(fields.Request):
    family: Family
    order: Order | None = None


class FitOptions(fields.Request):
    family: Family
    counts: Annotated[list[Annotated[fields.Count, Field(le=MAX_TOTAL_COUNT)]], _ONE_PER_POINT]
    """The count at each position."""
    angles: Annotated[list[Angle], _ONE_PER_POINT] | None = None
    """The angle of each of the m positions, in radians. By default position r is at 2πr/m."""
    order: Order | None = None
    """The order of a cdts, mdts or beran fit. By default AIC chooses it, or LPML for `bayes`."""
    max_order: Order = bayes.DEFAULT_MAX_ORDER
    """The highest order tried when `order` is left out."""
    method: Method | Literal["bayes"] = "mle"
    bootstrap: Simulation | None = None
    """Adds `uncertainty`, and simulates the p-value of `uniformity`."""
    goodness_of_fit: Simulation | None = None
    """Simulates the p-value of `goodness_of_fit`."""
    posterior: Sampling | None = None
    """How many draws the method `bayes` takes."""
    level: Annotated[float, Field(ge=0.5, le=0.999, strict=True)] = 0.95
    """The level of every interval."""
    compare: list[Rival] = Field(default_factory=list, max_length=MAX_RIVALS)
    """Families to rank together with this one, all by maximum likelihood. Densities rank only
    with densities."""
    criterion: Literal["aic", "bic"] = "aic"
    """The criterion by which `compare` ranks the families."""
    seed: Annotated[StrictInt, Field(ge=0, lt=2**32)] = 0
    """The same request always gets the same reply. Change this for other random draws."""

    @property
    def posterior_draws(self) -> int:
        return (self.posterior or Sampling()).draws

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        support = support_for(len(as_sample(self.counts)), self.angles)
        order = self.order or (1 if self.family in ORDERED_FAMILIES else None)
        model = model_for(self.family, support, order)
        if self.method == "bayes":
            self._check_bayes()
        elif self.posterior:
            raise ValueError("`posterior` is for the method bayes")
        else:
            check_method(model, self.family, self.method)
        if model.is_continuous and self.goodness_of_fit:
            raise ValueError(f"{self.family} is a density, so it takes no `goodness_of_fit`")
        for index, rival in enumerate(self.compare):
            try:
                model_for(rival.family, support, rival.order)
                check_comparable([self.family, rival.family])
            except ValueError as error:
                raise ValueError(f"compare[{index}]: {error}") from None
        return self

    def _check_bayes(self) -> None:
        if self.family not in bayes.FAMILIES:
            raise ValueError(f"the method bayes is for cdts and mdts, not {self.family}")
        if self.bootstrap or self.goodness_of_fit:
            raise ValueError("the method bayes takes neither `bootstrap` nor `goodness_of_fit`")
        if self.posterior_draws > (most := MAX_POSTERIOR_CELLS // len(self.counts)):
            raise ValueError(f"posterior.draws may be at most {most:,} for this many counts")
