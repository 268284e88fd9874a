"""What the engine says of a wheel, and the rule for its status."""

from dataclasses import dataclass

from core.arrays import Ints
from core.baines import BainesResult, baines_tests
from core.changepoint import ChangepointSummary
from core.diagnosis import Diagnosis
from core.layouts import Layout
from core.lrt import CdvmTest, CdwcTest, cdvm_test, cdwc_test
from core.monitor import MonitorSummary
from core.wording import Status, summarise

# Raise this with any change to the numbers in a report or to the saved state.
ENGINE_VERSION = "1"

__all__ = ["ENGINE_VERSION", "Report", "Status", "build_report"]


@dataclass(frozen=True)
class LikelihoodRatioTests:
    cdwc: CdwcTest
    cdvm: CdvmTest


@dataclass(frozen=True, kw_only=True)
class Report:
    spins: int
    """How many spins this report covers."""
    status: Status
    summary: str
    counts: dict[str, int]
    """By label, in order of position."""
    lrt: LikelihoodRatioTests
    baines: BainesResult
    changepoint: ChangepointSummary | None
    """Null for counts alone, and when there are no spins."""
    monitor: MonitorSummary
    diagnosis: Diagnosis | None
    """Null unless the wheel is biased."""
    engine_version: str


def build_report(
    layout: Layout,
    counts: Ints,
    *,
    monitor: MonitorSummary,
    changepoint: ChangepointSummary | None,
    diagnosis: Diagnosis | None,
) -> Report:
    spins = int(counts.sum())
    baines = baines_tests(counts)
    status: Status
    if monitor.alarm:
        status = "biased"
    elif spins < min(10 * layout.m, 500):
        status = "collecting"
    # Counts alone have no changepoint, and are the one look that the Baines tests are made for.
    elif changepoint.detected if changepoint else not baines.passed:
        status = "watch"
    else:
        status = "no_bias_found"
    return Report(
        spins=spins,
        status=status,
        summary=summarise(status, spins, layout, baines, changepoint, diagnosis),
        counts=dict(zip(layout.labels, counts.tolist(), strict=True)),
        lrt=LikelihoodRatioTests(
            cdwc_test(counts, layout=layout), cdvm_test(counts, layout=layout)
        ),
        baines=baines,
        changepoint=changepoint,
        monitor=monitor,
        diagnosis=diagnosis,
        engine_version=ENGINE_VERSION,
    )
