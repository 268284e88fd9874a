"""Each construction and closed form against a direct sum or quadrature."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from core import cdvm_log_pmf, cdwc_log_pmf
from core import distributions as dist
from core.paper.distributions import closed_forms
from tests.samples import angles

TURN = 2 * np.pi
sizes = st.integers(3, 40)
directions = st.floats(0, TURN)
radii = st.floats(0, 0.9)
seeds = st.integers(0, 10**6)


def kato_jones_density(mu, gamma, rho, lam):
    def density(x):
        wave = (np.cos(x - mu) - rho * np.cos(lam)) / (1 + rho**2 - 2 * rho * np.cos(x - mu - lam))
        return (1 + 2 * gamma * wave) / TURN

    return density


@st.composite
def parents(draw, kinds=("vm", "wc", "wn", "cardioid", "ts", "kj")):
    """A parent, and its density as a textbook prints it."""
    kind, rho, mu = draw(st.sampled_from(kinds)), draw(radii), draw(directions)
    if kind == "vm":
        return dist.VonMises(
            20 * rho, mu
        ), lambda x: np.exp(20 * rho * np.cos(x - mu)) / (TURN * special.i0(20 * rho))
    if kind == "wc":
        return dist.WrappedCauchy(
            rho, mu
        ), lambda x: (1 - rho**2) / (TURN * (1 + rho**2 - 2 * rho * np.cos(x - mu)))
    if kind == "wn":
        variance, wraps = -2 * np.log(rho + 0.01), TURN * np.arange(-8, 9)
        return (
            dist.WrappedNormal(rho + 0.01, mu),
            lambda x: (
                np.exp(-((x - mu + wraps) ** 2) / (2 * variance)).sum() / np.sqrt(TURN * variance)
            ),
        )
    if kind == "cardioid":
        return dist.Cardioid(rho / 2, mu), lambda x: (1 + rho * np.cos(x - mu)) / TURN
    if kind == "ts":
        c = np.random.default_rng(draw(seeds)).normal(size=(draw(st.integers(1, 7)), 2)) @ [1, 1j]
        return dist.TrigonometricSum.from_coefficients(
            c
        ), lambda x: abs(c @ np.exp(1j * x * np.arange(len(c)))) ** 2 / (TURN * np.vdot(c, c).real)
    lam = draw(directions)
    gamma = draw(st.floats(0, 0.999)) * (1 - rho**2) / (2 - 2 * rho * np.cos(lam))
    parent = dist.KatoJones(mu=mu, gamma=gamma, rho=rho, lam=lam)
    return parent, kato_jones_density(mu, gamma, rho, lam)


@st.composite
def supports(draw):
    m = draw(st.integers(3, 12))
    return (
        angles(m) if draw(st.booleans()) else np.random.default_rng(draw(seeds)).uniform(-4, 9, m)
    )


def integral(density, start, stop):
    return integrate.quad(density, start, stop, epsabs=1e-13, epsrel=1e-11, limit=200)[0]


@given(parents(), supports())
def test_conditionalized_is_the_density_at_the_points(pair, points):
    parent, density = pair
    heights = np.array([density(x) for x in points])
    assert np.exp(parent.log_density(points)) == pytest.approx(heights, abs=1e-12)
    found = dist.conditionalized(points, parent).probabilities
    assert found == pytest.approx(heights / heights.sum(), abs=1e-10)


@pytest.mark.parametrize("kind", ["vm", "wc", "wn", "cardioid", "ts", "kj"])
@given(data=st.data(), points=supports())
def test_marginalized_is_the_mass_up_to_the_next_point(kind, data, points):
    parent, density = data.draw(parents([kind]))
    arcs = [min((other - x) % TURN for other in points if other != x) for x in points]
    masses = [integral(density, x, x + arc) for x, arc in zip(points, arcs, strict=True)]
    assert dist.marginalized(points, parent).probabilities == pytest.approx(masses, abs=1e-9)


@given(parents(), st.integers(-4, 8))
def test_a_parents_moments_are_its_fourier_integrals(pair, p):
    parent, density = pair
    grid = angles(512)
    expected = TURN * np.mean([density(x) * np.exp(1j * p * x) for x in grid])
    assert parent.trigonometric_moment(p) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("conditional", "marginal", "parent", "value"),
    [
        (dist.cdvm, dist.mdvm, dist.VonMises, 2.0),
        (dist.cdwc, dist.mdwc, dist.WrappedCauchy, 0.4),
        (dist.cdwn, dist.mdwn, dist.WrappedNormal, 0.4),
        (dist.cd_cardioid, dist.md_cardioid, dist.Cardioid, 0.4),
        (dist.cdts, dist.mdts, dist.TrigonometricSum.from_coefficients, [1, 0.3j, -0.5]),
    ],
)
def test_named_families_match_their_density_given_as_a_plain_function(
    conditional, marginal, parent, value
):
    arguments = (value,) if isinstance(value, list) else (value, 1.0)

    def unscaled(x):
        return 7 * np.exp(parent(*arguments).log_density(x))

    assert conditional(9, *arguments).l1_distance(dist.conditionalized(9, unscaled)) < 1e-12
    assert marginal(9, *arguments).l1_distance(dist.marginalized(9, unscaled)) < 1e-10


@given(sizes, radii, directions)
def test_the_engines_fast_forms_and_the_special_cases_agree(m, rho, mu):
    cauchy, von_mises = dist.cdwc(m, rho, mu), dist.cdvm(m, 9 * rho, mu)
    assert cauchy.log_probabilities == pytest.approx(cdwc_log_pmf(m, rho, mu))
    assert von_mises.log_probabilities == pytest.approx(cdvm_log_pmf(m, 9 * rho, mu))
    assert dist.cdkj(m, mu=mu, gamma=rho, rho=rho, lam=0).l1_distance(cauchy) < 1e-10
    first_order = dist.beran(m, [9 * rho * np.cos(mu)], [9 * rho * np.sin(mu)])
    assert first_order.l1_distance(von_mises) < 1e-10


@given(sizes, parents(["wc"]), st.integers(-50, 50))
def test_cdwc_closed_forms(m, pair, p):
    parent, _ = pair
    weights = 1 / (1 + parent.rho**2 - 2 * parent.rho * np.cos(angles(m) - parent.mu))
    assert closed_forms.cdwc_normaliser(m, parent) == pytest.approx(weights.sum())
    moment = weights @ np.exp(1j * p * angles(m)) / weights.sum()
    assert closed_forms.cdwc_moment(m, parent, p) == pytest.approx(moment, abs=1e-11)
    rho, q = parent.rho, p % m
    centred = (rho**q + rho ** (m - q)) / (1 + rho**m)
    assert dist.cdwc(m, rho).trigonometric_moment(q) == pytest.approx(centred, abs=1e-11)


@given(sizes, parents(["kj"]))
def test_cdkj_normaliser(m, pair):
    parent, density = pair
    assert closed_forms.cdkj_normaliser(m, parent) == pytest.approx(TURN * density(angles(m)).sum())


@given(sizes, parents(), st.integers(-5, 45))
def test_characteristic_functions_from_the_parents(m, pair, p):
    parent, _ = pair
    for construct, closed_form in (
        (dist.conditionalized, closed_forms.conditionalized_moment),
        (dist.marginalized, closed_forms.marginalized_moment),
    ):
        direct = construct(m, parent).probabilities @ np.exp(1j * p * angles(m))
        assert closed_form(m, parent, p) == pytest.approx(direct, abs=1e-9)


@given(sizes, st.floats(0, 0.9999))
def test_rho_and_kappa_share_a_first_moment(m, rho):
    kappa = dist.kappa_from_rho(rho, m)
    weights = np.exp(kappa * (np.cos(angles(m)) - 1))
    expected = rho * (1 + rho ** (m - 2)) / (1 + rho**m)
    assert weights @ np.cos(angles(m)) / weights.sum() == pytest.approx(expected, abs=1e-12)
    assert dist.rho_from_kappa(kappa, m) == pytest.approx(rho, abs=1e-9)


@given(st.floats(-12, 8))
def test_rho_and_kappa_of_the_parents(power):
    kappa = 10**power
    rho = special.ive(1, kappa) / special.ive(0, kappa)
    assert dist.kappa_from_rho(rho) == pytest.approx(kappa, rel=1e-6, abs=0)
    assert dist.rho_from_kappa(kappa) == pytest.approx(rho)


@pytest.mark.parametrize("m", [3, 37, 360])
@pytest.mark.parametrize("mu", [0.0, 1.0, np.pi / 37])
def test_extreme_concentration_stays_finite_and_exact(m, mu):
    members = [family(m, 1e4, mu) for family in (dist.cdvm, dist.mdvm)]
    members += [family(m, 0.9999, mu) for family in (dist.cdwc, dist.mdwc, dist.cdwn, dist.mdwn)]
    members.append(dist.cdkj(m, mu=mu, gamma=0.9999, rho=0.9999, lam=0))
    for member in members:
        assert np.isfinite(member.log_probabilities).all()
        assert member.probabilities.sum() == pytest.approx(1)
        assert 0 <= member.entropy() < np.log(m)
        assert np.isfinite(member.kl_divergence(members[0]))
    for member, parent in (
        (members[1], dist.VonMises(1e4, mu)),
        (members[3], dist.WrappedCauchy(0.9999, mu)),
    ):
        by_quadrature = dist.marginalized(m, lambda x, f=parent: np.exp(f.log_density(x)))
        assert member.l1_distance(by_quadrature) < 1e-8


def test_a_tail_far_below_the_smallest_float_keeps_its_log():
    start, stop = angles(37)[10:12]
    scaled = integral(lambda x: np.exp(1e4 * (np.cos(x) - np.cos(start))), start, stop)
    expected = np.log(scaled) + 1e4 * (np.cos(start) - 1) - np.log(TURN * special.i0e(1e4))
    assert expected < -10_000
    assert dist.mdvm(37, 1e4).logpmf(10) == pytest.approx(expected, abs=1e-7)


@given(sizes, st.floats(0, 3000) | st.floats(0, 5), st.integers(0, 2))
def test_wrapped_poisson_is_the_sum_over_turns(m, lam, t):
    integers = np.arange(5000)
    expected = np.bincount((integers + t) % m, stats.poisson.pmf(integers, lam))
    found = dist.wrapped_poisson(m, lam, t).probabilities
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-200)


@given(sizes, st.floats(0.01, 0.99), st.integers(0, 2))
def test_the_geometric_arises_three_ways(m, p, t):
    expected = (1 - p) * p ** np.arange(m) / (1 - p**m)
    assert dist.geometric(m, p).probabilities == pytest.approx(expected)
    assert dist.wrapped_geometric(m, p, t).probabilities == pytest.approx(np.roll(expected, t))
    wrapped = dist.centered_wrapped(m, stats.geom(1 - p, loc=-1), t)
    assert wrapped.probabilities == pytest.approx(np.roll(expected, t))
    by_entropy = dist.maximum_entropy(m, [np.arange(m)], [expected @ np.arange(m)])
    assert by_entropy.multipliers == pytest.approx([np.log(p)], abs=1e-7)


def test_pmf_cdf_and_rvs_follow_scipy():
    ours = dist.mdwc(7, 0.5, 2)
    theirs = stats.rv_discrete(values=(range(7), ours.probabilities))
    asked = np.array([[-1, 0, 2.5], [3, 6, 7]])
    for name in ("pmf", "logpmf", "cdf"):
        assert getattr(ours, name)(asked) == pytest.approx(getattr(theirs, name)(asked))
    assert isinstance(ours.pmf(3), float)
    assert ours.entropy() == pytest.approx(theirs.entropy())
    draws = ours.rvs((100, 200), rng=1)
    assert (draws == ours.rvs((100, 200), rng=np.random.default_rng(1))).all()
    assert stats.chisquare(np.bincount(draws.ravel()), 20_000 * ours.probabilities).pvalue > 0.01
    expected = stats.circmean(ours.angles[draws])
    assert ours.mean_direction() == pytest.approx(expected, abs=0.03)
    assert ours.mean_resultant_length() == pytest.approx(
        1 - stats.circvar(ours.angles[draws]), abs=0.02
    )


def test_distances():
    first, second = dist.cdvm(12, 2, 1), dist.cdwc(12, 0.3, 4)
    p, q = first.probabilities, second.probabilities
    assert first.kl_divergence(second) == pytest.approx(stats.entropy(p, q))
    assert first.l1_distance(second) == pytest.approx(sum(abs(p - q)))
    assert first.l2_distance(second) == pytest.approx(sum((p - q) ** 2) ** 0.5)
    point = dist.wrapped_poisson(12, 0, t=3)
    assert first.kl_divergence(point) == np.inf
    assert point.kl_divergence(first) == pytest.approx(-np.log(p[3]))


@pytest.mark.parametrize(
    ("support", "weights", "modes"),
    [
        (5, [1, 1, 1, 1, 1], []),
        (5, [3, 1, 2, 1, 3], [0, 2, 4]),
        (6, [1, 2, 2, 3, 1, 1], [3]),
        ([0, 3, 1, 4], [1, 3, 2, 2], [1]),
    ],
)
def test_modes_are_peaks_around_the_circle(support, weights, modes):
    assert dist.DiscreteCircular(support, np.log(weights)).modes() == modes


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: dist.cdvm(2, 1), "3 to 1,000,000 points, not 2"),
        (lambda: dist.cdvm(5, -1), r"kappa must lie in \[0, inf\)"),
        (lambda: dist.cdwc(5, 1), r"rho must lie in \[0, 1\)"),
        (lambda: dist.cdwc(5, 0.5, np.nan), "mu must be a finite angle"),
        (lambda: dist.cd_cardioid(5, 0.6), r"rho must lie in \[0, 0.5\]"),
        (lambda: dist.cdvm([0, 1, TURN], 1), r"angles\[0\] and angles\[2\] are the same"),
        (lambda: dist.cdvm([0, np.inf, 2], 1), r"angles\[1\] is inf"),
        (lambda: dist.cdkj(9, mu=2.248, gamma=0.584, rho=0.495, lam=0.816), "gamma is 0.584"),
        (lambda: dist.cdts(9, [0, 0]), "all zeros"),
        (lambda: dist.TrigonometricSum([0, 0, 0.5001j]), "the density would be -"),
        (lambda: dist.conditionalized(4, np.cos), "the density is -1.0 at angle 3.14"),
        (lambda: dist.marginalized(4, np.zeros_like), "not all zero"),
        (lambda: dist.beran(9, [1, 2], [1]), "a has 2 terms and b has 1"),
        (lambda: dist.wrapped_poisson(9, 1, t=9), "t must be a position from 0 to 8"),
        (lambda: dist.geometric([0, 1, 2], 0.5), "needs the regular lattice"),
        (lambda: dist.centered_wrapped(9, lambda k: 0.5 * (k == 0)), "hold only 0.5 of the mass"),
        (lambda: dist.centered_wrapped(9, np.ones_like), "add up to at least"),
        (lambda: dist.centered_wrapped_from_characteristic(9, np.exp), "not the characteristic"),
        (lambda: dist.uniform(4).l1_distance(dist.uniform(5)), "the same support"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
