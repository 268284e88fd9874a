"""A request to open an attempt at a certificate."""

from typing import Annotated, Self

from pydantic import Field, StrictInt, model_validator

from app.base.fields import Count, Request, SpinNumber
from app.base.policy import MOST_SPINS, ProtocolName, Risk, SeriesSpins, Tolerance
from core.numerics.arrays import MAX_POCKETS
from core.proof.baines import DEFAULT_LEVEL

FEWEST_SECOND_SPINS = 370

_Count = Annotated[Count, Field(le=MOST_SPINS)]


class NewCertification(Request):
    """`tolerance` and `risk` are for the assurance protocol, and the other fields for Baines's."""

    spins: SeriesSpins | None = None
    """The first series' size; by default 100 per pocket, or the policy's least if that is more."""
    second_spins: Annotated[StrictInt, Field(ge=FEWEST_SECOND_SPINS, le=MOST_SPINS)] | None = None
    """The second series' size, should one be needed; by default 10 per pocket, and 370 at least."""
    level: float = Field(DEFAULT_LEVEL, ge=0.001, le=0.05, strict=True)
    """Of each test."""
    first_spin: SpinNumber | None = None
    """With `last_spin`: assess these stored spins as the first series, retrospectively."""
    last_spin: SpinNumber | None = None
    counts: Annotated[dict[str, _Count], Field(max_length=MAX_POCKETS)] | None = None
    """By label: assess this table as the first series, retrospectively."""
    protocol: ProtocolName = "baines"
    """`assurance` proves a tolerance. `baines` only looks for a fault, and may find none."""
    tolerance: Tolerance | None = None
    """How far any pocket may be from its fair share; by default the policy's, or 0.25."""
    risk: Risk | None = None
    """Of certifying a wheel that is beyond it; by default the policy's, or 0.01."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        for name in self.model_dump(exclude={"protocol"}, exclude_defaults=True):
            owner = "assurance" if name in ("tolerance", "risk") else "baines"
            if owner != self.protocol:
                raise ValueError(f"`{name}` is for the protocol {owner}, not {self.protocol}")
        if (self.first_spin is None) != (self.last_spin is None):
            raise ValueError("give `first_spin` and `last_spin` together")
        if sum(given is not None for given in (self.spins, self.first_spin, self.counts)) > 1:
            raise ValueError("give only one of `spins`, a range of spins and `counts`")
        return self
