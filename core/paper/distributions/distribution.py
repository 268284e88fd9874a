"""What every construction returns: probabilities on points of the circle."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.numerics.arrays import Floats, wrap_angle
from core.paper.distributions.support import SupportLike, as_support, signed_offset

Seed: TypeAlias = np.random.Generator | int | None
Complexes = NDArray[np.complex128]

# Log-probabilities closer than this differ only by rounding.
_TIE = 1e-12


class DiscreteCircular:
    """A distribution on positions 0..m−1, used like a frozen one of `scipy.stats`.

    `log_weights` are log-probabilities up to a constant. They are kept as logs, so `logpmf` stays
    exact where `pmf` underflows.
    """

    def __init__(self, support: SupportLike, log_weights: ArrayLike) -> None:
        self.points = as_support(support)
        weights = np.asarray(log_weights, dtype=float)
        if weights.shape != (self.m,):
            raise ValueError(f"{self.m} points need {self.m} weights, not shape {weights.shape}")
        if not np.isfinite(weights.max()):
            raise ValueError("the weights must be finite, and not all zero")
        self.log_probabilities = normalised(weights)
        self.probabilities: Floats = np.exp(self.log_probabilities)
        self.log_probabilities.flags.writeable = self.probabilities.flags.writeable = False

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self.m} points, modes at {self.modes()}>"

    @property
    def m(self) -> int:
        return self.points.m

    @property
    def angles(self) -> Floats:
        return self.points.angles

    def logpmf(self, position: ArrayLike) -> Any:
        """Return the log-probability of each position. As in scipy, any other number gives −∞."""
        asked = np.asarray(position, dtype=float)
        inside = (asked >= 0) & (asked < self.m) & (asked == np.floor(asked))
        found = self.log_probabilities[np.where(inside, asked, 0).astype(int)]
        return np.where(inside, found, np.where(np.isnan(asked), np.nan, -np.inf))[()]

    def pmf(self, position: ArrayLike) -> Any:
        """Return the probability of each position."""
        return np.exp(self.logpmf(position))

    def cdf(self, position: ArrayLike) -> Any:
        """Return the probability of the positions from 0 to this one."""
        asked = np.floor(np.asarray(position, dtype=float))
        return np.interp(asked, np.arange(self.m), self.probabilities.cumsum(), left=0, right=1)

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Any:
        """Draw random positions. `angles[...]` turns them into radians."""
        return np.random.default_rng(rng).choice(self.m, size=size, p=self.probabilities)

    def entropy(self) -> float:
        """Return Shannon's entropy, in nats."""
        possible = self.probabilities > 0
        return float(-self.probabilities[possible] @ self.log_probabilities[possible])

    def trigonometric_moment(self, p: ArrayLike = 1) -> Any:
        """Return E[exp(ipΘ)], the characteristic function."""
        return np.exp(1j * np.multiply.outer(p, self.angles)) @ self.probabilities

    def mean_direction(self) -> float | None:
        """Return the angle of the first moment, or None if that moment is zero."""
        moment = self.trigonometric_moment()
        return wrap_angle(float(np.angle(moment))) if abs(moment) > _TIE else None

    def mean_resultant_length(self) -> float:
        """Return the length of the first moment."""
        return float(abs(self.trigonometric_moment()))

    def modes(self) -> list[int]:
        """List the positions that are likelier than their neighbours.

        Every position of a flat peak is listed. The uniform has no mode.
        """
        ring = self.points.ring
        heights = np.maximum(self.log_probabilities[ring], -1e300)
        rises = heights - np.roll(heights, 1)
        turns = np.flatnonzero(np.abs(rises) > _TIE * (1 + np.abs(heights)))
        following = np.roll(turns, -1)
        tops = (rises[turns] > 0) & (rises[following] < 0)
        return sorted(
            int(ring[(start + step) % self.m])
            for start, stop in zip(turns[tops], following[tops], strict=True)
            for step in range((stop - start) % self.m)
        )

    def log_likelihood(self, counts: ArrayLike) -> float:
        """Return the log-likelihood of a sequence with these counts: no multinomial coefficient."""
        tallies = np.asarray(counts)
        if tallies.shape != (self.m,):
            raise ValueError(f"{self.m} points need {self.m} counts, not shape {tallies.shape}")
        return float(tallies[tallies > 0] @ self.log_probabilities[tallies > 0])

    def kl_divergence(self, other: "DiscreteCircular") -> float:
        """Return the Kullback–Leibler divergence Σ p log(p/q), where p is this distribution."""
        self._check_same_points(other)
        possible = self.log_probabilities > -np.inf
        log_ratios = self.log_probabilities[possible] - other.log_probabilities[possible]
        if np.isinf(log_ratios).any():
            return np.inf
        return max(float(self.probabilities[possible] @ log_ratios), 0.0)

    def l1_distance(self, other: "DiscreteCircular") -> float:
        """Return Σ |p − q|."""
        self._check_same_points(other)
        return float(np.abs(self.probabilities - other.probabilities).sum())

    def l2_distance(self, other: "DiscreteCircular") -> float:
        """Return √Σ (p − q)²."""
        self._check_same_points(other)
        return float(np.linalg.norm(self.probabilities - other.probabilities))

    def _check_same_points(self, other: "DiscreteCircular") -> None:
        if other.m != self.m or np.abs(signed_offset(self.angles - other.angles)).max() > 1e-9:
            raise ValueError("the two distributions must have the same support")


def normalised(log_weights: Floats) -> Floats:
    """Turn log-weights into log-probabilities."""
    lowered = log_weights - log_weights.max()
    return lowered - np.log(np.exp(lowered).sum())


def log_or_minus_infinity(values: Floats) -> Floats:
    """Take logs, giving −∞ for zero and for values that rounding has put below it."""
    return np.log(values, out=np.full(np.shape(values), -np.inf), where=values > 0)
