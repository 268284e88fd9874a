"""A bias that depends on the direction of the ball."""

import numpy as np
import pytest

from core import EUROPEAN, Monitor, WheelAnalysis
from core.monitor.wealth import Block, Wealth
from tests.samples import fair, hot, labels, tilted


def report(clockwise, anticlockwise):
    analysis = WheelAnalysis(EUROPEAN)
    positions = np.stack([clockwise, anticlockwise], axis=1).ravel()
    analysis.update(positions, directions=["cw", "ccw"] * len(clockwise))
    return analysis.report()


@pytest.mark.parametrize(
    ("excesses", "direction", "opposed", "words"),
    [
        ((0.7, 0), "cw", False, "when the ball goes clockwise"),
        ((0, 0.7), "ccw", False, "when the ball goes anticlockwise"),
        ((0.5, -0.5), "cw", True, "clockwise, and too seldom the other way"),
        ((0.5, 0.5), None, False, "too often"),
    ],
)
def test_the_direction_is_named_only_if_it_matters(excesses, direction, opposed, words):
    found = report(hot(1, 10_000, excesses[0]), hot(2, 10_000, excesses[1]))
    diagnosis = found.diagnosis
    assert (diagnosis.direction, diagnosis.opposed) == (direction, opposed)
    assert (diagnosis.kind, list(diagnosis.pockets)) == ("hot_pocket", labels([7]))
    assert diagnosis.size.interval[0] < max(excesses) < diagnosis.size.interval[1]
    assert words in found.summary
    assert ("the ball go" in found.summary) == bool(direction)


@pytest.mark.parametrize("direction", [0, 1])
def test_evidence_is_a_martingale_by_direct_sum(direction):
    m, rng = 12, np.random.default_rng(1)
    cw, ccw = rng.poisson(np.linspace(3, 5, m), (5, m)), rng.poisson(np.linspace(5, 3, m), (5, m))
    start = Wealth.initial(m, directed=True)
    assert Block(start, np.zeros((1, m))).log_totals()[0] == pytest.approx(0, abs=1e-9)
    past = Block(start, 1.0 * (cw + ccw), (cw, ccw))
    wealth, ratios = past.following(), []
    for spin in np.eye(m)[:, None]:
        directed = (0 * spin, spin) if direction else (spin, 0 * spin)
        ratios.append(np.exp(Block(wealth, spin, directed).log_totals()[0] - past.log_totals()[-1]))
    assert np.mean(ratios) == pytest.approx(1, abs=1e-9)


def test_false_alarms_stay_under_alpha():
    def alarms(seed):
        monitor = Monitor(37, alpha=0.2)
        monitor.update(fair(seed, 4000), direction_rows=fair(seed + 1000, 4000, 3))
        return monitor.alarm

    assert 0 < sum(map(alarms, range(100))) <= 0.2 * 100


def test_a_wheel_that_sends_no_directions_stakes_nothing_on_them():
    plain, blank = WheelAnalysis(EUROPEAN), WheelAnalysis(EUROPEAN)
    plain.update(fair(1, 2000))
    blank.update(fair(1, 2000), directions=[None] * 2000)
    assert blank.report().monitor == plain.report().monitor
    assert plain.monitor.state()["wealth"]["on_directions"].size == 0


def test_a_signature_that_turns_with_the_ball_is_not_called_a_bias():
    def found(seed):
        steps = tilted(seed, 6000, 0.4) * np.tile([1, -1], 3000)
        return report(*(steps.cumsum() % 37).reshape(-1, 2).T)

    reports = [found(seed) for seed in range(10)]
    assert all(one.dependence.alarm for one in reports)
    assert sum(one.monitor.alarm for one in reports) <= 1
