from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special

from core import ChangepointPosterior
from tests.samples import angle_between, angles, draw, fair

RHO = (np.arange(300) + 0.5) / 300


@cache
def kappas():
    def solve(rho):
        return optimize.brentq(lambda k: special.ive(1, k) / special.ive(0, k) - rho, 0, 1e4)

    return np.array([solve(rho) for rho in RHO])


def summarise(positions, m=37):
    posterior = ChangepointPosterior(m, family="cdvm")
    posterior.update(positions)
    return posterior.summary()


def von_mises_spins(seed, spins, kappa, mu, m=37):
    return draw(seed, spins, np.exp(kappa * (np.cos(angles(m) - mu) - 1)))


@settings(max_examples=20)
@given(
    m=st.sampled_from([3, 8, 37]),
    before=st.integers(1, 100),
    after=st.integers(0, 100),
    kappa=st.sampled_from([0.2, 1, 3, 10]),
    seed=st.integers(0, 1000),
)
def test_agrees_with_enumeration(m, before, after, kappa, seed):
    positions = np.append(fair(seed, before, m), von_mises_spins(seed, after, kappa, seed / 7, m))
    exponents = kappas()[:, None, None] * np.cos(angles(m) - angles(200)[:, None] - 0.01)
    log_ratios = special.log_softmax(exponents, axis=2) + np.log(m)
    steps = [np.zeros(log_ratios.shape[:2])] + [log_ratios[:, :, w] for w in positions[:0:-1]]
    joint = special.softmax(np.maximum(np.cumsum(steps, axis=0)[::-1], -300))
    by_k, by_rho, k = joint.sum(axis=(1, 2)), joint.sum(axis=(0, 2)), np.arange(len(positions)) + 1

    found = summarise(positions, m)
    assert found.rho.mean == pytest.approx(by_rho @ RHO, abs=0.002, rel=0.01)
    rho_sd = np.sqrt(by_rho @ RHO**2 - (by_rho @ RHO) ** 2)
    assert found.rho.sd == pytest.approx(rho_sd, abs=0.001, rel=0.02)
    assert found.k.mean == pytest.approx(by_k @ k, abs=0.005 * len(k))
    assert found.k.sd == pytest.approx(np.sqrt(by_k @ (k - by_k @ k) ** 2), abs=0.005 * len(k))
    assert by_k[found.k.mode - 1] >= 0.95 * by_k.max()
    below = np.interp(found.kappa.median, kappas(), by_rho.cumsum() - by_rho / 2)
    assert below == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("kappa", [2, 50])
def test_a_change_far_back_in_a_long_run(kappa):
    found = summarise(np.append(fair(3, 50_000), von_mises_spins(4, 100_000, kappa, 0)))
    assert found.detected
    assert found.kappa.interval[0] < found.kappa.median < found.kappa.interval[1]
    assert found.kappa.median == pytest.approx(kappa, rel=0.02)
    assert angle_between(found.mu.mean, 0) < 3 * found.mu.sd
    assert found.k.hpd[0] <= 50_000 <= found.k.hpd[1]


def test_a_faint_change_far_back_agrees_with_enumeration():
    positions = np.append(fair(3, 50_000), von_mises_spins(4, 100_000, 0.05, 0))
    # So near the uniform, a prior flat in ρ is flat in κ.
    kappa, mu = np.linspace(0.01, 0.09, 30), np.linspace(-0.6, 0.6, 30)
    exponents = np.multiply.outer(kappa, np.cos(angles(37) - mu[:, None])).reshape(-1, 37)
    log_ratios = special.log_softmax(exponents, axis=1) + np.log(37)
    blocks = np.array([np.bincount(block, minlength=37) for block in positions.reshape(-1, 100)])
    joint = special.softmax(blocks[::-1].cumsum(axis=0)[::-1] @ log_ratios.T)
    by_k, k = joint.sum(axis=1), np.arange(0, len(positions), 100)

    found = summarise(positions)
    assert found.k.mean == pytest.approx(by_k @ k, abs=100)
    assert found.k.sd == pytest.approx(np.sqrt(by_k @ (k - by_k @ k) ** 2), rel=0.05)
    assert found.kappa.median == pytest.approx(joint.sum(axis=0) @ np.repeat(kappa, 30), rel=0.01)


@pytest.mark.parametrize("stuck_for", [12, 300, 5000])
def test_a_stuck_pocket_does_not_overflow(stuck_for):
    found = summarise([*fair(5, 999), 30, *[7] * stuck_for])
    assert found.k.mode == 1000
    assert 20 < found.kappa.median <= found.kappa.interval[1] <= 1e6


def test_the_prior_is_flat_in_the_mean_resultant_length():
    found = summarise([])
    assert (found.rho.mean, found.rho.sd) == pytest.approx((0.5, 12**-0.5))
    assert special.i1(found.kappa.median) / special.i0(found.kappa.median) == pytest.approx(0.5)


def test_an_unknown_family_is_named():
    with pytest.raises(ValueError, match="cdwc or cdvm, not 'mdvm'"):
        ChangepointPosterior(37, family="mdvm")
