import numpy as np
import pytest
from scipy import stats

from core import EUROPEAN
from core.reporting.profile import pocket_intervals, ruled_out, spectrum
from tests.samples import PAPER, angles, paper_counts, wrapped_cauchy


def test_pocket_intervals_are_clopper_pearsons_at_a_shared_level():
    counts = paper_counts("data1")
    exact = stats.binomtest(int(counts[0]), 1000).proportion_ci(1 - 0.05 / 37)
    assert pocket_intervals(counts, EUROPEAN).by_label["0"] == pytest.approx(tuple(exact), rel=1e-5)


def test_pocket_intervals_hold_all_at_once():
    truth = wrapped_cauchy(37, 0.2, 1)
    covered = []
    for counts in np.random.default_rng(1).multinomial(2000, truth, size=600):
        low, high = np.array(list(pocket_intervals(counts, EUROPEAN).by_label.values())).T
        covered.append(((low <= truth) & (truth <= high)).all())
    assert 0.94 <= np.mean(covered) <= 0.99


def test_the_spectrum_recovers_planted_harmonics():
    theta = angles(38)
    shape = 1 + 0.1 * np.cos(4 * theta - 1) + 0.05 * np.cos(19 * theta)
    found = spectrum(np.round(1e6 * shape).astype(int))
    assert (found[3].amplitude, found[3].phase) == pytest.approx((0.1, 1), abs=1e-4)
    assert [h.harmonic for h in found if h.amplitude > 1e-4] == [4, 19]
    assert found[18].amplitude == pytest.approx(0.05, abs=1e-4)


def test_the_spectrum_shows_the_wobble_in_data_4():
    expected = stats.chi2.sf(PAPER["data4"]["rayleigh_by_harmonic"]["4"], 2)
    assert spectrum(paper_counts("data4"))[3].p_value == pytest.approx(expected, rel=1e-3)


def test_a_bias_that_is_there_is_seldom_ruled_out():
    rng = np.random.default_rng(2)
    tilt, hot = wrapped_cauchy(37, 0.04, 1), np.append(np.full(36, 0.96 / 36), 0.04)
    tilts = [ruled_out(c, 35).tilt_rho < 0.04 for c in rng.multinomial(5000, tilt, size=1000)]
    hots = [ruled_out(c, 35).pocket_edge < 0.44 for c in rng.multinomial(5000, hot, size=1000)]
    assert 0.02 <= np.mean(tilts) <= 0.065
    assert 0.02 <= np.mean(hots) <= 0.065
