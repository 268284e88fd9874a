"""Test a series, and apply the decision rule. The service and `fairwheel verify` share this."""

from collections.abc import Sequence
from typing import Any, Literal

from app.base.fields import Reply
from core import Layout, baines_tests, cdvm_test, cdwc_test
from core.arrays import Ints
from core.baines import BainesResult
from core.lrt import CdvmTest, CdwcTest


class Series(Reply):
    name: Literal["first", "second", "combined"]
    spins: int
    first_spin: int | None
    last_spin: int | None
    """Null for a table of counts, and for the two series combined."""
    voided: list[tuple[int, int]]
    counts: dict[str, int]
    baines: BainesResult
    cdwc: CdwcTest
    cdvm: CdvmTest


def assess(layout: Layout, counts: Ints, level: float, **place: Any) -> Series:
    return Series(
        **({"first_spin": None, "last_spin": None, "voided": []} | place),
        spins=int(counts.sum()),
        counts=dict(zip(layout.labels, counts.tolist(), strict=True)),
        baines=baines_tests(counts, level=level),
        cdwc=cdwc_test(counts, layout=layout),
        cdvm=cdvm_test(counts, layout=layout),
    )


def decide(series: Sequence[Series]) -> Literal["certified", "second_series", "failed"]:
    first, *later = series
    if first.baines.passed or (later and all(one.baines.passed for one in later)):
        return "certified"
    return "failed" if later else "second_series"
