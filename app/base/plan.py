"""The plan of an attempt at a certificate."""

from app.base.fields import Reply
from app.base.policy import ProtocolName, Terms


class Plan(Reply):
    """What an attempt will test. The plan is fixed when the attempt is opened."""

    level: float
    spins: int
    """The size of the first Baines series.

    Under assurance it is only an estimate of how many spins a fair wheel needs in all.
    """
    second_spins: int
    retrospective: bool
    """True if the first series existed before the plan, and so could have been picked to pass."""
    first_spin: int | None
    last_spin: int | None
    voided: list[tuple[int, int]]
    """The voided ranges between `first_spin` and `last_spin`, which are left out."""
    counts: dict[str, int] | None
    protocol: ProtocolName = "baines"
    tolerance: float | None = None
    risk: float | None = None

    @property
    def goal(self) -> tuple[float, float]:
        assert self.tolerance and self.risk, "only an assurance plan has a tolerance and a risk"
        return self.tolerance, self.risk

    @property
    def terms(self) -> Terms:
        return Terms(
            source="counts" if self.counts else "range" if self.retrospective else "log",
            **self.model_dump(include={"protocol", "tolerance", "risk", "spins"}),
        )
