"""Put a report together, and decide its status."""

import math
from dataclasses import dataclass, replace

from core.monitor import MonitorSummary
from core.monitor.diagnosis import Diagnosis
from core.monitor.drop_zones import DropZones
from core.numerics.arrays import Ints
from core.paper.changepoint import ChangepointSummary
from core.paper.inference import best_shape
from core.paper.lrt import cdvm_test, cdwc_test
from core.proof.assurance import ProvedLimits
from core.proof.baines import BainesResult, baines_tests
from core.reporting.profile import pocket_intervals, return_to_player, ruled_out, spectrum
from core.reporting.report import (
    ENGINE_VERSION,
    DataQuality,
    Dependence,
    LikelihoodRatioTests,
    RecentLimit,
    Report,
    Status,
    Suspect,
)
from core.reporting.tempo import Pace, Rotor
from core.reporting.wording import BEYOND_CHANCE, find_disorder, least_p_value, summarise
from core.wheel.layouts import Layout

# At most one fair wheel in twenty ever gets this much evidence against it.
_WATCH_LOG_EVIDENCE = math.log(20)
# Counts are grossly uneven from this mean square of m·p − 1. For scale: a money wheel with one
# segment for half of its symbols, and two for the rest, gives 0.11.
_GROSS = 0.09


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What the parts of an analysis found. A table of counts leaves the last seven as None."""

    layout: Layout
    counts: Ints
    """The period's counts, by position."""
    payout: float
    monitor: MonitorSummary
    diagnosis: Diagnosis | None
    """Given for any suspicious wheel, even without an alarm."""
    assurance: ProvedLimits
    monitored: Ints
    """The counts of all the monitor's spins, less those that were misrecorded."""
    recent: RecentLimit | None = None
    changepoint: ChangepointSummary | None = None
    dependence: Dependence | None = None
    data_quality: DataQuality | None = None
    drop_zones: DropZones | None = None
    pace: Pace | None = None
    rotor: Rotor | None = None


def is_suspicious(monitor: MonitorSummary) -> bool:
    """Return whether there is a fault to name, proved or not."""
    return monitor.alarm or monitor.log_evidence >= _WATCH_LOG_EVIDENCE


def build_report(found: Findings) -> Report:
    """Turn findings into a report, with its status and its summary."""
    return with_summary(report_figures(found), found.layout)


def with_summary(report: Report, layout: Layout) -> Report:
    """Fill in a report's `summary` and `looks_random` from its figures."""
    disorder = find_disorder(report, layout)
    return replace(report, summary=summarise(report, disorder, layout), looks_random=not disorder)


def report_figures(found: Findings) -> Report:
    """Run the tests on the counts and decide the status. The summary is left empty."""
    layout, counts, monitor, diagnosis = found.layout, found.counts, found.monitor, found.diagnosis
    spins, baines = int(counts.sum()), baines_tests(counts, fair=layout.fair)
    status, data_quality = _status(found, baines), found.data_quality
    if data_quality and status not in ("biased", "watch"):
        data_quality = replace(data_quality, verdict_may_rest_on_faults=False)
    suspect = lrt = shape = harmonics = None
    if diagnosis and not monitor.alarm:
        suspect = Suspect(diagnosis.kind, diagnosis.pockets, diagnosis.peak_pocket, layout.unit)
    if layout.fair.has_angles:
        lrt, harmonics = _likelihood_ratios(counts, layout), spectrum(counts)
        shape = best_shape(counts, layout) if monitor.alarm else None
    likelier = layout.likelier_layout(found.monitored)
    return Report(
        spins=spins,
        status=status,
        summary="",
        counts=dict(zip(layout.labels, counts.tolist(), strict=True)),
        lrt=lrt,
        baines=baines,
        changepoint=found.changepoint,
        monitor=monitor,
        diagnosis=diagnosis if monitor.alarm else None,
        shape=shape,
        ruled_out=ruled_out(counts, found.payout, layout) if spins and not monitor.alarm else None,
        pocket_intervals=pocket_intervals(counts, layout),
        spectrum=harmonics,
        dependence=found.dependence,
        data_quality=data_quality,
        drop_zones=found.drop_zones,
        engine_version=ENGINE_VERSION,
        assurance=found.assurance,
        recent=found.recent,
        suspect=suspect,
        likelier_layout=likelier.name if likelier else None,
        symbols_may_repeat=_may_repeat(layout, counts, monitor, diagnosis),
        segments=layout.segments_by_label,
        return_to_player=return_to_player(counts, layout),
        pace=found.pace,
        rotor=found.rotor,
    )


def _status(found: Findings, baines: BainesResult) -> Status:
    if found.monitor.alarm:
        return "biased"
    if found.diagnosis or least_p_value(baines) < BEYOND_CHANCE:
        return "watch"
    if found.counts.sum() < min(max(10 * found.layout.m, 5 * found.layout.fair.odds.max()), 500):
        return "collecting"
    # Symbols and tables of counts have no changepoint, so the Baines tests give the hint there.
    has_hint = found.changepoint.detected if found.changepoint else not baines.passed
    return "watch" if has_hint else "no_bias_found"


def _likelihood_ratios(counts: Ints, layout: Layout) -> LikelihoodRatioTests:
    return LikelihoodRatioTests(cdwc_test(counts, layout=layout), cdvm_test(counts, layout=layout))


def _may_repeat(
    layout: Layout, counts: Ints, monitor: MonitorSummary, diagnosis: Diagnosis | None
) -> bool:
    """Grossly uneven, beyond chance and any pockets that never came up, from the first spin."""
    if layout.name != "custom" or layout.is_money_wheel or not (monitor.alarm and diagnosis):
        return False
    if not len(seen := counts[counts > 0]):
        return False
    spins = int(seen.sum())
    unevenness = seen.var() / seen.mean() ** 2 - (len(seen) - 1) / spins
    began = diagnosis.onset.interval[0] if diagnosis.onset else 1
    began = min(began, diagnosis.earlier.first_spin) if diagnosis.earlier else began
    return bool(unevenness >= _GROSS and began <= 10 * layout.m)
