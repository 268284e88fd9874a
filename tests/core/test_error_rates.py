"""Levels of the asymptotic tests and coverage of the intervals, by seeded simulation."""

import numpy as np
import pytest
from scipy import special, stats

from core import Layout
from core import distributions as dist
from core.paper.inference import best_shape, bootstrap, fit, goodness_of_fit, uniformity_test
from core.paper.inference.concentration import likelihood_interval
from core.paper.inference.reference import after_choosing_order, of_deviance
from tests.samples import PAPER

CLOCK = np.array(PAPER["acrophase"]["steps_of_48"]) * 2 * np.pi / 48


def tables(truth, spins, samples):
    return np.random.default_rng(1).multinomial(spins, truth.probabilities, samples)


def assert_rate(events, rate):
    assert stats.binomtest(int(sum(events)), len(events), rate).pvalue > 0.005, np.mean(events)


@pytest.mark.parametrize(
    ("m", "spins"), [(360, 1800), (360, 2100), (360, 20_000), (37, 185), (6, 30)]
)
def test_the_deviance_has_its_reference_law(m, spins):
    counts = tables(dist.uniform(m), spins, 8000)
    deviances = 2 * special.xlogy(counts, counts * m / spins).sum(axis=1)
    law = of_deviance(fit("uniform", counts[0]).model, np.full(m, spins / m))
    p_values = np.array([law.p_value(deviance) for deviance in deviances])
    assert_rate(p_values <= 0.05, 0.05)
    assert_rate(p_values <= 0.01, 0.01)


@pytest.mark.parametrize(
    ("test", "family", "order", "truth", "spins"),
    [
        (goodness_of_fit, "cdvm", None, dist.uniform(360), 2100),
        (goodness_of_fit, "wrapped_geometric", None, dist.wrapped_geometric(4, 0.6), 500),
        (uniformity_test, "beran", 30, dist.uniform(61), 305),
    ],
)
def test_reliable_p_values_are_uniform(test, family, order, truth, spins):
    found = [test(fit(family, counts, order=order)) for counts in tables(truth, spins, 200)]
    p_values = [one.p_value for one in found if one.reliable]
    assert len(p_values) > 190
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_a_shape_has_the_corrected_p_value():
    [counts] = tables(dist.uniform(360), 2100, 1)
    shape = best_shape(counts, Layout(tuple(range(360))))
    simulated = goodness_of_fit(fit(shape.family, counts, order=shape.order), draws=1999, rng=1)
    assert shape.fit_p_value == pytest.approx(simulated.p_value, abs=0.03)


def test_choosing_an_order_by_aic_is_allowed_for():
    gains = np.random.default_rng(1).chisquare(2, (8000, 6)).cumsum(axis=1)
    orders = (gains - 4 * np.arange(1, 7)).argmax(axis=1) + 1
    naive = stats.chi2.sf(gains[np.arange(8000), orders - 1], 2 * orders)
    assert np.mean(naive <= 0.05) > 0.1
    allowed = [after_choosing_order(p, order, 6) for p, order in zip(naive, orders, strict=True)]
    assert stats.kstest(allowed, "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("family", "truth", "value", "spins"),
    [
        ("cdwc", dist.uniform(37), 0, 1000),
        ("cdwc", dist.cdwc(37, 0.015, 1), 0.015, 1000),
        ("cdvm", dist.cdvm(CLOCK, 0.1, 1), 0.1, 880),
        ("cdvm", dist.cdvm(37, 5, 1), 5, 40),
        # The wrong family: its limit is the κ with the same first moment.
        ("vm", dist.cdwc(100, 0.8), dist.kappa_from_rho(0.8), 1000),
    ],
)
def test_a_concentration_is_covered_at_zero_near_it_and_far_from_it(family, truth, value, spins):
    model = fit(family, np.ones(truth.m), angles=truth.angles).model
    found = [likelihood_interval(model, counts, 0.8) for counts in tables(truth, spins, 150)]
    assert_rate([low <= value <= high for low, high in found], 0.8)


@pytest.mark.parametrize(
    ("family", "method", "truth", "name", "value"),
    [
        ("cdkj", "moments", dist.uniform(12), "gamma", 0),
        ("cdkj", "moments", dist.cd_cardioid(12, 0.3), "rho", 0),
        ("wrapped_geometric", "mle", dist.uniform(12), "p", 1),
    ],
)
def test_other_concentrations_reach_their_limits(family, method, truth, name, value):
    fits = [fit(family, counts, method=method) for counts in tables(truth, 1000, 40)]
    found = [bootstrap(one, draws=19, rng=1)[name].interval for one in fits]
    assert_rate([low <= value <= high for low, high in found], 0.95)


def test_resamples_on_the_boundary_do_not_drag_an_interval_to_zero():
    for counts in ([0, 1, 95, 4, 0, 0, 0, 0], [0, 0, 100, 0, 0, 0, 0, 0]):
        low, high = bootstrap(fit("cdvm", counts), draws=19, rng=1)["kappa"].interval
        assert 5 < low < high
