"""Bets on faults of no set shape, each learnt from the spins since a possible onset.

A learner forecasts the next spins from the counts so far. It shrinks each harmonic of those counts
towards zero, and a harmonic that stands out is shrunk less. The guarantee needs only that a
forecast uses past spins and sums to 1. The normal approximation behind the shrinkage affects only
how soon a fault is found.

Symbols have no harmonics, so all their contrasts are shrunk together. For symbols, read m·p as p
over its fair share.
"""

from dataclasses import astuple, dataclass
from functools import lru_cache

import numpy as np

from core.numerics.arrays import Floats, floored_exp
from core.wheel.fair import Fair

# The prior variance of a harmonic's coefficient is one of these.
_VARIANCES = 1e-6 * 2.5 ** np.arange(13)
_LEAST_FORECAST = 0.05


@dataclass(frozen=True)
class Spikes:
    """A few single pockets that stand out. Sizes are what one adds to the rms of m·p − 1."""

    pockets: float
    size: float
    spread: float
    """Standard deviation of the size."""


@dataclass(frozen=True)
class Belief:
    """One learner's prior on what a fault looks like."""

    size: float
    """Expected root mean square of m·p − 1."""
    decay: float
    """Harmonic k is expected to hold a share proportional to k^−decay."""
    spread: float
    """Standard deviation of the log of each harmonic's variance about that share."""
    spikes: Spikes | None
    weight: float
    """Its share of the learners' stake on a fault that was there from the start."""
    later_weight: float
    """Its share of their stake on a fault that begins later."""


BELIEFS = (
    # A few hot pockets: alone, and on top of a smooth fault.
    Belief(0.006, 0.5, 1.0, Spikes(3, size=0.04, spread=0.011), weight=0.1, later_weight=0.6),
    Belief(0.05, 2.5, 1.0, Spikes(1.5, size=0.045, spread=0.02), weight=0.035, later_weight=0.06),
    Belief(0.065, 0.5, 0.8, None, weight=0.02, later_weight=0.02),
    Belief(0.125, 0.5, 0.6, None, weight=0.83, later_weight=0.3),
    Belief(0.35, 0.3, 1.0, None, weight=0.015, later_weight=0.02),
)
_SPIKED = [index for index, belief in enumerate(BELIEFS) if belief.spikes]
# Each has the shape (beliefs, 1).
_SPIKE_POCKETS, _SPIKE_SIZES, _SPIKE_SPREADS = np.array(
    [astuple(belief.spikes) for belief in BELIEFS if belief.spikes]
).T[..., None]


def forecasts(counts: Floats, fair: Fair) -> Floats:
    """Forecast m·p for the next spin, from each row of counts and under each belief.

    Counts of shape (rows, m) give forecasts of shape (rows, beliefs, m).
    """
    m, (basis, harmonics, variance_priors) = fair.m, _setup(fair)
    spins = np.maximum(counts.sum(axis=1), 1)
    coefficients = basis @ counts.T / spins
    power = harmonics.T @ (spins * coefficients**2)

    # Axes: harmonic, variance, row. The long axis comes last, which numpy is quickest at.
    signal = _VARIANCES[:, None] * spins
    kept_share = signal / (1 + signal)
    fit = power[:, None] * (kept_share / 2)
    fit -= harmonics.sum(axis=0)[:, None, None] * (np.log1p(signal) / 2)
    fit -= fit.max(axis=1, keepdims=True)
    floored_exp(fit, out=fit)
    shrinkage = (variance_priors @ (fit * kept_share)) / (variance_priors @ fit)

    shrunk = shrinkage[harmonics.argmax(axis=1)] * coefficients[:, None]
    deviations = (basis.T @ shrunk.reshape(m - 1, -1)).reshape(m, len(BELIEFS), -1)
    unexplained = (basis.T @ coefficients)[:, None] - deviations[:, _SPIKED]
    deviations[:, _SPIKED] += _spikes(unexplained, spins, fair)
    ratios = np.maximum(1 + deviations, _LEAST_FORECAST)
    return (ratios / fair.mean(ratios, axis=0)).T


def _spikes(unexplained: Floats, spins: Floats, fair: Fair) -> Floats:
    """Estimate single pockets' excess under a spike-and-slab prior. Pockets are the first axis."""
    m, odds = fair.m, fair.m if fair.is_even else fair.odds[:, None, None]
    signal, mean = spins * _SPIKE_SPREADS**2, _SPIKE_SIZES * np.sqrt(odds)
    beyond = unexplained - mean
    log_odds = (spins / odds * (unexplained**2 - beyond**2 / (1 + signal)) - np.log1p(signal)) / 2
    against = m / _SPIKE_POCKETS * floored_exp(np.minimum(-log_odds, 200))
    return (mean + signal / (1 + signal) * beyond) / (1 + against)


@lru_cache(maxsize=16)
def _setup(fair: Fair) -> tuple[Floats, Floats, Floats]:
    """Return an orthonormal basis, the harmonic of each of its rows, and the variance priors."""
    m, positions, rows = fair.m, np.arange(fair.m), np.arange(fair.m - 1)[:, None]
    if fair.has_angles:
        orders = np.arange(2, m + 1) // 2
        basis = np.cos(2 * np.pi * (np.outer(orders, positions) / m - rows % 2 / 4))
    else:
        # Helmert's contrasts: each symbol against all those before it.
        orders, before = np.ones(m - 1, dtype=np.int64), fair.shares.cumsum()[:-1, None]
        basis = (positions == rows + 1) * fair.odds - (positions <= rows) / before
    basis /= np.sqrt(fair.variance(basis))[:, None]
    each_order = np.unique(orders)

    priors = np.empty((len(each_order), len(BELIEFS), len(_VARIANCES)))
    for index, belief in enumerate(BELIEFS):
        mean = belief.size**2 * each_order**-belief.decay / (orders**-belief.decay).sum()
        distance = (np.log(_VARIANCES / mean[:, None]) + belief.spread**2 / 2) / belief.spread
        # The floor lets any harmonic be learnt, even one that the belief finds very unlikely.
        priors[:, index] = np.exp(-(distance**2) / 2) + 1e-5
    return basis, (orders[:, None] == each_order).astype(float), priors
