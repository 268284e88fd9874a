"""Put a report together, and decide its status."""

from dataclasses import replace

from core.arrays import Ints
from core.assurance import ProvedLimits
from core.baines import baines_tests
from core.changepoint import ChangepointSummary
from core.diagnosis import Diagnosis
from core.drop_zones import DropZones
from core.inference import best_shape
from core.layouts import Layout
from core.lrt import cdvm_test, cdwc_test
from core.monitor import MonitorSummary
from core.profile import pocket_intervals, ruled_out, spectrum
from core.report import (
    ENGINE_VERSION,
    DataQuality,
    Dependence,
    LikelihoodRatioTests,
    Report,
    Status,
)
from core.wording import summarise


def build_report(
    layout: Layout,
    counts: Ints,
    payout: float,
    *,
    monitor: MonitorSummary,
    diagnosis: Diagnosis | None,
    assurance: ProvedLimits,
    changepoint: ChangepointSummary | None = None,
    dependence: Dependence | None = None,
    data_quality: DataQuality | None = None,
    drop_zones: DropZones | None = None,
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
    if data_quality and status not in ("biased", "watch"):
        data_quality = replace(data_quality, verdict_may_rest_on_faults=False)
    report = Report(
        spins=spins,
        status=status,
        summary="",
        counts=dict(zip(layout.labels, counts.tolist(), strict=True)),
        lrt=LikelihoodRatioTests(
            cdwc_test(counts, layout=layout), cdvm_test(counts, layout=layout)
        ),
        baines=baines,
        changepoint=changepoint,
        monitor=monitor,
        diagnosis=diagnosis,
        shape=best_shape(counts, layout) if monitor.alarm else None,
        ruled_out=ruled_out(counts, payout) if spins and not monitor.alarm else None,
        pocket_intervals=pocket_intervals(counts, layout),
        spectrum=spectrum(counts),
        dependence=dependence,
        data_quality=data_quality,
        drop_zones=drop_zones,
        engine_version=ENGINE_VERSION,
        assurance=assurance,
    )
    return replace(report, summary=summarise(report))
