"""Continuous circular densities to discretize: any at all, and the location families."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import i0e, ive

from core.numerics.arrays import Floats, Ints
from core.paper.distributions.distribution import Complexes, log_or_minus_infinity
from core.paper.distributions.support import TURN, signed_offset

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
# A density that has fallen by this many nats adds nothing to an integral.
_NEGLIGIBLE_FALL = 40.0
_PIECES_PER_TURN = 1024


class Parent(ABC):
    """A continuous density on the circle, from which a discrete distribution is made."""

    @abstractmethod
    def log_density(self, angles: Floats) -> Floats:
        """Return the log of the density at each angle."""

    def log_arc_masses(self, starts: Floats, arcs: Floats) -> Floats:
        """Return the log of the mass on each arc, given its start and its length.

        By default it uses adaptive quadrature, on pieces too short to step over a narrow peak.
        """
        pieces = np.ceil(arcs * _PIECES_PER_TURN / TURN).astype(int)
        owners = np.repeat(np.arange(len(arcs)), pieces)
        widths = (arcs / pieces)[owners]
        lefts = starts[owners] + widths * np.concatenate([np.arange(count) for count in pieces])

        def integrand(share: float) -> Floats:
            return widths * np.exp(self.log_density((lefts + share * widths) % TURN))

        masses, error = scipy.integrate.quad_vec(
            integrand, 0, 1, epsrel=1e-11, norm="max", limit=500
        )
        if not error <= 1e-6 * masses.sum():
            raise ValueError("the density could not be integrated over the arcs")
        return log_or_minus_infinity(np.add.reduceat(masses, pieces.cumsum() - pieces))


class FourierParent(Parent):
    """A parent whose trigonometric moments are known."""

    @abstractmethod
    def _positive_moments(self, p: Ints) -> Complexes: ...

    def trigonometric_moment(self, p: ArrayLike = 1) -> Complexes:
        """Return E[exp(ipΘ)], for whole p."""
        orders = np.asarray(p)
        if orders.dtype.kind not in "iu":
            raise ValueError("p must be a whole number")
        moments = self._positive_moments(np.maximum(np.abs(orders), 1))
        return np.where(orders == 0, 1, np.where(orders < 0, moments.conj(), moments))[()]


@dataclass(frozen=True)
class Density(Parent):
    """A parent made from any function of an array of angles in [0, 2π).

    It need not integrate to 1.
    """

    pdf: Callable[[Floats], ArrayLike]

    def log_density(self, angles: Floats) -> Floats:
        values = np.broadcast_to(np.asarray(self.pdf(angles), dtype=float), angles.shape)
        valid = np.isfinite(values) & (values >= 0)
        if not valid.all():
            index = int(np.argmin(valid))
            raise ValueError(
                f"the density is {values[index]} at angle {angles[index]:.6g}, "
                "but must be finite and not negative"
            )
        return log_or_minus_infinity(values)


class _Bell(FourierParent):
    """A parent that falls on both sides of μ, perhaps so fast that arcs are integrated in logs."""

    mu: float

    @abstractmethod
    def _log_height(self, distances: Floats) -> Floats:
        """The log-density, at up to π from the mode."""

    @abstractmethod
    def _reach(self, distances: Floats) -> Floats:
        """Return how far out the density is negligible beside its value at each distance."""

    def log_density(self, angles: Floats) -> Floats:
        return self._log_height(np.abs(signed_offset(angles - self.mu)))

    def log_arc_masses(self, starts: Floats, arcs: Floats) -> Floats:
        # Cut at the mode and the antimode, an arc is at most three monotone pieces.
        first = signed_offset(starts - self.mu)
        cuts = np.clip(np.pi * np.arange(-1, 4), first[:, None], (first + arcs)[:, None])
        owners, halves = np.nonzero(np.diff(cuts) > 0)
        ends = np.abs(signed_offset([cuts[owners, halves], cuts[owners, halves + 1]]))
        near = ends.min(axis=0)
        radii = (np.minimum(ends.max(axis=0), self._reach(near)) - near) / 2
        heights = self._log_height(near[:, None] + radii[:, None] * (1 + _NODES))
        sums = radii * (np.exp(heights - heights[:, :1]) @ _WEIGHTS)
        masses = np.full(len(arcs), -np.inf)
        np.logaddexp.at(masses, owners, heights[:, 0] + log_or_minus_infinity(sums))
        return masses


@dataclass(frozen=True)
class VonMises(_Bell):
    """f(θ) = exp(κ cos(θ − μ)) / (2π I₀(κ))."""

    kappa: float
    mu: float = 0.0

    def __post_init__(self) -> None:
        check_range(self.kappa, "kappa", 0, math.inf, reaches_top=False)
        check_angle(self.mu, "mu")

    def _log_height(self, distances: Floats) -> Floats:
        return -2 * self.kappa * np.sin(distances / 2) ** 2 - np.log(TURN * i0e(self.kappa))

    def _reach(self, distances: Floats) -> Floats:
        haversines = np.sin(distances / 2) ** 2 + _NEGLIGIBLE_FALL / (2 * max(self.kappa, 1))
        return 2 * np.arcsin(np.sqrt(np.minimum(haversines, 1)))

    def _positive_moments(self, p: Ints) -> Complexes:
        return ive(p, self.kappa) / i0e(self.kappa) * np.exp(1j * p * self.mu)


@dataclass(frozen=True)
class WrappedNormal(_Bell):
    """A normal of variance −2 log ρ, wrapped."""

    rho: float
    mu: float = 0.0

    def __post_init__(self) -> None:
        check_range(self.rho, "rho", 0, 1, reaches_top=False)
        check_angle(self.mu, "mu")

    def _log_height(self, distances: Floats) -> Floats:
        # Each series reaches rounding within these few terms, on its own side of ρ = 0.3.
        if self.rho < 0.3:
            waves = sum(self.rho ** (p * p) * np.cos(p * distances) for p in range(1, 6))
            return np.log((1 + 2 * waves) / TURN)
        spread = -4 * math.log(self.rho)
        wraps = sum(np.exp(-k * TURN * (k * TURN + 2 * distances) / spread) for k in (-2, -1, 1, 2))
        return np.log1p(wraps) - distances**2 / spread - math.log(np.pi * spread) / 2

    def _reach(self, distances: Floats) -> Floats:
        return np.sqrt(distances**2 - 4 * math.log(max(self.rho, 0.3)) * _NEGLIGIBLE_FALL)

    def _positive_moments(self, p: Ints) -> Complexes:
        return self.rho ** (p * p) * np.exp(1j * p * self.mu)


@dataclass(frozen=True)
class WrappedCauchy(FourierParent):
    """f(θ) = (1 − ρ²) / (2π (1 + ρ² − 2ρ cos(θ − μ)))."""

    rho: float
    mu: float = 0.0

    def __post_init__(self) -> None:
        check_range(self.rho, "rho", 0, 1, reaches_top=False)
        check_angle(self.mu, "mu")

    def log_density(self, angles: Floats) -> Floats:
        scale = (1 - self.rho) * (1 + self.rho) / TURN
        return np.log(scale / squared_distance(self.rho, angles - self.mu))

    def log_arc_masses(self, starts: Floats, arcs: Floats) -> Floats:
        # The paper's arctan form, with the quadrant kept: an arc may hold over half the mass.
        rho, first = self.rho, starts - self.mu
        rise = (1 - rho) * (1 + rho) * np.sin(arcs / 2)
        ends = np.sin(first / 2) * np.sin((first + arcs) / 2)
        return np.log(np.arctan2(rise, (1 - rho) ** 2 * np.cos(arcs / 2) + 4 * rho * ends) / np.pi)

    def _positive_moments(self, p: Ints) -> Complexes:
        return self.rho**p * np.exp(1j * p * self.mu)


def squared_distance(radius: float, angle: ArrayLike) -> Floats:
    """Return 1 + r² − 2r cos(angle), in a form that does not cancel as r nears 1."""
    return (1 - radius) ** 2 + 4 * radius * np.sin(np.asarray(angle) / 2) ** 2


def check_range(value: float, name: str, low: float, top: float, *, reaches_top: bool) -> None:
    """Raise `ValueError` unless the value lies in [low, top), or [low, top] with `reaches_top`."""
    if not (low <= value <= top if reaches_top else low <= value < top):
        interval = f"[{low:g}, {top:g}{']' if reaches_top else ')'}"
        raise ValueError(f"{name} must lie in {interval}, not {value:.6g}")


def check_angle(value: float, name: str) -> None:
    """Raise `ValueError` unless the angle is finite."""
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite angle in radians, not {value}")
