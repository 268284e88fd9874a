"""What a regulator requires of a casino, and whether an attempt's terms meet it."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Literal

from pydantic import Field, StrictBool, StrictInt

from app.base.fields import Reply
from core.proof.assurance import DEFAULT_RISK, DEFAULT_TOLERANCE

FEWEST_SPINS = 100
MOST_SPINS = 1_000_000
# Fleet questions and statements count this long a gap as a silence, if the policy sets no limit.
USUAL_SILENCE_SECONDS = 86_400

ProtocolName = Literal["baines", "assurance"]
Tolerance = Annotated[float, Field(ge=0.001, lt=1, strict=True)]
Risk = Annotated[float, Field(ge=1e-9, le=0.1, strict=True)]
SeriesSpins = Annotated[StrictInt, Field(ge=FEWEST_SPINS, le=MOST_SPINS)]
Seconds = Annotated[StrictInt, Field(ge=1, le=366 * 86_400)]


@dataclass(frozen=True, kw_only=True)
class Terms:
    protocol: ProtocolName
    tolerance: float | None
    risk: float | None
    spins: int
    """The number of spins in the first series."""
    source: Literal["log", "range", "counts"]
    """Where the first series came from. The requester chooses a `range` or `counts`."""
    term: timedelta = timedelta(0)
    """How long the certificate lasts. It is zero until one has been issued."""


class Policy(Reply):
    """The terms that a regulator sets for a casino. A field that is null sets no rule."""

    protocol: ProtocolName | None = None
    """The only protocol accepted. Setting a `tolerance` or a `risk` implies `assurance`."""
    tolerance: Tolerance | None = None
    """The widest tolerance accepted. If assurance is required, null means 0.25."""
    risk: Risk | None = None
    """The highest risk accepted. If assurance is required, null means 0.01."""
    least_spins: SeriesSpins | None = None
    """The fewest spins accepted in a first Baines series."""
    accept_counts: StrictBool | None = None
    """Whether a Baines series may be a supplied table of counts."""
    accept_ranges: StrictBool | None = None
    """Whether a Baines series may be a chosen range of stored spins."""
    certificate_days: Annotated[float, Field(gt=0, le=3660, strict=True)] | None = None
    """How many days a certificate lasts."""
    silent_after_seconds: Seconds | None = None
    """A wheel with no spin for longer than this raises a `feed_silent` alert."""
    inspect_every_seconds: Seconds | None = None
    """A wheel left uninspected for longer than this raises an `inspection_overdue` alert."""
    regulator_closes_alerts: StrictBool | None = None
    """If true, a casino key may not acknowledge an alert.

    An open `bias`, `dependence` or `data_quality` alert then holds a certificate back, even after
    the wheel has had a service.
    """

    @property
    def required_protocol(self) -> ProtocolName | None:
        return "assurance" if self.tolerance or self.risk else self.protocol

    @property
    def required_tolerance(self) -> float:
        return self.tolerance or DEFAULT_TOLERANCE

    @property
    def required_risk(self) -> float:
        return self.risk or DEFAULT_RISK

    def in_words(self) -> str:
        rules = self.model_dump(exclude_none=True)
        words = {name: "yes" if v else "no" for name, v in rules.items() if type(v) is bool}
        return "; ".join(f"{name.replace('_', ' ')}: {v}" for name, v in (rules | words).items())

    def shortfalls(self, terms: Terms) -> list[str]:
        """Return a sentence for each rule that these terms break. Each starts with its rule."""
        required, found = self.required_protocol, []
        if required and terms.protocol != required:
            found.append(f"protocol: the policy requires {required}, not {terms.protocol}.")
        for rule, most, given in (
            ("tolerance", required and self.required_tolerance, terms.tolerance),
            ("risk", required and self.required_risk, terms.risk),
        ):
            if most and given and given > most:
                found.append(f"{rule}: the policy allows at most {most:g}, not {given:g}.")
        if self.certificate_days and terms.term > timedelta(days=self.certificate_days):
            days = f"at most {self.certificate_days:g}, not {terms.term / timedelta(days=1):g}"
            found.append(f"certificate_days: the policy allows {days}.")
        if terms.protocol == "baines" and self.least_spins and terms.spins < self.least_spins:
            sizes = f"at least {self.least_spins:,} spins, not {terms.spins:,}"
            found.append(f"least_spins: the policy requires {sizes}.")
        if terms.source == "counts" and self.accept_counts is False:
            found.append("accept_counts: the policy accepts no supplied table of counts.")
        if terms.source == "range" and self.accept_ranges is False:
            found.append("accept_ranges: the policy accepts no chosen range of stored spins.")
        return found
