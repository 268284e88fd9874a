from itertools import islice
from typing import get_args

import numpy as np
import pytest
from scipy.stats import chisquare

from core import EUROPEAN, WheelAnalysis, analyze_counts, find_logging_faults
from core.wheel.simulation import DROP_ZONES, Fault, FaultKind, pocket_probabilities, simulate
from tests.samples import wrapped_cauchy

POCKET_FAULTS = get_args(FaultKind)[:8]


def spun(spins, fault=None, seed=1, m=37):
    """Positions, dealers and drop zones."""
    return np.array(list(islice(simulate(m, fault, seed=seed), spins))).T


def test_a_seed_fixes_the_spins_and_a_fair_wheel_is_uniform():
    positions = spun(20_000)[0]
    assert np.array_equal(spun(1500)[0], positions[:1500])
    assert np.mean(spun(1500, seed=2)[0] == positions[:1500]) < 0.06
    assert chisquare(np.bincount(positions, minlength=37)).pvalue > 0.001


@pytest.mark.parametrize("kind", get_args(FaultKind))
def test_a_wheel_is_fair_until_the_onset(kind):
    differs = (spun(1700, Fault(kind, size=0.9, onset=1201)) != spun(1700)).any(axis=0)
    assert not differs[:1200].any()
    assert differs[1200:1250].any()


@pytest.mark.parametrize("kind", POCKET_FAULTS)
def test_size_is_how_far_the_worst_pocket_is_off(kind):
    fault = Fault(kind, size=0.4, position=11)
    chances = pocket_probabilities(38, fault)
    assert np.abs(38 * chances - 1).max() == pytest.approx(0.4)
    counts = np.bincount(spun(10_000, fault, m=38)[0], minlength=38)
    assert chisquare(counts, 10_000 * chances).pvalue > 0.001
    assert chisquare(counts).pvalue < 0.05


def test_a_tilt_is_the_wrapped_cauchy():
    chances = pocket_probabilities(37, Fault("tilt", size=0.5, position=9))
    assert chances == pytest.approx(wrapped_cauchy(37, 0.2, 2 * np.pi * 9 / 37))


@pytest.mark.parametrize("kind", POCKET_FAULTS)
def test_the_engine_gives_each_fault_its_name(kind):
    counts = np.round(100_000 * pocket_probabilities(37, Fault(kind, position=11))).astype(int)
    by_label = dict(zip(EUROPEAN.labels, counts.tolist(), strict=True))
    assert analyze_counts(EUROPEAN, by_label).diagnosis.kind == kind


def test_a_signature_is_one_dealers():
    positions, dealers, _ = spun(6000, Fault("signature", step=7))
    aimed = np.diff(positions) % 37 == 7
    assert aimed[dealers[1:] == 1].mean() == pytest.approx(0.3 + 0.7 / 37, abs=0.04)
    assert aimed[dealers[1:] != 1].mean() == pytest.approx(1 / 37, abs=0.01)


def test_a_favoured_drop_zone_raises_only_its_own_alarm():
    positions, _, zones = spun(3000, Fault("drop_zone", size=0.8))
    analysis = WheelAnalysis(EUROPEAN, drop_zones=DROP_ZONES)
    analysis.update(positions, drop_zones=zones.tolist())
    report = analysis.report()
    assert report.drop_zones.alarm
    assert not report.monitor.alarm


@pytest.mark.parametrize(
    ("kind", "words", "last"),
    [("stuck", "stuck", 550), ("pasted", "pasted", 550), ("doubled", "twice", 1000)],
)
def test_logging_faults_are_found_where_they_were_put(kind, words, last):
    found = find_logging_faults(spun(1000, Fault(kind, onset=501))[0], 37)[0]
    assert words in found.summary
    assert (found.first_spin, found.last_spin) == pytest.approx((501, last), abs=20)


@pytest.mark.parametrize(
    ("fault", "field"),
    [
        (Fault("cold_pocket", size=1.1), "size"),
        (Fault("tilt", size=float("nan")), "size"),
        (Fault("wobble", peaks=19), "peaks"),
        (Fault("hot_arc", width=37), "width"),
        (Fault("signature", step=0), "step"),
        (Fault("pasted", onset=50), "onset"),
        (Fault("stuck", position=37), "position"),
        (Fault("bent"), "kind"),
    ],
)
def test_an_impossible_fault_is_refused_before_any_spin(fault, field):
    with pytest.raises(ValueError, match=f"^{field} "):
        simulate(37, fault, seed=1)
