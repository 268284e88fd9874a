"""Densities that are finite Fourier series (Fernández-Durán), with the cardioid as order 1."""

import numpy as np
from numpy.typing import ArrayLike

from core.numerics.arrays import Floats, Ints, pocket_angles
from core.paper.distributions.distribution import Complexes, log_or_minus_infinity
from core.paper.distributions.parents import FourierParent, check_angle, check_range
from core.paper.distributions.support import TURN

# How far below zero rounding may leave 2πf, where a density touches zero.
_ROUNDING = 1e-9


class TrigonometricSum(FourierParent):
    """f(θ) = (1 + 2 Σ (a_k cos kθ + b_k sin kθ)) / 2π, from its moments a_k + i·b_k, k = 1..J."""

    def __init__(self, moments: ArrayLike) -> None:
        self.moments = _complex_numbers(moments, "moments")
        self._series = np.concatenate([[1], 2 * self.moments.view(float)]) / TURN
        if 2 * np.abs(self.moments).sum() > 1:
            angle, height = self.lowest_point()
            if TURN * height < -_ROUNDING:
                raise ValueError(f"the density would be {height:.3g} at angle {angle:.4f}")

    @staticmethod
    def from_coefficients(c: ArrayLike) -> "TrigonometricSum":
        """Make the density f(θ) ∝ |Σ c_k exp(ikθ)|², k = 0..J, for c of any length and scale."""
        coefficients = _complex_numbers(c, "c")
        if not coefficients.any():
            raise ValueError("c may not be all zeros")
        return TrigonometricSum(moments_of(coefficients / np.abs(coefficients).max()))

    @property
    def order(self) -> int:
        return len(self.moments)

    def log_density(self, angles: Floats) -> Floats:
        return log_or_minus_infinity(harmonics(angles, self.order) @ self._series)

    def log_arc_masses(self, starts: Floats, arcs: Floats) -> Floats:
        return log_or_minus_infinity(arc_harmonics(starts, arcs, self.order) @ self._series)

    def lowest_point(self) -> tuple[float, float]:
        """Return the angle and value of the density's minimum, a root of its derivative."""
        slopes = np.arange(1, self.order + 1) * self.moments
        slopes[np.abs(slopes) < 1e-13] = 0
        roots = np.roots(np.concatenate([slopes[::-1].conj(), [0], -slopes]))
        angles: Floats = np.append(np.angle(roots) % TURN, pocket_angles(4 * self.order + 1))
        heights = harmonics(angles, self.order) @ self._series
        return float(angles[heights.argmin()]), float(heights.min())

    def _positive_moments(self, p: Ints) -> Complexes:
        return np.append(self.moments, 0)[np.minimum(p - 1, self.order)]


class Cardioid(TrigonometricSum):
    """f(θ) = (1 + 2ρ cos(θ − μ)) / 2π."""

    def __init__(self, rho: float, mu: float = 0.0) -> None:
        check_range(rho, "rho", 0, 0.5, reaches_top=True)
        check_angle(mu, "mu")
        super().__init__([rho * np.exp(1j * mu)])


def moments_of(coefficients: Complexes) -> Complexes:
    """Return the moments a_k + i·b_k of the density ∝ |Σ c_k exp(ikθ)|², for each row of c."""
    size = coefficients.shape[-1]
    lagged = np.stack(
        [
            (coefficients[..., : size - lag] * coefficients[..., lag:].conj()).sum(axis=-1)
            for lag in range(size)
        ],
        axis=-1,
    )
    return lagged[..., 1:] / lagged[..., :1].real


def harmonics(angles: Floats, order: int) -> Floats:
    """Return a row for each angle: 1, cos θ, sin θ, cos 2θ, sin 2θ, ..."""
    waves = np.exp(1j * np.multiply.outer(angles, np.arange(1, order + 1)))
    return np.column_stack([np.ones(len(angles)), waves.view(float)])


def arc_harmonics(starts: Floats, arcs: Floats, order: int) -> Floats:
    """Return the integrals of `harmonics` over each arc."""
    frequencies = (np.arange(2 * order + 1) + 1) // 2
    damping = np.sinc(np.multiply.outer(arcs, frequencies) / TURN)
    return arcs[:, None] * damping * harmonics(starts + arcs / 2, order)


def _complex_numbers(values: ArrayLike, name: str) -> Complexes:
    array = np.array(values, dtype=complex)
    if array.ndim != 1 or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a flat sequence of finite numbers")
    return array
