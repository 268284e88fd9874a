import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from core import Monitor
from core.monitor import judge_counts
from core.monitor.wealth import Block, Wealth, later_onset_chance
from tests.samples import angles, draw, fair, tilted


def monitored(positions, m=37, alpha=0.01):
    monitor = Monitor(m, alpha)
    monitor.update(positions)
    return monitor


@settings(max_examples=16)
@given(
    m=st.sampled_from([3, 4, 12, 37]),
    blocks=st.integers(0, 30),
    shapes=st.booleans(),
    seed=st.integers(0, 99),
)
def test_evidence_is_a_martingale_by_direct_sum(m, blocks, shapes, seed):
    """After any past, its mean over every possible next spin is its present value."""
    wealth, total = Wealth.initial(m, shapes=shapes), 0.0
    past = tilted(seed, 500 * blocks, rho=0.04, towards=1, m=m)
    for spins in past.reshape(blocks, 5, 100):
        block = Block(wealth, np.array([np.bincount(look, minlength=m) for look in spins], float))
        wealth, total = block.following(), block.log_totals()[-1]
    first = np.bincount(fair(seed, 100, m), minlength=m)
    assert Block(wealth, np.zeros((1, m))).log_totals()[0] == pytest.approx(total, abs=1e-9)
    blocks = [Block(wealth, np.array([first, spin])) for spin in np.eye(m)]
    paths = np.array([block.log_totals() for block in blocks])
    assert np.exp(paths[:, 1] - paths[:, 0]).mean() == pytest.approx(1, abs=1e-9)
    assert (blocks[0].log_totals_within(1, np.eye(m)) <= paths[:, 1] + 1e-9).all()


def test_evidence_from_counts_has_mean_one_by_direct_sum():
    tables = [c for c in itertools.product(range(7), repeat=4) if sum(c) == 6]
    evidence = np.exp([judge_counts(counts).log_evidence for counts in tables])
    assert stats.multinomial.pmf(tables, 6, [0.25] * 4) @ evidence == pytest.approx(1)


def test_false_alarms_stay_under_alpha():
    alarms = sum(monitored(fair(seed, 10_000), alpha=0.2).alarm for seed in range(200))
    assert 0 < alarms <= 0.2 * 200


def test_stakes_are_still_placed_after_years():
    assert later_onset_chance(10**7) - later_onset_chance(10**7 + 500) > 1e-7


@pytest.mark.parametrize("m", [3, 12, 37, 38, 360])
@pytest.mark.parametrize("fault", ["tilt", "hot", "cold", "alternation", "irregular"])
def test_finds_each_kind_of_fault_on_any_wheel(m, fault):
    weights = {
        "tilt": 1 + 0.2 * np.cos(angles(m) - 1),
        "hot": 1 + 0.2 * np.sqrt(m) * (np.arange(m) == 1),
        "cold": 1.0 * (np.arange(m) != 2),
        "alternation": 1 + 0.15 * (-1) ** np.arange(m),
        "irregular": np.random.default_rng(1).gamma(10, size=m),
    }[fault]
    monitor = monitored(fair(m, 2000, m), m)
    assert not monitor.alarm
    monitor.update(draw(m, 16_000 if (m, fault) == (360, "cold") else 6000, weights))
    assert monitor.alarm


@settings(max_examples=15)
@given(st.lists(st.integers(0, 3333), max_size=12))
def test_batching_changes_nothing(cuts):
    positions, monitor = tilted(1, 3333, rho=0.1), Monitor(37)
    for batch in np.split(positions, sorted(cuts)):
        monitor.update(batch)
    assert monitor.alarm
    assert monitor.summary() == monitored(positions).summary()


def test_a_lasting_fault_is_one_episode():
    assert monitored(tilted(2, 40_000, rho=0.04)).episodes == 1


def test_the_alarm_outlasts_its_episode_and_a_new_fault_is_a_new_episode():
    monitor = monitored(tilted(3, 500, rho=0.2))
    monitor.update(fair(4, 40_000))
    assert monitor.log_evidence < 0
    assert (monitor.alarm, monitor.episodes) == (True, 1)
    monitor.update(tilted(5, 2000, rho=0.2, towards=30))
    assert monitor.episodes == 2
    assert monitor.alarm_spin > 40_500


@pytest.mark.parametrize("alpha", [0, 1, float("nan")])
def test_alpha_is_a_probability(alpha):
    with pytest.raises(ValueError, match="alpha"):
        Monitor(37, alpha)
