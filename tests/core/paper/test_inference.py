import json
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from core import EUROPEAN, Layout, cdwc_test
from core import distributions as dist
from core.paper.inference import (
    best_shape,
    bootstrap,
    compare,
    fit,
    goodness_of_fit,
    uniformity_test,
)
from tests.samples import PAPER, angle_between, angles, paper_counts, wrapped_cauchy

ACROPHASE = PAPER["acrophase"]["counts"]
CLOCK = np.array(PAPER["acrophase"]["steps_of_48"]) * 2 * np.pi / 48
LOCATION = ["cdvm", "mdvm", "cdwc", "mdwc", "cdwn", "mdwn", "cd_cardioid", "md_cardioid"]
seeds = st.integers(0, 10**6)


def expected_counts(distribution):
    return np.round(1e11 * distribution.probabilities).astype(np.int64)


def rough_counts(seed, m, spins=200):
    rng = np.random.default_rng(seed)
    return rng.multinomial(spins, rng.dirichlet(np.full(m, rng.choice([0.2, 1, 20]))))


def test_data_4_has_the_papers_modes():
    fitted = fit("cdts", paper_counts("data4"), order=4)
    modes, reference = fitted.distribution.modes(), PAPER["data4"]["cdts_order4_mle"]
    assert modes == [4, 13, 23, 31]
    found = fitted.distribution.pmf(modes)
    assert found == pytest.approx([0.0279, 0.0319, 0.0289, 0.0305], abs=0.001)
    assert found == pytest.approx(reference["mode_probabilities"], abs=1e-6)
    assert uniformity_test(fitted).statistic == pytest.approx(reference["statistic"], abs=1e-3)


def test_acrophase_icdvm():
    fitted = fit("icdvm", ACROPHASE, angles=CLOCK)
    assert fitted.parameters == pytest.approx({"mu": 2.462, "kappa": 1.114}, abs=0.01)
    reference = PAPER["acrophase"]["icdvm"]
    assert fitted.parameters["kappa"] == pytest.approx(reference["kappa"], abs=1e-5)
    assert uniformity_test(fitted).statistic == pytest.approx(reference["statistic"], abs=1e-3)
    assert bootstrap(fitted, draws=399, rng=1)["mu"].interval == pytest.approx(
        (2.367, 2.554), abs=0.02
    )


def test_acrophase_rho():
    fitted = fit("icdvm", ACROPHASE, angles=CLOCK)
    found = bootstrap(fitted, draws=399, rng=1)["rho"]
    assert fitted.derived == pytest.approx({"rho": 0.485}, abs=0.003)
    assert found.standard_error == pytest.approx(0.020, abs=0.004)
    assert found.interval == pytest.approx((0.444, 0.522), abs=0.008)


def test_acrophase_kato_jones():
    by_moments = fit("icdkj", ACROPHASE, angles=CLOCK, method="moments")
    printed = {"mu": 2.248, "lambda": 0.816, "rho": 0.495, "gamma": 0.584}
    assert by_moments.parameters == pytest.approx(printed, abs=5e-4)
    assert not by_moments.in_family
    with pytest.raises(ValueError, match="outside the icdkj family: gamma is"):
        _ = by_moments.distribution

    constrained = fit("icdkj", ACROPHASE, angles=CLOCK)
    mu, gamma, rho, lam = (constrained.parameters[n] for n in ("mu", "gamma", "rho", "lambda"))
    assert rho * gamma * np.cos(lam) >= (rho**2 + 2 * gamma - 1) / 2
    wave = (np.cos(CLOCK - mu) - rho * np.cos(lam)) / (
        1 + rho**2 - 2 * rho * np.cos(CLOCK - mu - lam)
    )
    weights = 1 + 2 * gamma * wave
    assert weights.min() > 0
    assert constrained.distribution.probabilities == pytest.approx(weights / weights.sum())
    assert constrained.log_likelihood == pytest.approx(-2910.63, abs=0.005)


@pytest.mark.parametrize("family", LOCATION)
@pytest.mark.parametrize("points", [angles(10), CLOCK], ids=["lattice", "irregular"])
@pytest.mark.parametrize("method", ["mle", "moments", "lattice"])
def test_location_families_are_recovered_from_their_own_probabilities(family, points, method):
    value, mu = 0.45 if "cardioid" in family else 0.8, points[7] + 0.2 * (method != "lattice")
    counts = expected_counts(getattr(dist, family)(points, value, mu))
    fitted = fit(family, counts, angles=points, method=method)
    assert list(fitted.parameters.values()) == pytest.approx([value, mu], abs=1e-5)
    assert not fitted.at_boundary


@pytest.mark.parametrize(
    ("family", "order", "method", "truth"),
    [
        ("cdts", 2, "mle", dist.cdts(CLOCK, [1, 0.4j, -0.3])),
        ("mdts", 2, "mle", dist.mdts(CLOCK, [1, 0.4j, -0.3])),
        ("cdts", 2, "moments", dist.cdts(CLOCK, [1, 0.4j, -0.3])),
        ("mdts", 3, "moments", dist.mdts(11, [1, 0.4j, -0.3, 0.2])),
        ("beran", 2, "mle", dist.beran(CLOCK, [1, -2], [0.5, 0.3])),
        ("beran", 4, "mle", dist.beran(8, [1, -2, 0, 1], [0.5, 0.3, 1, 0])),
        ("cdkj", None, "mle", dist.cdkj(12, mu=5, gamma=0.3, rho=0.6, lam=-1)),
        ("geometric", None, "mle", dist.geometric(9, 1.2)),
        ("wrapped_geometric", None, "mle", dist.wrapped_geometric(9, 0.7, 5)),
        ("wrapped_poisson", None, "mle", dist.wrapped_poisson(37, 61.3, 20)),
        ("wrapped_poisson", None, "mle", dist.wrapped_poisson(37, 0.4, 36)),
    ],
)
def test_other_families_are_recovered_likewise(family, order, method, truth):
    fitted = fit(family, expected_counts(truth), angles=truth.angles, order=order, method=method)
    assert fitted.distribution.l1_distance(truth) < 1e-6
    assert not fitted.at_boundary


@settings(max_examples=16)
@given(st.sampled_from(LOCATION), seeds, st.booleans())
def test_no_point_of_a_grid_beats_a_location_estimate(family, seed, regular):
    points = angles(7) if regular else np.array([0, 0.4, 1, 1.5, 3, 4, 5.5])
    counts, lengths = rough_counts(seed, 7), 1 - 0.7 ** np.arange(12)
    values = 4 * lengths / (1 - lengths) if "vm" in family else lengths
    values = lengths / 2 if "cardioid" in family else values

    def best(directions):
        members = (getattr(dist, family)(points, v, mu) for v in values for mu in directions)
        return max(member.log_likelihood(counts) for member in members) - 1e-7

    mean = np.angle(counts @ np.exp(1j * points))
    found = {m: fit(family, counts, angles=points, method=m) for m in ("mle", "hybrid", "lattice")}
    assert found["mle"].log_likelihood >= best(angles(24))
    assert found["hybrid"].log_likelihood >= best([mean])
    assert found["lattice"].log_likelihood >= best(points)
    if max(found["hybrid"].parameters.values()) > 0:
        assert angle_between(found["hybrid"].parameters["mu"], mean) < 1e-9
    assert angle_between(found["lattice"].parameters["mu"], points).min() < 1e-9


@given(seeds)
def test_the_lattice_estimate_of_cdvm_solves_the_papers_equations(seed):
    counts = np.random.default_rng(seed).multinomial(500, wrapped_cauchy(37, 0.4, seed))
    moment = counts @ np.exp(1j * angles(37)) / 500
    kappa, mu = fit("cdvm", counts, method="lattice").parameters.values()
    assert mu == pytest.approx(angles(37)[round(37 * np.angle(moment) / (2 * np.pi))])
    weights = np.exp(kappa * np.cos(angles(37)))
    ratio = weights @ np.cos(angles(37)) / weights.sum()
    assert ratio == pytest.approx(abs(moment) * np.cos(np.angle(moment) - mu), abs=1e-6)


@given(seeds, st.integers(1, 5), st.sampled_from([5, 200, 10**7]))
def test_the_trigonometric_fit_is_the_global_maximum(seed, order, spins):
    """By concavity, no density of the family beats p by more than log max_q Σ f_r q_r / p_r."""
    counts = rough_counts(seed, 13, spins)
    seen = counts > 0
    pulls = counts[seen] / spins / fit("cdts", counts, order=order).distribution.probabilities[seen]
    waves = np.exp(1j * np.outer(angles(13)[seen], np.arange(order + 1)))
    assert np.linalg.eigvalsh((waves.conj().T * pulls) @ waves / 13).max() < 1 + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_a_global_search_does_not_beat_the_kato_jones_fit(seed):
    counts = rough_counts(seed, 12)

    def misfit(point):
        mu, share, rho, lam = point[..., None]
        gamma = share * (1 - rho**2) / (2 - 2 * rho * np.cos(lam))
        x = angles(12) - mu
        wave = (np.cos(x) - rho * np.cos(lam)) / (1 + rho**2 - 2 * rho * np.cos(x - lam))
        weights = 1 + 2 * gamma * wave
        return -np.log(weights / weights.sum(axis=-1, keepdims=True)) @ counts

    bounds = [(0, 2 * np.pi), (0, 0.9999), (0, 0.99), (-np.pi, np.pi)]
    searched = optimize.differential_evolution(
        misfit, bounds, rng=1, tol=1e-6, polish=False, vectorized=True, updating="deferred"
    )
    assert fit("cdkj", counts).log_likelihood >= -searched.fun - 1e-6


@settings(max_examples=15)
@given(seeds)
def test_no_centre_and_spread_beats_a_wrapped_estimate(seed):
    counts, integers = rough_counts(seed, 6), np.arange(600)
    rolled = np.array([np.roll(counts, -t) for t in range(6)])
    for family, masses in (
        ("wrapped_poisson", stats.poisson.pmf(integers, np.linspace(0.02, 15, 150)[:, None])),
        ("wrapped_geometric", stats.geom.pmf(integers + 1, np.linspace(0.05, 0.99, 150)[:, None])),
    ):
        best = (np.log(masses.reshape(150, -1, 6).sum(axis=1)) @ rolled.T).max()
        assert fit(family, counts).log_likelihood >= best - 1e-7


@pytest.mark.parametrize(
    ("family", "order"),
    [
        (name, None)
        for name in [*LOCATION, "cdkj", "geometric", "wrapped_geometric", "wrapped_poisson"]
    ]
    + [("cdts", 2), ("mdts", 2), ("beran", 2)],
)
def test_equal_counts_have_no_mode_and_one_pocket_is_at_the_boundary(family, order):
    assert fit(family, [6] * 8, order=order).distribution.modes() == []
    stuck = fit(family, [10**12, *[0] * 7], order=order)
    assert stuck.at_boundary
    assert stuck.distribution.probabilities.argmax() == 0
    assert np.isfinite(stuck.log_likelihood)


def test_empty_pockets_alone_do_not_put_a_beran_fit_at_the_boundary():
    assert not fit("beran", [5, 0, 0, 4, 0, 0], order=1).at_boundary
    assert fit("beran", [5, 4, 0, 0, 0, 0], order=1).at_boundary


@pytest.mark.parametrize(("family", "order"), [("cardioid", None), ("cdts", 2)])
def test_moments_beyond_a_trigonometric_family_are_flagged(family, order):
    counts = [50, 20, 1, 0, 0, 1, 20]
    assert not fit(family, counts, order=order, method="moments").in_family
    assert fit(family, counts, order=order).at_boundary


def test_bootstrap_errors_match_the_fisher_information_across_angle_zero():
    counts = np.random.default_rng(3).multinomial(5000, wrapped_cauchy(37, 0.2, 0))
    found, expected = bootstrap(fit("cdwc", counts), rng=1), cdwc_test(counts)
    assert found["rho"].standard_error == pytest.approx(expected.se_rho, rel=0.1)
    assert found["mu"].standard_error == pytest.approx(expected.se_mu, rel=0.1)
    assert np.ptp(found["mu"].interval) == pytest.approx(2 * 1.96 * expected.se_mu, rel=0.15)


def test_bootstrap_intervals_and_simulated_tests_hold_their_levels():
    rng, covered, rejected = np.random.default_rng(1), [], []
    for counts in rng.multinomial(150, wrapped_cauchy(9, 0.4, 2), 200):
        fitted = fit("cdwc", counts)
        low, high = bootstrap(fitted, draws=39, level=0.8, rng=rng)["rho"].interval
        covered.append(low <= 0.4 <= high)
        rejected.append(goodness_of_fit(fitted, draws=19, rng=rng).p_value <= 0.2)
    assert stats.binomtest(sum(covered), 200, 0.8).pvalue > 0.01
    assert stats.binomtest(sum(rejected), 200, 0.2).pvalue > 0.01


def test_p_values_agree_with_scipy_and_with_simulation():
    counts = paper_counts("data2")
    fitted = fit("cdwc", counts)
    expected = stats.power_divergence(
        counts, counts.sum() * fitted.distribution.probabilities, ddof=2, lambda_=0
    )
    found = goodness_of_fit(fitted)
    assert (found.statistic, found.p_value) == pytest.approx(tuple(expected))
    assert found.reliable
    assert goodness_of_fit(fitted, draws=999, rng=1).p_value == pytest.approx(
        found.p_value, abs=0.05
    )
    asymptotic = PAPER["data2"]["cdwc"]["p_asymptotic"]
    assert uniformity_test(fitted).p_value == pytest.approx(asymptotic, abs=1e-6)
    assert uniformity_test(fitted, draws=1999, rng=1).p_value == pytest.approx(
        asymptotic, abs=0.013
    )
    assert not uniformity_test(fit("cdkj", counts)).reliable
    assert not goodness_of_fit(fit("cdwc", [3, 1, 0, 2, 1])).reliable


def test_a_marginalized_uniform_is_in_proportion_to_its_arcs():
    counts, points = [100, 100, 200], [0, np.pi / 2, np.pi]
    assert uniformity_test(fit("mdwc", counts, angles=points)).statistic == pytest.approx(
        0, abs=1e-8
    )
    assert uniformity_test(fit("cdwc", counts, angles=points)).p_value < 1e-9


def test_comparison_ranks_by_the_criterion_asked_for():
    counts, rivals = paper_counts("data4"), ["uniform", "cdvm", ("cdts", 4)]
    statistic = PAPER["data4"]["cdts_order4_mle"]["statistic"]
    by_aic, by_bic = compare(rivals, counts), compare(rivals, counts, criterion="bic")
    assert [rival.fit.family for rival in by_aic] == ["cdts", "uniform", "cdvm"]
    assert by_aic[1].excess == pytest.approx(statistic - 16, abs=1e-3)
    assert by_aic[1].weight / by_aic[0].weight == pytest.approx(np.exp(-by_aic[1].excess / 2))
    assert by_bic[-1].excess == pytest.approx(8 * np.log(3094) - statistic, abs=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit("normal", [1, 2, 3]), "unknown family 'normal'; choose uniform, cdvm"),
        (lambda: fit("cdvm", [0, 0, 0]), "all zero"),
        (lambda: fit("cdvm", [1, -2, 3]), r"counts\[1\] is -2"),
        (lambda: fit("cdvm", [1, 2, 3], angles=[0, 1, 2, 3]), "3 counts and 4 angles"),
        (lambda: fit("cdvm", [1, 2, 3], order=2), "cdvm has no order"),
        (lambda: fit("cdts", [1] * 8, order=4), "an order from 1 to 3, not 4"),
        (lambda: fit("cdkj", [1] * 4), "4 parameters, too many for 4 points"),
        (lambda: fit("cdkj", [1] * 8, method="hybrid"), "no method 'hybrid'; choose mle, moments"),
        (lambda: bootstrap(fit("cdvm", [1, 2, 3]), draws=1), "at least 19"),
        (lambda: compare([], [1, 2, 3]), "at least one"),
        (lambda: best_shape([1, 2, 3], EUROPEAN), "3 counts do not fit a layout of 37"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_data_4_is_a_wobble_with_the_papers_pockets():
    shape = best_shape(paper_counts("data4"), EUROPEAN)
    assert (shape.kind, shape.family, shape.order) == ("wobble", "cdts", 4)
    assert [mode.pocket for mode in shape.modes] == ["12", "20", "11", "2"]
    scores = {(rival.family, rival.order): rival.aic for rival in shape.rivals}
    assert scores["cdwc", None] == pytest.approx(4 - PAPER["data4"]["cdwc"]["statistic"], abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "weights"),
    [
        ("uniform", np.ones(37)),
        ("tilt", wrapped_cauchy(37, 0.05, 1)),
        ("wobble", 1 + 0.11 * np.cos(4 * angles(37) - 1)),
    ],
)
def test_shapes_are_mostly_told_apart(kind, weights):
    tables = np.random.default_rng(1).multinomial(8000, weights / weights.sum(), 30)
    assert sum(best_shape(counts, EUROPEAN).kind == kind for counts in tables) >= 24


def test_a_shape_admits_that_it_cannot_explain_a_hot_pocket():
    assert best_shape([400, *[200] * 36], EUROPEAN).fit_p_value < 1e-6


@given(
    st.sampled_from([3, 4, 5, 37, 360]),
    st.sampled_from([0, 1, 2, 50, 10**12]),
    st.integers(1, 360),
    seeds,
)
def test_any_counts_have_a_shape_in_plain_finite_values(m, spins, occupied, seed):
    rng, counts = np.random.default_rng(seed), np.zeros(m, dtype=np.int64)
    pockets = rng.permutation(m)[: occupied if seed % 2 else 1 + occupied % 3]
    counts[pockets] = rng.multinomial(spins, rng.dirichlet(np.full(len(pockets), 0.2)))
    layout = Layout(tuple(range(m)))
    shape = best_shape(counts, layout)
    assert json.loads(json.dumps(asdict(shape), allow_nan=False))["kind"] == shape.kind
    assert (shape.kind == "uniform") == (not shape.modes)
    assert shape == best_shape(counts, layout)
