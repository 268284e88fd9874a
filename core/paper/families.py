"""The conditionalized discrete wrapped Cauchy (CDWC) and von Mises (CDVM) distributions.

Mardia & Sriram, arXiv:2009.05437, section 3: the parent density at the m pocket angles,
scaled to sum to 1. Parameters broadcast; the pockets are the last axis of the result.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0e, i1e, log_softmax

from core.numerics.arrays import Floats, pocket_angles


def cdwc_log_pmf(m: int, rho: ArrayLike, mu: ArrayLike) -> Floats:
    """Return CDWC's log-probabilities: p(r) ∝ 1 / (1 + ρ² − 2ρ cos(θ_r − μ)), for 0 ≤ ρ < 1."""
    radius = np.asarray(rho, dtype=float)[..., None]
    # The same denominator, in a form that does not cancel as ρ nears 1.
    weights = 1 / ((1 - radius) ** 2 + 4 * radius * _haversine(m, mu))
    weights /= weights.sum(axis=-1, keepdims=True)
    return np.log(weights, out=weights)


def cdvm_log_pmf(m: int, kappa: ArrayLike, mu: ArrayLike) -> Floats:
    """Return CDVM's log-probabilities: p(r) ∝ exp(κ cos(θ_r − μ)), for κ ≥ 0."""
    concentration = np.asarray(kappa, dtype=float)[..., None]
    return log_softmax(-2 * concentration * _haversine(m, mu), axis=-1)


def von_mises_kappa(rho: ArrayLike) -> Floats:
    """Solve ρ = I₁(κ)/I₀(κ) for κ: the continuous von Mises of mean resultant length ρ < 1."""
    length = np.asarray(rho, dtype=float)
    # At the extremes Newton's slope is lost to rounding, and a series is exact.
    middle = np.clip(length, 1e-8, 1 - 1e-5)
    kappa = middle * (2 - middle**2) / (1 - middle**2)
    for _ in range(4):
        reached = i1e(kappa) / i0e(kappa)
        kappa = kappa - (reached - middle) / (1 - reached**2 - reached / kappa)
    series = np.where(length < 0.5, 2 * length, 1 / (2 * (1 - length)) + 1 / 4)
    return np.where(length == middle, kappa, series)


def _haversine(m: int, mu: ArrayLike) -> Floats:
    """(1 − cos(θ_r − μ)) / 2."""
    return np.sin((pocket_angles(m) - np.asarray(mu, dtype=float)[..., None]) / 2) ** 2
