import numpy as np
import pytest

from core import EUROPEAN, WheelAnalysis
from core.monitor import budget
from core.monitor.logging_faults.voids import telling_start, unexplained_counts
from tests.samples import fair

START = 1_800_000_000


def faults(positions, times, **details):
    analysis = WheelAnalysis(EUROPEAN)
    analysis.update(positions, times=list(times), **details)
    return {
        fault.kind: (fault.first_spin, fault.last_spin)
        for fault in analysis.report().data_quality.faults
    }


def games(spins, seed=1):
    return START + np.random.default_rng(seed).integers(25, 120, spins).cumsum()


@pytest.mark.parametrize("resolution", [1, 60])
@pytest.mark.parametrize("seed", range(5))
def test_an_honest_clock_is_no_fault_even_without_seconds(seed, resolution):
    times = games(5000, seed) // resolution * resolution
    assert faults(fair(seed, 5000), times, arrivals=times - 30) == {}


def test_spins_dated_in_the_future():
    times = games(500)
    arrivals = times - 3600 * (np.arange(500) >= 400)
    assert faults(fair(1, 500), times, arrivals=arrivals) == {"dated_in_future": (401, 500)}


def test_spins_closer_together_than_a_wheel_can_spin():
    times = games(500)
    times[200:210] = times[199] + np.arange(1, 11)
    assert faults(fair(1, 500), times) == {"too_close_together": (201, 210)}


def test_one_date_for_a_whole_day_is_not_two_feeds():
    assert list(faults(fair(1, 500), [START] * 500)) == ["too_close_together"]


@pytest.mark.parametrize("batch", [1, 5, 250])
def test_two_feeds(batch):
    order = np.repeat(np.arange(500).reshape(-1, batch), 2, axis=0).ravel()
    assert faults(fair(1, 500)[order], games(500)[order])["two_feeds"] == (batch + 1, 1000)


def test_a_bias_made_of_spins_from_before_the_repair_says_so():
    analysis, times = WheelAnalysis(EUROPEAN), games(1000)
    analysis.service(repaired_at=times[600])
    late = np.where(np.arange(590) % 5, fair(1, 590), 7)
    analysis.update(late, times=times[:590])
    # Nobody was told of the alarm, so the monitor keeps those spins.
    analysis.service(alerts=())
    analysis.update(fair(2, 400), times=times[600:])
    report = analysis.report()
    assert report.status == "biased" and report.data_quality.verdict_may_rest_on_faults
    assert "spins 1 to 590 include 590 dated before a repair" in report.summary


def test_voids_that_ignore_the_outcome_keep_to_their_share_of_alpha():
    def alarms(seed):
        rng = np.random.default_rng(seed)
        made = [rng.multinomial(size, [1 / 37] * 37) for size in rng.choice([1, 1, 3, 200], 8)]
        # Its share of this α is 20%.
        return any(telling_start(made[:n], 0.2 / budget.VOIDS) is not None for n in range(1, 9))

    assert sum(map(alarms, range(100))) <= 0.2 * 100


def test_an_honest_void_of_many_spins_does_not_drown_a_habit():
    honest, seventeen = np.bincount(fair(1, 50_000)), np.eye(37, dtype=int)[17]
    assert telling_start([honest, *[seventeen] * 3], 0.01) is None
    assert telling_start([honest, *[seventeen] * 6], 0.01) == 1


def test_a_logging_fault_explains_its_own_spins_and_no_others():
    positions, spins = np.array([*fair(1, 299), 3, *[7] * 50, 3, *fair(2, 299)]), np.arange(650)
    assert not unexplained_counts(positions, (spins >= 300) & (spins < 350), 37).any()
    assert unexplained_counts(positions, positions == 7, 37)[7] == np.sum(positions == 7) - 50


@pytest.mark.parametrize("copies", [1, 5, 15])
def test_a_logging_fault_excuses_its_copies_and_none_of_the_real_spins_among_them(copies):
    real = fair(1, 3000).reshape(-1, 15)
    log = np.hstack([real, real[:, -copies:]]).ravel()
    unexplained = unexplained_counts(log, np.ones(len(log), dtype=bool), 37)
    assert unexplained.sum() == pytest.approx(3000, rel=0.04)
