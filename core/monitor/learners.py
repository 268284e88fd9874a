"""Bets on faults of no set shape, each learnt from the spins since a possible onset.

A learner forecasts the next spins by shrinking each harmonic of the counts so far towards zero,
the less the more it stands out. A forecast uses past spins only and sums to 1, which is all that
the guarantee needs; the normal approximation behind the shrinkage affects only the speed.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.arrays import Floats, floored_exp

# The prior variance of a harmonic's coefficient is one of these.
_VARIANCES = 1e-6 * 2.5 ** np.arange(13)
_LEAST_FORECAST = 0.05


@dataclass(frozen=True)
class Belief:
    size: float
    """Expected root mean square of m·p − 1."""
    decay: float
    """Harmonic k is expected to hold a share proportional to k^−decay."""
    spread: float
    """Standard deviation of the log of each harmonic's variance about that share."""
    weight: float


BELIEFS = (
    Belief(size=0.025, decay=0.5, spread=1.0, weight=0.02),
    Belief(size=0.065, decay=0.5, spread=0.8, weight=0.1),
    Belief(size=0.08, decay=1.5, spread=1.0, weight=0.05),
    Belief(size=0.125, decay=0.5, spread=0.6, weight=0.73),
    Belief(size=0.14, decay=0.0, spread=0.5, weight=0.08),
    Belief(size=0.35, decay=0.5, spread=1.0, weight=0.02),
)
LOG_PRIORS: Floats = np.log([belief.weight for belief in BELIEFS])


def forecasts(counts: Floats) -> Floats:
    """m·p for the next spin: counts of shape (rows, m) give (rows, beliefs, m)."""
    m = counts.shape[-1]
    basis, harmonics, variance_priors = _setup(m)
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
    ratios = np.maximum(1 + basis.T @ shrunk.reshape(m - 1, -1), _LEAST_FORECAST)
    ratios /= ratios.mean(axis=0)
    return ratios.reshape(m, len(BELIEFS), len(counts)).T


@lru_cache(maxsize=16)
def _setup(m: int) -> tuple[Floats, Floats, Floats]:
    """The Fourier basis, which harmonic each of its rows belongs to, and the variance priors."""
    orders = np.arange(2, m + 1) // 2
    quarter_turns = np.arange(m - 1) % 2
    basis = np.cos(2 * np.pi * (np.outer(orders, np.arange(m)) / m - quarter_turns[:, None] / 4))
    basis /= basis.std(axis=1, keepdims=True)
    each_order = np.arange(1, m // 2 + 1)

    priors = np.empty((len(each_order), len(BELIEFS), len(_VARIANCES)))
    for index, belief in enumerate(BELIEFS):
        mean = belief.size**2 * each_order**-belief.decay / (orders**-belief.decay).sum()
        distance = (np.log(_VARIANCES / mean[:, None]) + belief.spread**2 / 2) / belief.spread
        # The floor lets any harmonic be learnt, however the belief slights it.
        priors[:, index] = np.exp(-(distance**2) / 2) + 1e-5
    return basis, (orders[:, None] == each_order).astype(float), priors
