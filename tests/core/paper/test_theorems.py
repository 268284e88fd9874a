"""The theorems and remarks of Mardia & Sriram, as properties."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

from core import distributions as dist
from tests.samples import angles

sizes = st.integers(4, 40)
seeds = st.integers(0, 10**6)
directions = st.floats(0, 2 * np.pi)


@given(sizes, st.integers(1, 2), seeds)
def test_maximum_entropy_beats_every_rival_with_the_same_moments(m, conditions, seed):
    rng = np.random.default_rng(seed)
    statistics, source = rng.normal(size=(conditions, m)), rng.dirichlet(np.ones(m))
    found = dist.maximum_entropy(m, statistics, statistics @ source)
    assert statistics @ found.probabilities == pytest.approx(statistics @ source, abs=1e-10)
    assert found.entropy() >= stats.entropy(source)
    free = linalg.null_space(np.vstack([np.ones(m), statistics]))
    for step in rng.normal(size=(10, free.shape[1])) @ free.T:
        rival = found.probabilities + step * found.probabilities.min() / np.abs(step).max() / 2
        assert stats.entropy(rival) <= found.entropy() + 1e-14


@given(st.integers(7, 40), st.integers(1, 3), seeds)
def test_trigonometric_conditions_give_the_beran_family(m, order, seed):
    a, b = np.random.default_rng(seed).normal(size=(2, order))
    phases = np.outer(np.arange(1, order + 1), angles(m))
    statistics = np.vstack([np.cos(phases), np.sin(phases)])
    weights = np.exp(np.append(a, b) @ statistics)
    found = dist.maximum_entropy(m, statistics, statistics @ weights / weights.sum())
    assert found.multipliers == pytest.approx(np.append(a, b), abs=1e-6)
    assert found.l1_distance(dist.beran(m, a, b)) < 1e-9


def test_impossible_moments_are_refused_and_the_edge_is_a_limit():
    square = [np.cos(angles(4)), np.sin(angles(4))]
    with pytest.raises(dist.ImpossibleMomentsError, match=r"moments\[1\] is 1.5.*from -1 to 1"):
        dist.maximum_entropy(4, square, [0, 1.5])
    # Inside the circle, but outside the square that four points span.
    with pytest.raises(dist.ImpossibleMomentsError, match="together"):
        dist.maximum_entropy(4, square, [0.5, 0.501])
    with pytest.raises(dist.ImpossibleMomentsError, match="together"):
        dist.maximum_entropy(4, [square[0], square[0]], [0.1, 0.2])
    edge = dist.maximum_entropy(4, square, [0.25, 0.75])
    assert edge.probabilities == pytest.approx([0.25, 0.75, 0, 0], abs=1e-10)
    repeated = dist.maximum_entropy(4, [*square, square[0], np.ones(4)], [0.1, 0.2, 0.1, 1])
    assert repeated.l1_distance(dist.maximum_entropy(4, square, [0.1, 0.2])) < 1e-12


@given(sizes, st.floats(0.05, 0.45), directions)
def test_marginalized_equals_conditionalized_for_the_uniform_alone(m, rho, mu):
    for family in (dist.VonMises, dist.WrappedCauchy, dist.WrappedNormal, dist.Cardioid):
        flat, tilted = family(0, mu), family(rho, mu)
        assert dist.marginalized(m, flat).probabilities == pytest.approx(np.full(m, 1 / m))
        assert dist.conditionalized(m, flat).probabilities == pytest.approx(np.full(m, 1 / m))
        assert dist.marginalized(m, tilted).l1_distance(dist.conditionalized(m, tilted)) > 1e-3


@given(sizes, st.floats(0.1, 2))
def test_the_wrapped_exponential_escapes_that_theorem_by_its_jump(m, rate):
    expected = dist.geometric(m, np.exp(-rate * 2 * np.pi / m))
    for construct in (dist.conditionalized, dist.marginalized):
        assert construct(m, lambda x: np.exp(-rate * x)).l1_distance(expected) < 1e-10


@given(sizes, seeds)
def test_a_marginalized_mixture_of_cardioids_is_a_conditionalized_one(m, seed):
    rng = np.random.default_rng(seed)
    shares, rho, mu = rng.dirichlet(np.ones(3)), rng.uniform(-0.5, 0.5, 3), rng.uniform(0, 7, 3)

    def mixture(rho, mu):
        return lambda x: (1 + 2 * rho * np.cos(x[:, None] - mu)) @ shares

    moved = mixture(rho * np.sin(np.pi / m) * m / np.pi, mu - np.pi / m)
    assert (
        dist.marginalized(m, mixture(rho, mu)).l1_distance(dist.conditionalized(m, moved)) < 1e-10
    )


@given(sizes, st.floats(0.2, 2), directions)
def test_duality_for_the_normal(m, sigma, mu):
    scaled = stats.norm(mu * m / (2 * np.pi), sigma * m / (2 * np.pi))
    total, rho = scaled.pdf(np.arange(-500, 500)).sum(), np.exp(-(sigma**2) / 2)
    conditional = dist.centered_wrapped(m, lambda k: scaled.pdf(k) / total)
    marginal = dist.centered_wrapped(m, lambda k: scaled.cdf(k + 1) - scaled.cdf(k))
    assert conditional.l1_distance(dist.cdwn(m, rho, mu)) < 1e-9
    assert marginal.l1_distance(dist.mdwn(m, rho, mu)) < 1e-9


@settings(max_examples=10)
@given(sizes, st.floats(0.3, 0.9), directions)
def test_duality_for_the_cauchy(m, rho, mu):
    scaled = stats.cauchy(mu * m / (2 * np.pi), -np.log(rho) * m / (2 * np.pi))
    wrapped = dist.centered_wrapped(m, lambda k: scaled.cdf(k + 1) - scaled.cdf(k), tolerance=1e-3)
    assert wrapped.l1_distance(dist.mdwc(m, rho, mu)) < 2e-3


@given(st.floats(0.1, 0.8), directions, st.integers(1, 3))
def test_both_constructions_tend_to_the_parent(rho, mu, p):
    parent, limit = dist.WrappedCauchy(rho, mu), (rho * np.exp(1j * mu)) ** p
    for m in (20, 200, 2000):
        conditional = dist.conditionalized(m, parent).trigonometric_moment(p)
        marginal = dist.marginalized(m, parent).trigonometric_moment(p)
        assert abs(conditional - limit) <= 2 * rho ** (m - p) + 1e-13
        # Rounding down moves no angle by more than a cell.
        assert abs(marginal - limit) <= p * 2 * np.pi / m
