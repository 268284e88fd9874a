"""Maximum likelihood for CDWC and CDVM, on many tables of counts at once.

The parameter is the point z = (concentration)·e^{iμ}. Unlike (ρ, μ) it is regular at the uniform
and has no seam at angle 0. Both families are p(r) ∝ exp(Re h_r(z)) with h_r analytic, so one
Newton iteration serves both. It is written here because a Monte Carlo p-value needs thousands of
fits, and scipy's optimisers take one problem at a time.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from core.numerics.arrays import Floats, Ints, pocket_angles
from core.paper.families import cdvm_log_pmf, cdwc_log_pmf

Points = NDArray[np.complex128]

# What a fit reports when the likelihood keeps rising towards ρ = 1 or κ = ∞.
MAX_RHO = 1 - 1e-9
MAX_KAPPA = 1e6

_MAX_NEWTON_STEPS = 200
_MAX_HALVINGS = 30
_NEGLIGIBLE_GAIN = 1e-11


class Family(ABC):
    """A family that Newton's method can fit. Each method takes a point z for each table."""

    max_concentration: float

    @abstractmethod
    def log_pmf(self, m: int, z: Points) -> Floats:
        """Return a row of log-probabilities for each point."""

    @abstractmethod
    def derivatives(self, m: int, z: Points) -> tuple[Points, Points]:
        """Return the first and second derivatives of h, at each pocket."""

    @abstractmethod
    def confine(self, z: Points) -> Points:
        """Bring a Newton step back into the parameter space."""

    @abstractmethod
    def maximise(self, counts: Ints) -> Points:
        """Return the maximum-likelihood point for each row of counts. No row may be all zeros."""

    def log_ratio(self, counts: Ints, z: Points) -> Floats:
        """Return the log-likelihood at z, less that of the uniform."""
        m = counts.shape[-1]
        return (counts * (self.log_pmf(m, z) + np.log(m))).sum(axis=-1)

    def information(self, m: int, z: Points) -> Floats:
        """Return the Fisher information of one spin about (Re z, Im z)."""
        slope, _ = self.derivatives(m, z)
        return _gradient_covariance(np.exp(self.log_pmf(m, z)), slope)


class WrappedCauchy(Family):
    """h_r(z) = −2 log(z − e^{iθ_r})."""

    max_concentration = MAX_RHO

    def log_pmf(self, m: int, z: Points) -> Floats:
        return cdwc_log_pmf(m, np.abs(z), np.angle(z))

    def derivatives(self, m: int, z: Points) -> tuple[Points, Points]:
        inverse = 1 / (z[:, None] - _pocket_points(m))
        return -2 * inverse, 2 * inverse**2

    def confine(self, z: Points) -> Points:
        # ρ and 1/ρ give the same distribution, so a step out of the unit disc is reflected.
        radius = np.abs(z)
        return np.minimum(radius / np.maximum(radius, 1) ** 2, MAX_RHO) * np.exp(1j * np.angle(z))

    def maximise(self, counts: Ints) -> Points:
        m = counts.shape[-1]
        fullest = _pocket_points(m)[counts.argmax(axis=-1)]
        best = _climb(self, counts, 0.9 * _first_moment(counts))
        # When few pockets hold the spins, there can be a peak on each side of the fullest.
        rows = np.flatnonzero(counts.max(axis=-1) >= 0.2 * counts.sum(axis=-1))
        for side in (-1, 1):
            start = fullest[rows] * np.exp((side * 1j - 0.5) * np.pi / m)
            self._keep_better(counts, best, rows, _climb(self, counts[rows], start))
        # Newton's method never quite reaches a maximum at ρ = 1, so try that point itself.
        rows = np.flatnonzero(np.abs(best) > 0.9)
        rim = MAX_RHO * np.exp(1j * np.angle(best[rows]))
        self._keep_better(counts, best, rows, rim, slack=_NEGLIGIBLE_GAIN)
        return np.where(np.count_nonzero(counts, axis=-1) == 1, MAX_RHO * fullest, best)

    def _keep_better(
        self, counts: Ints, best: Points, rows: Ints, rival: Points, slack: float = -1e-9
    ) -> None:
        gain = self.log_ratio(counts[rows], rival) - self.log_ratio(counts[rows], best[rows])
        best[rows] = np.where(gain > -slack, rival, best[rows])


class VonMises(Family):
    """h_r(z) = z·e^{−iθ_r}: an exponential family, so its log-likelihood is concave."""

    max_concentration = MAX_KAPPA

    def log_pmf(self, m: int, z: Points) -> Floats:
        return cdvm_log_pmf(m, np.abs(z), np.angle(z))

    def derivatives(self, m: int, z: Points) -> tuple[Points, Points]:
        slope = np.broadcast_to(_pocket_points(m).conj(), (len(z), m))
        return slope, np.zeros_like(slope)

    def confine(self, z: Points) -> Points:
        return z / np.maximum(np.abs(z) / MAX_KAPPA, 1)

    def maximise(self, counts: Ints) -> Points:
        m = counts.shape[-1]
        # No finite κ is best when one pocket, or two neighbours, hold every spin.
        pair_totals = counts + np.roll(counts, -1, axis=-1)
        unbounded = pair_totals.max(axis=-1) == counts.sum(axis=-1)
        best = np.empty(len(counts), dtype=complex)
        best[~unbounded] = _climb(self, counts[~unbounded], 2 * _first_moment(counts[~unbounded]))
        for row in np.flatnonzero(unbounded):
            first = int(pair_totals[row].argmax())
            left, right = counts[row, first], counts[row, (first + 1) % m]
            if left and right:
                offset = np.arcsin(np.log(right / left) / (2 * MAX_KAPPA * np.sin(np.pi / m)))
            else:
                offset = np.pi / m if right else -np.pi / m
            best[row] = MAX_KAPPA * np.exp(1j * (2 * np.pi * (first + 0.5) / m + offset))
        return best


CDWC = WrappedCauchy()
CDVM = VonMises()


def _climb(family: Family, counts: Ints, start: Points) -> Points:
    """Run Newton's method with step halving, on each row until it stops gaining."""
    z = start.copy()
    height = family.log_ratio(counts, z)
    climbing = np.arange(len(z))
    for _ in range(_MAX_NEWTON_STEPS):
        if not len(climbing):
            break
        step = _newton_step(family, counts[climbing], z[climbing])
        before = height[climbing]
        trying = climbing
        for _ in range(_MAX_HALVINGS):
            trial = family.confine(z[trying] + step)
            trial_height = family.log_ratio(counts[trying], trial)
            # Near the top, rounding hides the gain of a step that still sharpens z.
            rounding = 2e-15 * counts[trying].sum(axis=-1)
            rose = trial_height >= height[trying] - rounding
            z[trying[rose]], height[trying[rose]] = trial[rose], trial_height[rose]
            trying, step = trying[~rose], step[~rose] / 2
            if not len(trying):
                break
        climbing = climbing[height[climbing] - before > _NEGLIGIBLE_GAIN]
    return z


def _newton_step(family: Family, counts: Ints, z: Points) -> Points:
    m = counts.shape[-1]
    probabilities = np.exp(family.log_pmf(m, z))
    residuals = counts / counts.sum(axis=-1, keepdims=True) - probabilities
    slope, bend = family.derivatives(m, z)
    score = (residuals * slope).sum(axis=-1).conj()
    bent = (residuals * bend).sum(axis=-1)
    hessian = np.stack([bent.real, -bent.imag, -bent.imag, -bent.real], axis=-1).reshape(-1, 2, 2)
    curvatures, axes = np.linalg.eigh(_gradient_covariance(probabilities, slope) - hessian)
    directions = axes[:, 0] + 1j * axes[:, 1]
    # Absolute curvatures turn the step uphill at a saddle.
    lengths = (score[:, None] * directions.conj()).real / np.maximum(np.abs(curvatures), 1e-30)
    step = (lengths * directions).sum(axis=-1)
    return step / np.maximum(np.abs(step) / (1 + np.abs(z)), 1)


def _gradient_covariance(probabilities: Floats, slope: Points) -> Floats:
    centred = slope - (probabilities * slope).sum(axis=-1, keepdims=True)
    gradients = np.stack([centred.real, -centred.imag], axis=1)
    return (gradients * probabilities[:, None]) @ gradients.transpose(0, 2, 1)


def _pocket_points(m: int) -> Points:
    return np.exp(1j * pocket_angles(m))


def _first_moment(counts: Ints) -> Points:
    return (counts * _pocket_points(counts.shape[-1])).sum(axis=-1) / counts.sum(axis=-1)
