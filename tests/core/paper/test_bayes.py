import numpy as np
import pytest
from scipy import stats

from core import distributions as dist
from core.paper.inference import bayesian_fit
from core.paper.inference.metropolis import diagnose
from tests.samples import angles, paper_counts


def weigh_prior_draws(counts, order):
    """Importance sampling: c flat on a box, kept where 1 + c₁z + c₂z² has no root in the disc."""
    parts = 2 * stats.qmc.Sobol(2 * order, rng=1).random_base2(12 + 4 * order) - 1
    c = parts.view(complex) * ([1] if order == 1 else [2, 1])
    root = np.sqrt(c[:, 0] ** 2 - 4 * c[:, 1:].sum(axis=1))
    c = c[np.maximum(np.abs(c[:, 0] + root), np.abs(c[:, 0] - root)) < 2]
    waves = np.exp(1j * np.outer(np.arange(1, order + 1), angles(len(counts))))
    densities = np.abs(1 + c @ waves) ** 2
    probabilities = densities / densities.sum(axis=1, keepdims=True)
    return probabilities, np.prod(probabilities**counts, axis=1)


@pytest.mark.parametrize("order", [1, 2])
def test_the_posterior_and_its_lpml_agree_with_importance_sampling(order):
    counts = np.array([5, 3, 0, 2, 4, 0, 2])
    probabilities, likelihoods = weigh_prior_draws(counts, order)
    found = bayesian_fit(counts, order=order, rng=1)
    mean = likelihoods @ probabilities / likelihoods.sum()
    assert found.distribution.probabilities == pytest.approx(mean, abs=0.003)
    cosines = probabilities @ np.cos(angles(7))
    spread = np.sqrt(np.cov(cosines, aweights=likelihoods))
    assert found.uncertainty["a1"].standard_error == pytest.approx(spread, rel=0.05)
    without_one = likelihoods[:, None] / probabilities
    lpml = counts @ np.log(likelihoods.sum() / without_one.sum(axis=0))
    assert found.orders[0].lpml == pytest.approx(lpml, abs=0.15)
    assert found.converged


def test_data_4_has_the_papers_modes_inside_narrow_intervals():
    found = bayesian_fit(paper_counts("data4"), order=4, rng=1)
    assert [mode.position for mode in found.modes] == [4, 13, 23, 31]
    for mode, printed in zip(found.modes, [0.0279, 0.0319, 0.0289, 0.0305], strict=True):
        assert mode.probability == pytest.approx(printed, abs=0.001)
        assert mode.position_interval == (mode.position - 1, mode.position + 1)
        assert mode.presence > 0.95
        # Eight nearly independent moments, each with variance 1/2n.
        width = 2 * 1.96 * np.sqrt(8 / 3094) / 37
        assert np.ptp(mode.probability_interval) == pytest.approx(width, rel=0.12)


def test_lpml_finds_the_order_and_an_interval_may_cross_zero():
    truth = dist.mdts(24, [1, 0, 0, 0.1 * np.exp(-3j * np.pi / 24)])
    counts = np.round(1500 * truth.probabilities)
    found = bayesian_fit(counts, family="mdts", max_order=4, draws=4000, rng=1)
    assert (found.order, [score.order for score in found.orders]) == (3, [1, 2, 3, 4])
    assert [mode.position for mode in found.modes] == [0, 8, 16]
    assert found.modes[0].position_interval == (23, 1)


def test_a_sampler_that_has_not_settled_says_so():
    assert not bayesian_fit([10**12, *[0] * 36], order=8, draws=1000, rng=1).converged


def test_diagnostics_recover_a_known_autocorrelation_and_catch_a_stray_chain():
    draws = np.random.default_rng(1).normal(size=(2000, 128, 1))
    for step in range(1, len(draws)):
        draws[step] = 0.8 * draws[step - 1] + 0.6 * draws[step]
    r_hat, effective = diagnose(draws)
    assert r_hat < 1.01
    assert effective == pytest.approx(draws.size * (1 - 0.8) / (1 + 0.8), rel=0.25)
    draws[:, 0] += 5
    assert diagnose(draws)[0] > 1.05
