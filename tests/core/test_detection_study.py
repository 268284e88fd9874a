"""A small seeded run of `benchmarks.detection`."""

from statistics import fmean, geometric_mean

import pytest

from benchmarks.detection import experiments, study
from benchmarks.detection.presentation import UNTUNED

SMALL = study.Scale(runs=21, paper_runs=0, tuning_wheels=300, samples=150)


@pytest.fixture(scope="module")
def rows():
    return study.delay_rows(37, SMALL)


def test_delays_beat_the_untuned_monitor_and_chi_square_and_diagnoses_are_right(rows):
    twelve = list(zip(rows, UNTUNED, strict=False))
    assert geometric_mean(row["monitor"] / delay for row, delay in twelve) < 1
    for rival in ("chi_square_all", "chi_square_recent"):
        assert geometric_mean(row["monitor"] / row[rival] for row in rows) < 0.8
    assert all(row["oracle"] < row["monitor"] for row in rows[1::2])
    for share in ("kind", "place", "size_covered", "edge_covered", "onset_covered"):
        assert fmean(row[share] for row in rows) > 0.85, share


def test_few_fair_wheels_raise_any_alert():
    wheels = [experiments.false_alarms(37 + seed % 2, seed // 2, 6000) for seed in range(120)]
    assert sum(any(wheel.values()) for wheel in wheels) <= 3


def test_fixed_sample_tests_keep_their_level():
    rates = study.levels(38, SMALL)
    assert 0.03 < fmean(fmean(rates[name]) for name in list(rates)[:12]) < 0.06
    assert fmean(rates["Baines verdict"] + rates["serial verdict"]) < 0.02
