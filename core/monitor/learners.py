"""Bets on faults of no set shape, each learnt from the spins since a possible onset.

A learner forecasts the next spins by shrinking each harmonic of the counts so far towards zero,
the less the more it stands out. A forecast uses past spins only and sums to 1, which is all that
the guarantee needs; the normal approximation behind the shrinkage affects only the speed.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.arrays import Floats

# The prior variance of a harmonic's coefficient is one of these.
_VARIANCES = 1e-6 * 3.5 ** np.arange(10)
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


BELIEFS = tuple(
    Belief(size, decay, spread, size_weight * shape_weight)
    for size, size_weight in [(0.02, 0.07), (0.06, 0.3), (0.12, 0.5), (0.3, 0.13)]
    for decay, spread, shape_weight in [(0.0, 0.5, 0.3), (0.8, 1.0, 0.7)]
)
LOG_PRIORS: Floats = np.log([belief.weight for belief in BELIEFS])


def forecasts(counts: Floats) -> Floats:
    """m·p for the next spin: counts of shape (rows, m) give (rows, beliefs, m)."""
    m = counts.shape[-1]
    basis, harmonics, variance_priors = _setup(m)
    spins = np.maximum(counts.sum(axis=1), 1)[:, None]
    coefficients = counts @ basis.T / spins
    power = (spins * coefficients**2) @ harmonics
    dimensions = harmonics.sum(axis=0)[:, None, None]

    signal = spins * _VARIANCES
    kept_share = signal / (1 + signal)
    log_fit = (power.T[:, :, None] * kept_share - dimensions * np.log1p(signal)) / 2
    fit = np.exp(log_fit - log_fit.max(axis=-1, keepdims=True))
    shrinkage = ((fit * kept_share) @ variance_priors) / (fit @ variance_priors)

    shrunk = shrinkage[harmonics.argmax(axis=1)].transpose(1, 2, 0) * coefficients[:, None]
    ratios = np.maximum(1 + shrunk.reshape(-1, m - 1) @ basis, _LEAST_FORECAST)
    ratios /= ratios.mean(axis=-1, keepdims=True)
    return ratios.reshape(len(counts), len(BELIEFS), m)


@lru_cache(maxsize=16)
def _setup(m: int) -> tuple[Floats, Floats, Floats]:
    """The Fourier basis, which harmonic each of its rows belongs to, and the variance priors."""
    orders = np.arange(2, m + 1) // 2
    quarter_turns = np.arange(m - 1) % 2
    basis = np.cos(2 * np.pi * (np.outer(orders, np.arange(m)) / m - quarter_turns[:, None] / 4))
    basis /= basis.std(axis=1, keepdims=True)
    each_order = np.arange(1, m // 2 + 1)

    priors = np.empty((len(each_order), len(_VARIANCES), len(BELIEFS)))
    for index, belief in enumerate(BELIEFS):
        mean = belief.size**2 * each_order**-belief.decay / (orders**-belief.decay).sum()
        distance = (np.log(_VARIANCES / mean[:, None]) + belief.spread**2 / 2) / belief.spread
        # The floor lets any harmonic be learnt, however the belief slights it.
        priors[:, :, index] = np.exp(-(distance**2) / 2) + 1e-4
    return basis, (orders[:, None] == each_order).astype(float), priors
