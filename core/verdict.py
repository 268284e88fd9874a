"""Put a report together, and decide its status."""

import math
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
    RecentLimit,
    Report,
    Status,
    Suspect,
)
from core.wording import BEYOND_CHANCE, find_disorder, least_p_value, summarise

# A fair wheel's evidence ever gets this far one time in twenty.
_WATCH_LOG_EVIDENCE = math.log(20)


def is_suspicious(monitor: MonitorSummary) -> bool:
    """Whether there is a fault to name, proved or not."""
    return monitor.alarm or monitor.log_evidence >= _WATCH_LOG_EVIDENCE


def build_report(
    layout: Layout,
    counts: Ints,
    payout: float,
    *,
    monitor: MonitorSummary,
    diagnosis: Diagnosis | None,
    assurance: ProvedLimits,
    monitored: Ints | None = None,
    recent: RecentLimit | None = None,
    changepoint: ChangepointSummary | None = None,
    dependence: Dependence | None = None,
    data_quality: DataQuality | None = None,
    drop_zones: DropZones | None = None,
) -> Report:
    """`diagnosis` is of any suspicious wheel, and `monitored` the sound spins of its monitor."""
    spins, baines = int(counts.sum()), baines_tests(counts)
    is_beyond_chance = least_p_value(baines) < BEYOND_CHANCE
    suspect = None
    if diagnosis and not monitor.alarm:
        suspect = Suspect(diagnosis.kind, diagnosis.pockets, diagnosis.peak_pocket)
    status: Status
    if monitor.alarm:
        status = "biased"
    elif suspect or is_beyond_chance:
        status = "watch"
    elif spins < min(10 * layout.m, 500):
        status = "collecting"
    # Counts alone have no changepoint, and are the one look that the Baines tests are made for.
    elif changepoint.detected if changepoint else not baines.passed:
        status = "watch"
    else:
        status = "no_bias_found"
    if data_quality and status not in ("biased", "watch"):
        data_quality = replace(data_quality, verdict_may_rest_on_faults=False)
    likelier = layout.likelier_layout(counts if monitored is None else monitored)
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
        diagnosis=diagnosis if monitor.alarm else None,
        shape=best_shape(counts, layout) if monitor.alarm else None,
        ruled_out=ruled_out(counts, payout) if spins and not monitor.alarm else None,
        pocket_intervals=pocket_intervals(counts, layout),
        spectrum=spectrum(counts),
        dependence=dependence,
        data_quality=data_quality,
        drop_zones=drop_zones,
        engine_version=ENGINE_VERSION,
        assurance=assurance,
        recent=recent,
        suspect=suspect,
        likelier_layout=likelier.name if likelier else None,
    )
    disorder = find_disorder(report)
    return replace(report, summary=summarise(report, disorder), looks_random=not disorder)
