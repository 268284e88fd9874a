"""A small seeded run of `benchmarks.detection`."""

from statistics import fmean, geometric_mean

import pytest

from benchmarks.detection import experiments, study
from benchmarks.detection.presentation import UNTUNED

SMALL = study.Scale(
    runs=21, serviced_runs=1, recurrence_runs=2, paper_runs=0, tuning_wheels=300, samples=150
)


@pytest.fixture(scope="module")
def rows():
    return study.delay_rows(37, SMALL)


@pytest.mark.slow
def test_delays_beat_the_untuned_monitor_and_chi_square(rows):
    twelve = list(zip(rows, UNTUNED, strict=False))
    assert geometric_mean(row["monitor"] / delay for row, delay in twelve) < 1
    for rival in ("chi_square_all", "chi_square_recent"):
        assert geometric_mean(row["monitor"] / row[rival] for row in rows) < 0.8
    assert all(row["oracle"] < row["monitor"] for row in rows[1::2])


@pytest.mark.slow
def test_delays_are_near_those_of_a_detector_told_the_kind_and_late_scatter_is_no_weak_spot(rows):
    from_the_start = [row for row in rows if row["onset"] == 0 and row.get("told_kind")]
    assert geometric_mean(row["monitor"] / row["told_kind"] for row in from_the_start) < 1.25
    (scattered,) = (row for row in rows if row["fault"].startswith("three pockets"))
    # A median of 21 runs is uncertain by about a fifth.
    assert scattered["monitor"] < 1.2 * scattered["chi_square_recent"]
    assert all(row["monitor"] < 30_000 for row in rows if "clockwise" in row["fault"])


@pytest.mark.slow
def test_services_delay_no_fault():
    assert all(
        row["serviced"] <= 1.15 * row["unserviced"] for row in study.serviced_rows(37, SMALL)
    )


@pytest.mark.slow
def test_a_fault_that_survives_its_repair_is_found_sooner_and_recognised():
    found = study.recurrence_rows(37, SMALL)
    assert geometric_mean(row["same_delay"] / row["first"] for row in found) < 0.75
    assert fmean(row["same_persists"] for row in found) > 0.85
    assert fmean(row["other_persists"] for row in found) < 0.15


def test_few_fair_wheels_raise_any_alert():
    wheels = [experiments.false_alarms(37 + seed % 2, seed // 2, 6000) for seed in range(120)]
    assert sum(any(wheel.values()) for wheel in wheels) <= 3


def test_fixed_sample_tests_keep_their_level():
    rates = study.levels(38, SMALL)
    assert 0.03 < fmean(fmean(rates[name]) for name in list(rates)[:12]) < 0.06
    assert fmean(rates["Baines verdict"] + rates["serial verdict"]) < 0.02
