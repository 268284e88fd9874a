from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from core import EUROPEAN, ChangepointPosterior
from core.numerics.history import SpinHistory
from core.paper.changepoint.quadrature import _refiner
from tests.samples import (
    CHANGEPOINTS,
    angle_between,
    angles,
    assert_changepoint_agrees,
    changepoint_labels,
    fair,
    tilted,
)


def summarise(positions, m=37):
    posterior = ChangepointPosterior(m)
    posterior.update(positions)
    return posterior.summary()


def enumerate_posterior(positions, m, rho_steps=200):
    """Every (K, ρ, μ) of a plain grid, straight from the paper's likelihood."""
    rho = (np.arange(rho_steps) + 0.5) / rho_steps
    mu = (np.arange(300) + 0.5) * 2 * np.pi / 300
    r = rho[:, None, None]
    density = 1 / (1 + r**2 - 2 * r * np.cos(angles(m) - mu[:, None]))
    log_ratio = np.log(m * density / density.sum(axis=2, keepdims=True))
    after_k = np.array(
        [np.bincount(positions[k:], minlength=m) for k in range(1, len(positions) + 1)]
    )
    joint = np.tensordot(after_k.astype(float), log_ratio, (1, 2))
    joint -= joint.max()
    np.exp(np.maximum(joint, -300, out=joint), out=joint)
    joint /= joint.sum()

    def moments(values, masses):
        mean = masses @ values
        return {"mean": mean, "sd": np.sqrt(masses @ (values - mean) ** 2)}

    return {
        "rho": moments(rho, joint.sum(axis=(0, 2))),
        "k": moments(np.arange(1, len(positions) + 1), joint.sum(axis=(1, 2))),
        "k_masses": joint.sum(axis=(1, 2)),
    }


@pytest.mark.parametrize("name", CHANGEPOINTS)
def test_agrees_with_the_papers_grid(name):
    expected = CHANGEPOINTS[name]
    found = asdict(summarise(EUROPEAN.positions(changepoint_labels(name))))
    assert_changepoint_agrees(found, expected, expected["spins"])
    assert found["k"]["mode"] == expected["k"]["mode"]
    assert list(found["k"]["hpd"]) == pytest.approx(expected["k"]["hpd"], abs=10)


@settings(max_examples=25)
@given(
    m=st.sampled_from([3, 8, 37]),
    before=st.integers(1, 200),
    after=st.integers(0, 200),
    rho=st.sampled_from([0.1, 0.4, 0.7, 0.9]),
    seed=st.integers(0, 1000),
)
def test_agrees_with_enumeration(m, before, after, rho, seed):
    positions = np.concatenate([fair(seed, before, m), tilted(seed, after, rho, seed / 7, m)])
    found, expected = summarise(positions, m), enumerate_posterior(positions, m)
    assert found.rho.mean == pytest.approx(expected["rho"]["mean"], abs=0.002, rel=0.01)
    assert found.rho.sd == pytest.approx(expected["rho"]["sd"], abs=0.001, rel=0.02)
    assert found.k.mean == pytest.approx(expected["k"]["mean"], abs=0.005 * len(positions))
    assert found.k.sd == pytest.approx(expected["k"]["sd"], abs=0.005 * len(positions))
    assert expected["k_masses"][found.k.mode - 1] >= 0.95 * expected["k_masses"].max()


@settings(max_examples=15)
@given(st.lists(st.integers(0, 20_000), max_size=8))
def test_batching_changes_nothing(cuts):
    positions = np.concatenate([fair(1, 15_000), tilted(2, 5000, 0.05)])
    posterior = ChangepointPosterior(37)
    for batch in np.split(positions, sorted(cuts)):
        posterior.update(batch)
    assert posterior.summary() == summarise(positions)


@pytest.mark.parametrize("rho", [0.02, 0.3, 0.95])
def test_a_change_far_back_in_a_long_run(rho):
    found = summarise(np.concatenate([fair(3, 400_123), tilted(4, 600_000, rho, towards=0)]))
    assert found.detected
    assert found.rho.mean == pytest.approx(rho, abs=0.003, rel=0.005)
    assert found.rho.sd == pytest.approx((1 - rho**2) / np.sqrt(2 * 600_000), rel=0.6)
    assert angle_between(found.mu.mean, 0) < 3 * found.mu.sd < 0.2
    assert found.k.hpd[0] <= 400_123 <= found.k.hpd[1]
    assert found.k.resolution <= 600_000 / 128


@pytest.mark.parametrize("stuck_for", [12, 300, 5000])
def test_a_stuck_pocket_does_not_overflow(stuck_for):
    found = summarise([*fair(5, 999), 30, *[7] * stuck_for])
    assert found.k.mode == 1000
    assert found.rho.mean > 0.9
    assert angle_between(found.mu.mean, angles(37)[7]) < 0.01


@pytest.mark.parametrize("positions", [[], [4], [4, 20]])
def test_up_to_one_spin_after_the_change_leaves_rho_at_its_prior(positions):
    found = summarise(positions)
    assert (found.rho.mean, found.rho.sd) == pytest.approx((0.5, 12**-0.5))
    assert not found.detected


@given(st.integers(1, 60_000))
def test_history_keeps_true_counts_at_knots_a_128th_of_their_age_apart(spins):
    positions, history = fair(spins, spins, 5), SpinHistory(5)
    for batch in np.array_split(positions, 3):
        history.update(batch)
    knots = history.knots
    assert (knots[0], knots[-1]) == (1, spins)
    assert (np.diff(knots) <= np.maximum(1, (spins - knots[:-1]) / 128)).all()
    for index in (0, len(knots) // 3, -1):
        after = np.bincount(positions[knots[index] :], minlength=5)
        assert (history.counts_after_knots()[index] == after).all()


def test_a_bad_position_is_named_and_changes_nothing():
    posterior = ChangepointPosterior(37)
    with pytest.raises(ValueError, match=r"positions\[1\] is 37"):
        posterior.update([0, 37])
    assert posterior.summary() == summarise([])


def test_the_density_of_rho_is_refined_as_scipys_spline_would():
    nodes, finer = ((np.arange(count) + 0.5) / count for count in _refiner().shape[::-1])
    assert _refiner() == pytest.approx(CubicSpline(nodes, np.eye(len(nodes)))(finer), abs=1e-9)
