import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import EUROPEAN, Monitor, WheelAnalysis
from core.monitor import budget
from core.monitor.dependence import SerialCounts
from core.monitor.dependence.serial import permutation_moments
from tests.samples import draw, fair, tilted


def serial(positions):
    counts = SerialCounts(EUROPEAN)
    counts.update(positions)
    return counts.tests()


def report(positions, zones=None, **details):
    analysis = WheelAnalysis(EUROPEAN, drop_zones=zones)
    analysis.update(positions, **details)
    return analysis.report()


def shift_work(spins=9000, rho=0.2):
    """Three dealers in turn. Dealer b's ball lands 10 pockets on, in the way it is thrown."""
    dealers = np.array(list("abc"))[np.arange(spins) // 50 % 3]
    directions = np.array(["cw", "anticlockwise"])[np.arange(spins) % 2]
    habit = tilted(2, spins, rho, towards=10) * np.where(directions == "cw", -1, 1)
    positions = np.where(dealers == "b", habit, fair(1, spins)).cumsum() % 37
    return positions, dealers.tolist(), directions.tolist()


def test_the_budget_is_shared_out_exactly():
    shares = {name: value for name, value in vars(budget).items() if name.isupper()}
    for others in (("SYMBOLS", "RIM"), ("POCKETS", "STEPS", "STEPS_BY_GROUP", "DROP_ZONES")):
        assert sum(shares[name] for name in shares if name not in others) == pytest.approx(1)


@given(st.lists(st.integers(0, 3), min_size=4, max_size=6), st.integers(0, 99))
def test_moments_match_every_permutation(spins, seed):
    scores = np.random.default_rng(seed).normal(size=(4, 4))
    scores += scores.T
    sums = [scores[order[:-1], order[1:]].sum() for order in itertools.permutations(spins)]
    found = permutation_moments(np.bincount(spins, minlength=4), scores)
    assert found == pytest.approx((np.mean(sums), np.var(sums)), abs=1e-9)


def test_statistics_match_their_textbook_forms():
    positions = fair(1, 400)
    numbers = np.array([int(EUROPEAN.labels[position]) for position in positions])
    centred, high = numbers - numbers.mean(), numbers > 18
    tests = {test.name: test for test in serial(positions).tests}
    assert {name: test.statistic for name, test in tests.items()} == pytest.approx(
        {
            "step_cosine": np.cos(2 * np.pi * np.diff(positions) / 37).mean(),
            "runs": len(list(itertools.groupby(high))),
            "serial_correlation": centred[1:] @ centred[:-1] / (centred @ centred),
            "repeats": (np.diff(positions) == 0).sum(),
            "largest_count": np.bincount(positions).max(),
        }
    )
    assert tests["runs"].expected == pytest.approx(1 + 2 * high.sum() * (~high).sum() / 400)


@pytest.mark.parametrize("spins", [100, 2000])
def test_levels_on_fair_wheels(spins):
    results = [serial(fair(seed, spins)) for seed in range(1500)]
    rejected = np.mean([[test.p_value <= 0.05 for test in r.tests] for r in results], axis=0)
    assert (rejected <= 0.065).all()
    assert (rejected[[0, 2]] >= 0.035).all()
    assert np.mean([not result.passed for result in results]) <= 0.015


def test_short_steps_fail_the_cosine_test_though_pockets_are_even():
    found = report(tilted(1, 3000, 0.1, towards=0).cumsum() % 37)
    assert found.dependence.serial.tests[0].p_value < 1e-6
    assert not found.dependence.serial.passed
    assert not found.monitor.alarm


def test_a_signature_is_found_at_any_step():
    found = report(tilted(1, 6000, 0.1, towards=28).cumsum() % 37)
    (signature,) = found.dependence.signatures
    assert signature.step == pytest.approx(28, abs=1)
    assert "pockets clockwise of the previous" in found.summary
    assert found.status != "biased"


def test_a_signature_is_traced_to_its_dealer_and_direction():
    positions, dealers, directions = shift_work()
    signatures = report(positions, dealers=dealers, directions=directions).dependence.signatures
    steps = {(found.dealer, found.direction): found.step for found in signatures}
    assert {dealer for dealer, _ in steps} - {None} == {"b"}
    assert (steps["b", "ccw"], steps["b", "cw"]) == pytest.approx((10, 27), abs=1)


@pytest.mark.parametrize("rho", [0.2, 0.6])
def test_a_biased_wheel_is_not_called_dependent(rho):
    found = report(np.concatenate([fair(1, 2050), tilted(2, 40_000, rho)]))
    assert found.monitor.alarm
    assert not found.dependence.alarm
    assert all(test.p_value > 0.001 for test in serial(tilted(2, 40_000, rho)).tests[:4])


def test_a_signature_is_still_found_on_a_biased_wheel():
    found = report(np.concatenate([tilted(1, 2000, 0.3), tilted(2, 5000, 0.2).cumsum() % 37]))
    assert found.monitor.alarm
    assert found.dependence.alarm


def test_a_strong_signature_seldom_fakes_a_bias_and_hides_no_real_one():
    def walk(seed):
        habit = np.random.default_rng([seed, 1]).random(12_000) < 0.7
        return np.where(habit, 8 + fair([seed, 2], 12_000, 3), fair(seed, 12_000)).cumsum() % 37

    found = [report(walk(seed)) for seed in range(20)]
    assert all(one.dependence.alarm for one in found)
    alone = [Monitor(37) for _ in found]
    for seed, monitor in enumerate(alone):
        monitor.update(walk(seed))
    assert sum(one.monitor.alarm for one in found) <= 1 < 5 <= sum(one.alarm for one in alone)
    hot = np.where(np.random.default_rng(1).random(12_000) < 0.015, 7, walk(0))
    assert report(hot).diagnosis.peak_pocket == EUROPEAN.labels[7]


def test_spins_recorded_twice_are_no_signature():
    assert not report(np.repeat(fair(1, 3000), 2)).dependence.alarm


def test_a_dealer_on_every_spin_of_its_own_is_bounded():
    found = report(fair(1, 1000), dealers=[str(n) for n in range(1000)]).dependence
    assert (found.groups, found.groups_overflowed) == (400, True)


def test_a_table_out_of_level():
    level = report(fair(1, 3000), 8, drop_zones=fair(2, 3000, 8).tolist())
    assert not level.drop_zones.alarm
    hits = (1 + draw(2, 3000, [1, 1, 2, 1, 1, 1, 1, 1])).tolist()
    sloping = report(fair(1, 6000), 8, drop_zones=[None] * 3000 + hits)
    assert sloping.drop_zones.alarm_spin > 3000
    assert "deflector 3" in sloping.summary


@settings(max_examples=5)
@given(st.lists(st.integers(0, 5000), max_size=6))
def test_batches_and_restarts_change_nothing(cuts):
    positions, dealers, directions = shift_work(5000, rho=0.4)
    positions[3000:] = tilted(3, 2000, 0.3)
    zones = draw(4, 5000, [1, 2, 1, 1]).tolist()
    state = WheelAnalysis(EUROPEAN, drop_zones=4).save()
    for start, stop in itertools.pairwise([0, *sorted(cuts), 5000]):
        analysis, batch = WheelAnalysis(EUROPEAN, drop_zones=4), slice(start, stop)
        analysis.load(state)
        analysis.update(
            positions[batch],
            dealers=dealers[batch],
            directions=directions[batch],
            drop_zones=zones[batch],
        )
        state = analysis.save()
    whole = report(positions, 4, dealers=dealers, directions=directions, drop_zones=zones)
    assert whole.monitor.alarm and whole.dependence.alarm and whole.drop_zones.alarm
    assert analysis.report() == whole
