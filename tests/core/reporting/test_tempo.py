import numpy as np
import pytest

from core import BIG_SIX, Layout, WheelAnalysis
from core.reporting.tempo import Pace, Tempo

WHEEL = Layout(tuple("abcde"))


def pace(times):
    tempo = Tempo()
    tempo.update(times, None)
    return tempo.pace()


def analysis_of(speeds, layout=WHEEL):
    analysis = WheelAnalysis(layout)
    positions = np.random.default_rng(0).choice(layout.m, len(speeds), p=layout.fair.shares)
    analysis.update(positions, rotor_speeds=speeds)
    return analysis


def test_the_pace_leaves_out_breaks_and_untimed_spins():
    assert pace([0, 40, None, 80, 5000, 5040, 5100]) == Pace(4, 80.0, 40.0)
    assert pace([None, 7]) is None


def test_a_coarse_clock_gives_the_rate_but_no_median():
    assert pace([40 * game // 60 * 60 for game in range(301)]) == Pace(300, 90.0, None)
    assert pace([0] * 50 + [86_400] * 50) is None
    assert pace([1, *(game // 15 * 900 for game in range(900))]) is None


@pytest.mark.parametrize(
    ("speeds", "is_steady"),
    [
        ([16, 17.5] * 20, True),
        ([16, 17.6] * 20, False),
        ([16.5] * 24, False),
        ([16.5] * 99 + [30], True),
        ([10, 30] * 500 + [20] * 1000, True),
    ],
)
def test_a_steady_rotor_is_noted_and_raises_no_alarm(speeds, is_steady):
    report = analysis_of(speeds).report()
    assert report.rotor.steady == is_steady == ("vary its speed" in report.summary)
    unclocked = analysis_of([None] * len(speeds)).report()
    assert (report.status, report.monitor) == (unclocked.status, unclocked.monitor)


def test_the_speeds_are_saved_and_start_anew_at_a_service():
    loaded = WheelAnalysis(WHEEL)
    loaded.load(analysis_of([None, *range(10, 31)]).save())
    rotor = loaded.report().rotor
    assert (rotor.spins, rotor.slowest, rotor.median, rotor.fastest) == (21, 10, 20, 30)
    assert rotor.usual == (11, 29)
    loaded.service()
    assert loaded.report().rotor is None


def test_a_money_wheel_has_no_ball_to_predict():
    assert analysis_of([16.5] * 50, BIG_SIX).report().rotor.note is None
