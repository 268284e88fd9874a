import itertools
import math
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from core import cdvm_log_pmf, cdvm_test, cdwc_log_pmf, cdwc_test
from tests.samples import PAPER, angle_between, angles, paper_counts, wrapped_cauchy

BOTH = pytest.mark.parametrize("test", [cdwc_test, cdvm_test])
# Mostly empty pockets, so that fits near the boundary are common.
tables = st.lists(st.sampled_from([0, 0, 0, 1, 2, 5, 40, 1000]), min_size=3, max_size=40)


def concentration(result):
    return getattr(result, "rho", None) or getattr(result, "kappa", 0.0)


@given(st.integers(3, 360), st.floats(0, 0.99), st.floats(0, 2 * np.pi))
def test_pmfs_are_the_parent_densities_rescaled(m, rho, mu):
    cauchy = stats.wrapcauchy.pdf((angles(m) - mu) % (2 * np.pi), max(rho, 1e-12))
    mises = stats.vonmises.pdf(angles(m), 20 * rho, loc=mu)
    assert np.exp(cdwc_log_pmf(m, rho, mu)) == pytest.approx(cauchy / cauchy.sum())
    assert np.exp(cdvm_log_pmf(m, 20 * rho, mu)) == pytest.approx(mises / mises.sum())


@pytest.mark.parametrize("name", ["data1", "data2", "data3", "data4"])
@pytest.mark.parametrize(("family", "test"), [("cdwc", cdwc_test), ("cdvm", cdvm_test)])
def test_fits_match_the_reference(name, family, test):
    found = asdict(test(paper_counts(name)))
    found["p_asymptotic"] = found["p_value"]
    for field, expected in PAPER[name][family].items():
        assert found[field] == pytest.approx(expected, rel=2e-5), field


@given(tables.filter(any))
def test_no_point_of_a_fine_grid_beats_the_fit(table):
    counts = np.array(table) * 200
    m = len(counts)
    mu = np.linspace(0, 2 * np.pi, 12 * m, endpoint=False) + 1e-3
    grids = [
        (cdwc_test(counts), cdwc_log_pmf, 1 - np.geomspace(1, 1e-4, 80)),
        (cdvm_test(counts), cdvm_log_pmf, np.geomspace(1e-2, 1e4, 80)),
    ]
    for fit, log_pmf, values in grids:
        best = 2 * ((log_pmf(m, values[:, None], mu) + np.log(m)) @ counts).max()
        assert fit.statistic >= best - 1e-6
        at_fit = 2 * (log_pmf(m, concentration(fit), fit.mu or 0) + np.log(m)) @ counts
        assert fit.statistic == pytest.approx(at_fit, abs=1e-5)


@BOTH
@given(table=tables, scale=st.sampled_from([200, 10**6]), turn=st.integers(0, 39))
def test_results_are_finite_and_turn_with_the_wheel(test, table, scale, turn):
    counts = np.array(table) * scale
    fit, turned = test(counts), test(np.roll(counts, turn))
    assert all(math.isfinite(v) for v in asdict(fit).values() if isinstance(v, float))
    assert turned.statistic == pytest.approx(fit.statistic, rel=1e-8, abs=1e-4)


@BOTH
@pytest.mark.parametrize("each", [0, 1, 27, 10**9])
@pytest.mark.parametrize("m", [3, 4, 37, 360])
def test_equal_counts_are_exactly_uniform(test, each, m):
    fit = test([each] * m)
    assert (concentration(fit), fit.statistic, fit.p_value) == (0, 0, 1)
    assert fit.mu is fit.se_mu is fit.mode_pocket is None


@BOTH
@pytest.mark.parametrize("spins", [1, 2, 500, 10**9])
@pytest.mark.parametrize("position", [0, 5, 36])
def test_one_full_pocket_reaches_the_supremum(test, spins, position):
    fit = test(spins * (np.arange(37) == position))
    assert fit.statistic == pytest.approx(2 * spins * np.log(37))
    assert fit.at_boundary
    assert fit.mode_pocket == str(position)
    assert fit.mu == pytest.approx(angles(37)[position])


@BOTH
def test_one_spin_is_no_evidence(test):
    assert test([0, 1] + [0] * 35).p_value == 1


@BOTH
def test_a_mode_across_angle_zero(test):
    for mu in (-0.03, 0.0, 0.03):
        fit = test(np.round(1e6 * wrapped_cauchy(37, 0.3, mu)))
        assert 0 <= fit.mu < 2 * np.pi
        assert angle_between(fit.mu, mu) < 1e-4
        assert fit.mode_pocket == "0"


def test_a_billion_counts_resolve_a_tiny_tilt():
    fit = cdwc_test(np.round(1e9 * wrapped_cauchy(37, 1e-4, 2.0)))
    assert (fit.rho, fit.mu) == pytest.approx((1e-4, 2.0), rel=1e-3)
    assert fit.statistic == pytest.approx(2 * 1e9 * 1e-8, rel=1e-3)


@pytest.mark.parametrize(
    ("test", "name", "truth"),
    [
        (cdwc_test, "rho", wrapped_cauchy(37, 0.6, 2.0)),
        (cdvm_test, "kappa", np.exp(1.5 * np.cos(angles(37) - 2.0))),
    ],
)
def test_standard_errors_match_the_spread_of_simulated_fits(test, name, truth):
    samples = np.random.default_rng(1).multinomial(2000, truth / truth.sum(), size=400)
    fits = [asdict(test(counts)) for counts in samples]
    for field in (name, "mu"):
        stated = np.mean([fit[f"se_{field}"] for fit in fits])
        assert np.std([fit[field] for fit in fits]) == pytest.approx(stated, rel=0.1)


@BOTH
@pytest.mark.parametrize("spins", [12, 200])
def test_level_on_fair_wheels(test, spins):
    samples = np.random.default_rng(2).multinomial(spins, np.full(37, 1 / 37), size=500)
    rejected = sum(test(counts).p_value <= 0.1 for counts in samples)
    assert stats.binomtest(rejected, 500, 0.1).pvalue > 0.005


@BOTH
def test_small_sample_p_value_matches_full_enumeration(test):
    observed = test([3, 1, 0, 0, 0])
    exact = sum(
        stats.multinomial.pmf(counts, 4, [0.2] * 5)
        for counts in itertools.product(range(5), repeat=5)
        if sum(counts) == 4 and test(counts).statistic >= observed.statistic - 1e-6
    )
    assert observed.p_method == "monte_carlo"
    assert observed.p_value == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("counts", [[1, 2], [1, -1, 3], [1, 2.5, 3], [1, np.nan, 3], ["1"] * 3])
def test_bad_counts_are_refused(counts):
    with pytest.raises(ValueError, match=r"pockets|whole number"):
        cdwc_test(counts)
