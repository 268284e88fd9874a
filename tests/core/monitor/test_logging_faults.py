import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import EUROPEAN, analyze_spins, find_logging_faults
from core.monitor.logging_faults import LoggingChecks
from tests.samples import fair, labels, real_log, tilted


def found(*pieces, m=37):
    faults = find_logging_faults(np.concatenate(pieces), m)
    return [(fault.kind, fault.first_spin, fault.last_spin) for fault in faults]


def near(kind, first, last, within=2):
    return kind, pytest.approx(first, abs=within), pytest.approx(last, abs=within)


@pytest.mark.parametrize("m", [3, 37, 360])
def test_each_fault_is_found_with_its_range(m):
    block = fair(2, 300, m)
    within = 25 if m == 3 else 2
    stuck = found(fair(1, 1000, m), [1] * 60, fair(3, 500, m), m=m)
    assert stuck == [near("stuck_sensor", 1001, 1060, within)]
    pasted = found(block, fair(1, 1000, m), block, fair(3, 500, m), m=m)
    assert pasted == [near("pasted_block", 1301, 1600, within)]


def test_spins_recorded_twice():
    assert found(fair(1, 930), np.repeat(fair(2, 60), 2), fair(3, 9000)) == [
        near("doubled_spins", 931, 1050)
    ]


def test_one_spin_in_twenty_recorded_twice():
    times = 1 + (np.random.default_rng(1).random(4000) < 0.05)
    assert found(fair(1, 5000), np.repeat(fair(2, 4000), times), fair(3, 5000)) == [
        near("doubled_spins", 5001, 5000 + times.sum(), within=300)
    ]


def test_a_long_log_pasted_again_is_one_fault():
    log = fair(1, 100_000)
    assert found(log, log) == [near("pasted_block", 100_001, 200_000, within=100_000 / 128)]


@pytest.mark.parametrize("rho", [0, 0.3, 0.6])
def test_honest_logs_of_fair_and_biased_wheels_hold_none(rho):
    assert found(fair(1, 5000), tilted(2, 300_000, rho)) == []


@settings(max_examples=8)
@given(st.lists(st.integers(0, 45_000), max_size=10))
def test_batching_changes_nothing(cuts):
    start = fair(1, 30_000)
    log = np.concatenate([start, [4] * 20, start[100:9000], np.repeat(fair(2, 50), 2), fair(3, 99)])
    whole, pieces = LoggingChecks(37), LoggingChecks(37)
    whole.update(log)
    for batch in np.split(log, sorted(cuts)):
        pieces.update(batch)
    assert len(whole.ranges()) == 3
    assert pieces.ranges() == whole.ranges()


def test_a_bias_faked_by_a_stuck_sensor_is_marked_and_a_real_one_is_not():
    faked = analyze_spins(EUROPEAN, labels([*fair(1, 3000), *[7] * 150, *fair(2, 1000)]))
    assert faked.data_quality.verdict_may_rest_on_faults
    assert "stuck sensor" in faked.summary
    real = analyze_spins(EUROPEAN, labels([*fair(1, 3000), *[7] * 15, *tilted(2, 3000)]))
    assert (real.status, len(real.data_quality.faults)) == ("biased", 1)
    assert not real.data_quality.verdict_may_rest_on_faults


def test_a_real_logs_surplus_of_repeats_is_a_probable_logging_fault():
    spins = real_log("wiesbaden-table1.txt").decode().replace(",", " ").split()
    report = analyze_spins(EUROPEAN, spins)
    assert [fault.kind for fault in report.data_quality.faults] == ["surplus_repeats"]
    assert "5,350" in report.summary
    assert "probable logging fault" in report.summary
    assert not report.monitor.alarm
    assert not report.dependence.alarm


def test_a_real_logs_pasted_tail():
    spins = real_log("live-table.txt").decode().replace(",", " ").split()
    assert found(EUROPEAN.positions(spins)) == [("pasted_block", 501, 512)]
