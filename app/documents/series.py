"""Test a series, and apply the decision rule. The server and `fairwheel verify` share this."""

from collections.abc import Sequence
from typing import Any, Literal

from app.base.fields import Reply
from app.base.policy import FEWEST_SPINS, ProtocolName
from core import Fair, Layout, baines_tests, cdvm_test, cdwc_test
from core.numerics.arrays import Ints
from core.paper.lrt import CdvmTest, CdwcTest
from core.proof.baines import BainesResult
from core.proof.screening import Screening, screen

# The share of fair wheels that the screening may fail. Issued certificates rest on these.
SCREENING_RISKS: dict[ProtocolName, float] = {"baines": 1e-4, "assurance": 1e-3}


class Series(Reply):
    name: Literal["first", "second", "combined"]
    spins: int
    first_spin: int | None
    last_spin: int | None
    """This and `first_spin` are null for a table of counts, and for the two series combined."""
    voided: list[tuple[int, int]]
    counts: dict[str, int]
    baines: BainesResult
    cdwc: CdwcTest | None
    cdvm: CdvmTest | None
    """This and `cdwc` are null on a money wheel, whose `baines` holds only the chi-square test."""
    screening: Screening | None = None
    """Run just before a certificate would be issued, and not on the two series combined."""


def assess(layout: Layout, counts: Ints, level: float, **place: Any) -> Series:
    """Run the Baines tests, each at `level`, and the likelihood-ratio tests on one series.

    `place` holds the other fields of `Series`: its name, and where in the log it lies.
    """
    cdwc = cdvm = None
    if layout.fair.has_angles:
        cdwc, cdvm = cdwc_test(counts, layout=layout), cdvm_test(counts, layout=layout)
    return Series(
        **({"first_spin": None, "last_spin": None, "voided": []} | place),
        spins=int(counts.sum()),
        counts=dict(zip(layout.labels, counts.tolist(), strict=True)),
        baines=baines_tests(counts, level=level, fair=layout.fair),
        cdwc=cdwc,
        cdvm=cdvm,
    )


def screen_series(
    protocol: ProtocolName, counts: Ints, positions: Ints | None, fair: Fair | None = None
) -> Screening:
    """Test that a series is not too even or too regular, at its share of the screening's risk.

    The Baines protocol splits that risk between its two series. An assurance attempt can end at any
    size from `FEWEST_SPINS` on, so it splits the risk over all those sizes.
    """
    spins = max(int(counts.sum()), FEWEST_SPINS)
    share = 1 / 2 if protocol == "baines" else FEWEST_SPINS / (spins * (spins + 1))
    return screen(counts, positions, SCREENING_RISKS[protocol] * share, fair)


def decide(series: Sequence[Series]) -> Literal["certified", "second_series", "failed"]:
    """Apply the Baines rule to the first series, or to the first, second and combined."""
    first, *later = series
    if first.baines.passed or (later and all(one.baines.passed for one in later)):
        return "certified"
    return "failed" if later else "second_series"
