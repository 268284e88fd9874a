"""The skewed density of Kato & Jones, as Mardia & Sriram give it for the acrophase data."""

import math
from dataclasses import dataclass

import numpy as np

from core.numerics.arrays import Floats, Ints
from core.paper.distributions.distribution import Complexes, log_or_minus_infinity
from core.paper.distributions.parents import (
    FourierParent,
    check_angle,
    check_range,
    squared_distance,
)
from core.paper.distributions.support import TURN


@dataclass(frozen=True, kw_only=True)
class KatoJones(FourierParent):
    """2π f(θ) = 1 + 2·gamma (cos(θ − μ) − ρ cos λ) / (1 + ρ² − 2ρ cos(θ − μ − λ))."""

    mu: float
    gamma: float
    rho: float
    lam: float

    def __post_init__(self) -> None:
        check_angle(self.mu, "mu")
        check_angle(self.lam, "lambda")
        check_range(self.rho, "rho", 0, 1, reaches_top=False)
        largest = largest_gamma(self.rho, self.lam)
        if not 0 <= self.gamma <= largest * (1 + 1e-12):
            raise ValueError(
                f"gamma is {self.gamma:.4g}, but must lie in [0, {largest:.4g}] at rho "
                f"{self.rho:.4g} and lambda {self.lam:.4g}, or the density is negative somewhere"
            )

    def log_density(self, angles: Floats) -> Floats:
        # The uniform mixed with the member of largest gamma, whose numerator is a square.
        # Unlike the printed form, this cannot round to below zero.
        largest = largest_gamma(self.rho, self.lam)
        share = min(self.gamma / largest, 1)
        swing = largest - self.rho * np.exp(1j * self.lam)
        offsets = angles - self.mu
        numerator = 4 * abs(swing) * np.cos((offsets - np.angle(swing)) / 2) ** 2
        extreme = numerator / squared_distance(self.rho, offsets - self.lam)
        return log_or_minus_infinity((1 - share + share * extreme) / TURN)

    def _positive_moments(self, p: Ints) -> Complexes:
        return self.gamma * self.rho ** (p - 1) * np.exp(1j * (p * self.mu + (p - 1) * self.lam))


def largest_gamma(rho: float, lam: float) -> float:
    """Return the largest gamma allowed, from ρ·gamma·cos λ ≥ (ρ² + 2·gamma − 1)/2."""
    return (1 - rho) * (1 + rho) / (2 * (1 - rho) + 4 * rho * math.sin(lam / 2) ** 2)
