import numpy as np
import pytest

from core import EUROPEAN, analyze_spins
from tests.samples import angles, draw, fair, labels, wrapped_cauchy

POSITIONS = np.arange(37)


def diagnose(weights, spins=20_000, before=0):
    positions = np.concatenate([fair(1, before), draw(2, spins, weights)])
    return analyze_spins(EUROPEAN, labels(positions)).diagnosis


@pytest.mark.parametrize(
    ("kind", "weights", "positions"),
    [
        ("tilt", wrapped_cauchy(37, 0.2, 0.0), [33, 34, 35, 36, 0, 1, 2, 3, 4]),
        ("hot_pocket", 1 + 0.6 * (POSITIONS == 9), [9]),
        ("cold_pocket", 1 - 0.6 * (POSITIONS == 9), [9]),
        ("hot_arc", 1 + 0.4 * np.isin(POSITIONS, [35, 36, 0, 1]), [35, 36, 0, 1]),
        ("cold_arc", 1 - 0.4 * np.isin(POSITIONS, [5, 6, 7]), [5, 6, 7]),
        ("alternation", 1 + 0.2 * (POSITIONS % 2), list(range(1, 37, 2))),
        ("irregular", 1 + 0.8 * np.isin(POSITIONS, [3, 14, 29]), [3, 14, 29]),
    ],
)
def test_names_the_kind_and_the_pockets(kind, weights, positions):
    found = diagnose(weights)
    assert (found.kind, list(found.pockets)) == (kind, labels(positions))
    assert found.onset.spin == 1


def test_counts_the_peaks_of_a_wobble():
    found = diagnose(1 + 0.15 * np.cos(4 * angles(37)))
    assert (found.kind, found.harmonic) == ("wobble", 4)
    assert set(labels([0, 9, 18, 28])) <= set(found.pockets)


def test_the_interval_for_a_late_onset_covers_it_and_is_narrow():
    wobble = 1 + 0.2 * np.cos(3 * angles(37))
    runs = [np.concatenate([fair(seed, 6000), draw(seed, 4000, wobble)]) for seed in range(40)]
    onsets = [analyze_spins(EUROPEAN, labels(run)).diagnosis.onset for run in runs]
    low, high = np.array([onset.interval for onset in onsets]).T
    assert np.mean((low <= 6001) & (high >= 6001)) >= 0.9
    assert np.median(high - low) < 1000
