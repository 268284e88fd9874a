import numpy as np
import pytest
from scipy import special

from core import distributions as dist
from core.paper.changepoint import two_regime_changepoint
from tests.samples import angle_between, angles

RHO = (np.arange(100) + 0.5) / 100
MU = 2 * np.pi * (np.arange(200) + 0.5) / 200


def log_probabilities(family, m):
    """By pocket, ρ and μ, from the paper's formulas."""
    cosines = np.cos(angles(m)[:, None, None] - MU)
    if family == "cdwc":
        return special.log_softmax(-np.log(1 + RHO[:, None] * (RHO[:, None] - 2 * cosines)), axis=0)
    kappas = np.geomspace(1e-4, 1e3, 5000)
    kappa = np.interp(RHO, special.i1e(kappas) / special.i0e(kappas), kappas)
    return special.log_softmax(kappa[:, None] * cosines, axis=0)


def spins_of(m, *regimes):
    rng = np.random.default_rng(1)
    return np.concatenate([dist.cdwc(m, rho, mu).rvs(n, rng=rng) for n, rho, mu in regimes])


@pytest.mark.parametrize(
    ("before", "after", "m", "regimes"),
    [
        ("cdwc", "cdwc", 37, [(120, 0.5, 1), (80, 0.4, 2.5)]),
        ("cdvm", "cdvm", 12, [(40, 0.7, 6), (110, 0.2, 3)]),
        ("cdwc", "cdvm", 8, [(5, 0.5, 1), (4, 0.5, 4)]),
        ("cdwc", "cdwc", 37, [(150, 0.8, 1)]),
    ],
)
def test_the_posterior_is_that_of_brute_force(before, after, m, regimes):
    spins = spins_of(m, *regimes)
    first = log_probabilities(before, m)[spins].cumsum(axis=0)
    second = log_probabilities(after, m)[spins].cumsum(axis=0)
    sides = first, second[-1] - second
    marginals = [special.logsumexp(side, axis=(1, 2)) for side in sides]
    k = special.softmax(sum(marginals))

    found = two_regime_changepoint(spins, m, before=before, after=after)
    assert np.abs(found.k_probabilities - k).sum() < 0.02
    assert found.k.mean == pytest.approx(k @ np.arange(1, len(k) + 1), rel=0.01)
    assert found.log_bayes_factor == pytest.approx(np.log(k[:-1].mean() / k[-1]), abs=0.03)
    for regime, side, marginal in zip((found.before, found.after), sides, marginals, strict=True):
        joint = np.tensordot(k, np.exp(side - marginal[:, None, None]), 1)
        mean = joint.sum(axis=1) @ RHO
        assert regime.rho.mean == pytest.approx(mean, abs=0.005)
        assert regime.rho.sd**2 == pytest.approx(joint.sum(axis=1) @ (RHO - mean) ** 2, rel=0.05)
        assert angle_between(regime.mu.mean, np.angle(joint.sum(axis=0) @ np.exp(1j * MU))) < 0.02
    assert (found.after.kappa is None) == (after == "cdwc")


def test_a_tilt_that_turns_is_found_in_a_long_log():
    found = two_regime_changepoint(spins_of(37, (3000, 0.2, 1), (2000, 0.2, 3)), 37)
    assert found.k.hpd[0] <= 3000 <= found.k.hpd[1] < found.k.hpd[0] + 150
    assert (found.before.mu.mean, found.after.mu.mean) == pytest.approx((1, 3), abs=0.2)
    assert found.log_bayes_factor > 50


@pytest.mark.parametrize(
    ("spins", "options", "message"),
    [
        ([1], {}, "at least 2 spins, not 1"),
        ([1, 37], {}, r"positions\[1\] is 37"),
        ([1, 2], {"after": "cdts"}, "after must be cdwc or cdvm, not 'cdts'"),
    ],
)
def test_bad_input_is_named(spins, options, message):
    with pytest.raises(ValueError, match=message):
        two_regime_changepoint(spins, 37, **options)
