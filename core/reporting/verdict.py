"""Put a report together, and decide its status."""

import math
from dataclasses import replace

from core.monitor import MonitorSummary
from core.monitor.diagnosis import Diagnosis
from core.monitor.drop_zones import DropZones
from core.numerics.arrays import Ints
from core.paper.changepoint import ChangepointSummary
from core.paper.inference import best_shape
from core.paper.lrt import cdvm_test, cdwc_test
from core.proof.assurance import ProvedLimits
from core.proof.baines import baines_tests
from core.reporting.profile import pocket_intervals, return_to_player, ruled_out, spectrum
from core.reporting.report import (
    ENGINE_VERSION,
    DataQuality,
    Dependence,
    LikelihoodRatioTests,
    RecentLimit,
    Report,
    RimReport,
    Status,
    Suspect,
)
from core.reporting.rim import either_monitor, either_quality
from core.reporting.tempo import Tempo
from core.reporting.wording import BEYOND_CHANCE, find_disorder, least_p_value, summarise
from core.wheel.layouts import Layout

# A fair wheel's evidence ever gets this far one time in twenty.
_WATCH_LOG_EVIDENCE = math.log(20)
# Of the mean square of m·p − 1. Symbols of one and two segments, half of each, give 0.11.
_GROSS = 0.09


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
    tempo: Tempo | None = None,
    rim: Report | None = None,
) -> Report:
    """`diagnosis` is of any suspicious wheel, and `monitored` the sound spins of its monitor."""
    spins, baines = int(counts.sum()), baines_tests(counts, fair=layout.fair)
    has_angles = layout.fair.has_angles
    is_beyond_chance = least_p_value(baines) < BEYOND_CHANCE
    suspect = None
    if diagnosis and not monitor.alarm:
        suspect = Suspect(diagnosis.kind, diagnosis.pockets, diagnosis.peak_pocket, layout.unit)
    status: Status
    if monitor.alarm:
        status = "biased"
    elif suspect or is_beyond_chance:
        status = "watch"
    elif spins < min(max(10 * layout.m, 5 * layout.fair.odds.max()), 500):
        status = "collecting"
    # Symbols have no changepoint. Nor have counts alone, the one look that Baines's tests are for.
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
        lrt=_likelihood_ratios(counts, layout) if has_angles else None,
        baines=baines,
        changepoint=changepoint,
        monitor=monitor,
        diagnosis=diagnosis if monitor.alarm else None,
        shape=best_shape(counts, layout) if monitor.alarm and has_angles else None,
        ruled_out=ruled_out(counts, payout, layout) if spins and not monitor.alarm else None,
        pocket_intervals=pocket_intervals(counts, layout),
        spectrum=spectrum(counts) if has_angles else None,
        dependence=dependence,
        data_quality=data_quality,
        drop_zones=drop_zones,
        engine_version=ENGINE_VERSION,
        assurance=assurance,
        recent=recent,
        suspect=suspect,
        likelier_layout=likelier.name if likelier else None,
        symbols_may_repeat=_may_repeat(layout, counts, monitor, diagnosis),
        segments=layout.segments_by_label,
        return_to_player=return_to_player(counts, layout),
        pace=tempo.pace() if tempo else None,
        rotor=tempo.rotor(has_ball=layout.unit == "pocket") if tempo else None,
    )
    report = _with_rim(report, rim) if rim else report
    disorder = find_disorder(report, layout)
    if rim and _rim_says_more(report, rim, layout, disorder):
        return _as_rim_says(report, rim, is_random=not disorder)
    return replace(report, summary=summarise(report, disorder, layout), looks_random=not disorder)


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


def _with_rim(report: Report, rim: Report) -> Report:
    """The symbols' report, with all that needs an angle. The verdict is still the symbols'."""
    assert report.dependence and report.data_quality and rim.dependence and rim.data_quality
    ruled, monitor = report.ruled_out, either_monitor(report.monitor, rim.monitor)
    if ruled and rim.ruled_out:
        ruled = replace(ruled, tilt_rho=rim.ruled_out.tilt_rho)
    return replace(
        report,
        monitor=monitor,
        lrt=rim.lrt if rim.spins else None,
        spectrum=rim.spectrum if rim.spins else None,
        changepoint=rim.changepoint,
        shape=rim.shape,
        ruled_out=None if monitor.alarm else ruled,
        dependence=replace(rim.dependence, serial=report.dependence.serial),
        data_quality=either_quality(report.data_quality, rim.data_quality),
        rim=RimReport(
            spins=rim.spins,
            counts=tuple(rim.counts.values()),
            baines=rim.baines,
            assurance=rim.assurance,
            log_evidence=rim.monitor.log_evidence,
            alarm=rim.monitor.alarm,
        ),
    )


def _rim_says_more(symbols: Report, rim: Report, layout: Layout, disorder: str) -> bool:
    if symbols.diagnosis:
        # A fault of a whole symbol is best named by it: one segment, or many scattered round.
        is_single = layout.fair.segments[layout.position(symbols.diagnosis.peak_pocket)] == 1
        whole = ("irregular", "hot_pocket", "cold_pocket") if is_single else ("irregular",)
        return bool(rim.diagnosis and rim.diagnosis.kind not in whole)
    is_hint = rim.status == "watch" and symbols.status != "watch" and not disorder
    return rim.status == "biased" or is_hint or not rim.looks_random


def _as_rim_says(report: Report, rim: Report, *, is_random: bool) -> Report:
    assert report.data_quality and rim.data_quality
    may_rest, summary = rim.data_quality.verdict_may_rest_on_faults, rim.summary
    if rim.spins < report.spins:
        summary += (
            f" That is from the spins that carry a segment: {rim.spins:,} of {report.spins:,}."
        )
    return replace(
        report,
        status=rim.status if rim.status in ("biased", "watch") else report.status,
        summary=summary,
        diagnosis=rim.diagnosis,
        suspect=rim.suspect,
        data_quality=replace(report.data_quality, verdict_may_rest_on_faults=may_rest),
        looks_random=is_random and rim.looks_random,
    )
