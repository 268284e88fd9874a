"""What a certification is asked to test, and the plan that is fixed for it."""

from typing import Annotated, Self

from pydantic import Field, StrictInt, model_validator

from app.base.fields import Reply, Request, SpinNumber
from core.arrays import MAX_POCKETS
from core.baines import DEFAULT_LEVEL

FEWEST_SPINS = 100
FEWEST_SECOND_SPINS = 370
MOST_SPINS = 1_000_000

_Count = Annotated[StrictInt, Field(ge=0, le=MOST_SPINS)]


class NewCertification(Request):
    spins: Annotated[StrictInt, Field(ge=FEWEST_SPINS, le=MOST_SPINS)] | None = None
    """The first series' size; by default 100 per pocket."""
    second_spins: Annotated[StrictInt, Field(ge=FEWEST_SECOND_SPINS, le=MOST_SPINS)] | None = None
    """The second series' size, should one be needed; by default 10 per pocket, and 370 at least."""
    level: float = Field(DEFAULT_LEVEL, ge=0.001, le=0.05, strict=True)
    """Of each test."""
    first_spin: SpinNumber | None = None
    """With `last_spin`: assess these stored spins as the first series, retrospectively."""
    last_spin: SpinNumber | None = None
    counts: Annotated[dict[str, _Count], Field(max_length=MAX_POCKETS)] | None = None
    """By label: assess this table as the first series, retrospectively."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.first_spin is None) != (self.last_spin is None):
            raise ValueError("give `first_spin` and `last_spin` together")
        if sum(given is not None for given in (self.spins, self.first_spin, self.counts)) > 1:
            raise ValueError("give only one of `spins`, a range of spins and `counts`")
        return self


class Plan(Reply):
    """Fixed when the certification is opened."""

    level: float
    spins: int
    second_spins: int
    retrospective: bool
    """The first series existed before the plan, and so could have been picked to pass."""
    first_spin: int | None
    last_spin: int | None
    voided: list[tuple[int, int]]
    """Ranges between those two that were voided, and are left out."""
    counts: dict[str, int] | None
