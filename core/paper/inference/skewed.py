"""Fitting the conditionalized Kato–Jones family, CDKJ and ICDKJ.

Its densities are exactly the ratios |z − v|² / |z − w|² at z = exp(iθ), with a zero v and a pole w
in the unit disc. A point outside the disc gives the same density as its mirror image, so a search
over v and w needs no constraints and cannot leave the family. It does have local maxima.
"""

import cmath
from collections.abc import Mapping

import numpy as np

from core.numerics.arrays import Floats, Ints, wrap_angle
from core.paper.distributions import DiscreteCircular, cdkj, conditionalized
from core.paper.distributions.ascent import ROUNDING, ascend
from core.paper.distributions.kato_jones import largest_gamma
from core.paper.distributions.support import TURN, Support
from core.paper.inference.location import WRAPPED_CAUCHY, NewtonLocationModel
from core.paper.inference.model import NEGLIGIBLE_GAIN, Method, Model, Parameters

# Any nearer to 1, and gamma and λ could no longer say where the zero is.
_LARGEST_RHO = 1 - 1e-6
_POLE_RADII = (0.3, 0.6, 0.8, 0.9, 0.96, 0.995)
_MAX_STEPS = 60


class KatoJonesModel(Model):
    free_parameters = 4
    regular_at_uniform = False

    def __init__(self, support: Support) -> None:
        super().__init__(support)
        self._points = np.exp(1j * support.angles)
        self._symmetric = NewtonLocationModel(support, WRAPPED_CAUCHY, conditionalized)

    def distribution(self, parameters: Parameters) -> DiscreteCircular:
        mu, gamma, rho, lam = (parameters[name] for name in ("mu", "gamma", "rho", "lambda"))
        return cdkj(self.support, mu=mu, gamma=gamma, rho=rho, lam=lam)

    def periods(self) -> Mapping[str, float]:
        return {"mu": TURN, "lambda": TURN}

    def radii(self) -> Mapping[str, str]:
        return {"gamma": "mu", "rho": "lambda"}

    def uniform_values(self) -> Mapping[str, tuple[float, ...]]:
        return {"gamma": (0.0,), "rho": (0.0, 1.0)}

    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        largest = largest_gamma(parameters["rho"], parameters["lambda"])
        return parameters["rho"] > 1 - 1e-4 or parameters["gamma"] > largest * (1 - 1e-7)

    def estimate(self, counts: Ints, method: Method) -> Parameters:
        if method == "moments":
            # The paper's estimate: the parent's first two moments, set equal to the sample's.
            first, second = self.sample_moment(counts), self.sample_moment(counts, 2)
            return _named(first, second / first if abs(first) > 1e-14 else 0j)
        cauchy = self._symmetric.estimate(counts, "mle")
        rho, mu = cauchy["rho"], cauchy["mu"]
        pole = cmath.rect(min(rho, 0.999), mu)
        starts = [(zero * cmath.rect(1, mu), pole) for zero in (0, 0.7j, -0.7j)]
        starts += [(pole, pole) for pole in self._promising_poles(counts)]
        rivals = [{"mu": mu, "gamma": rho, "rho": rho, "lambda": 0.0}]
        rivals += [_from_zero_and_pole(*self._climb(counts, *start)) for start in starts]
        heights = np.array([self.distribution(rival).log_likelihood(counts) for rival in rivals])
        return rivals[int(np.argmax(heights >= heights.max() - 4 * ROUNDING * counts.sum()))]

    def _promising_poles(self, counts: Ints) -> list[complex]:
        """Find, at each radius, the pole whose term best explains the unevenness of the counts."""
        angles, arcs = self.support.angles, self.support.arcs
        directions = np.exp(1j * np.concatenate([angles + arcs / 4, angles + 3 * arcs / 4]))
        poles = []
        for radius in _POLE_RADII:
            terms = 1 / (self._points - radius * directions[:, None])
            terms -= terms.mean(axis=1, keepdims=True)
            # Least squares on the real and imaginary parts of each term.
            overlap, power, skew = terms @ counts, (np.abs(terms) ** 2).sum(1), (terms**2).sum(1)
            explained = power * np.abs(overlap) ** 2 - (skew.conj() * overlap**2).real
            explained /= np.maximum(power**2 - np.abs(skew) ** 2, 1e-12 * power**2)
            poles.append(complex(radius * directions[explained.argmax()]))
        return poles

    def _climb(self, counts: Ints, zero: complex, pole: complex) -> list[complex]:
        shares = counts / counts.sum()
        signs = np.array([2.0, -2.0])

        def height(point: Floats) -> float:
            distances = np.abs(point.view(complex) - self._points[:, None])
            if distances.min() < 1e-12:
                return -np.inf
            logs = np.log(distances) @ signs
            return float(shares @ logs - np.log(np.exp(logs).sum()))

        def derivatives(point: Floats) -> tuple[Floats, Floats]:
            inverses = 1 / (point.view(complex) - self._points[:, None])
            weights = np.abs(inverses[:, 1] / inverses[:, 0]) ** 2
            probabilities = weights / weights.sum()
            slopes = (signs * inverses.conj()).view(float)
            centred = slopes - probabilities @ slopes
            hessian = -(centred.T * probabilities) @ centred
            bends = -signs * ((shares - probabilities) @ inverses**2)
            for first, bend in zip((0, 2), bends, strict=True):
                block = slice(first, first + 2)
                hessian[block, block] += [[bend.real, -bend.imag], [-bend.imag, -bend.real]]
            return shares @ centred, hessian

        start = np.array([zero, pole], dtype=complex).view(float)
        negligible = NEGLIGIBLE_GAIN / counts.sum()
        best = ascend(height, derivatives, start, negligible_gain=negligible, max_steps=_MAX_STEPS)
        return best.view(complex).tolist()


def _from_zero_and_pole(zero: complex, pole: complex) -> Parameters:
    zero, pole = (point if abs(point) <= 1 else 1 / point.conjugate() for point in (zero, pole))
    pole = cmath.rect(min(abs(pole), _LARGEST_RHO), cmath.phase(pole))
    excess = abs(pole - zero) ** 2 / (1 - abs(pole) ** 2)
    parameters = _named((pole - zero + excess * pole) / (1 + excess), pole)
    largest = largest_gamma(parameters["rho"], parameters["lambda"])
    return parameters | {"gamma": min(parameters["gamma"], largest)}


def _named(first_moment: complex, pole: complex) -> Parameters:
    """Turn a first moment and a pole into the family's parameters.

    The first moment is gamma·exp(iμ). Each further one is the last times ρ·exp(i(μ + λ)).
    """
    gamma, mu = cmath.polar(first_moment)
    rho, lam = cmath.polar(pole * cmath.rect(1, -mu))
    return {"mu": wrap_angle(mu), "gamma": gamma, "rho": rho, "lambda": lam}
