"""Intervals for a concentration, which is a distance from the uniform.

Noise can only lengthen a distance of zero, so percentiles of resampled estimates never reach it.
These intervals hold each value that a test does not reject, after Feldman & Cousins (1998): they
are never empty, and start at 0 when the uniform is plausible.
"""

import cmath
import math
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy
from scipy.special import chndtr, ndtri

from core.numerics.arrays import Floats, Ints
from core.paper.distributions.distribution import Complexes
from core.paper.inference.location import LocationModel

# Beyond this many standard errors from the uniform, the interval is the usual normal one.
_FAR = 30
_STEP = 1e-3
# Brent's tolerance is relative, so a search runs about this number in place of zero.
_ORIGIN = 100.0


def likelihood_interval(model: LocationModel, counts: Ints, level: float) -> tuple[float, float]:
    """Return the interval of concentrations whose profile likelihood is near the greatest."""
    profile, family = _Profile(model, counts), model.family

    @cache
    def surplus(stretch: float) -> float:
        root, distance = profile.at(stretch)
        return root - _critical_root(distance, level)

    ends = (
        _crossing(surplus, profile.stretch, limit, profile.error)
        for limit in (0.0, family.largest_stretch)
    )
    low, high = (family.at(end, 0)[family.concentration] for end in ends)
    return low, high


def radius_interval(estimate: complex, replicates: Complexes, level: float) -> tuple[float, float]:
    """Return an interval for the length of a point in the unit disc.

    The estimate's error is taken to be like those of its bootstrap replicates.
    """
    length, direction = cmath.polar(estimate)
    errors = replicates * cmath.rect(1, -direction) - length

    def surplus(radius: float) -> float:
        misses = np.abs(np.abs(radius + errors) - radius)
        return abs(length - radius) - float(np.quantile(misses, level, method="weibull"))

    step = float(np.abs(errors).mean()) + 1e-9
    return _crossing(surplus, length, 0.0, step), _crossing(surplus, length, max(length, 1.0), step)


class _Profile:
    """The likelihood at each stretch of `LocationFamily`, with μ at its best."""

    def __init__(self, model: LocationModel, counts: Ints) -> None:
        self._model, self._seen = model, np.flatnonzero(counts)
        self._counts, self._spins = counts[self._seen], float(counts.sum())
        self._null = model.null()
        best = model.estimate(counts, "mle")
        self.stretch = model.family.stretch_of(best[model.family.concentration])
        self._mu, self._peak = best["mu"], float(self._counts @ model.log_terms(best)[self._seen])
        # Defaults for a likelihood that has no smooth peak to measure.
        self.error = 1 / math.sqrt(self._spins)
        self._turn, self._tolerance, self._dispersion = np.pi / (2 * len(counts)), 1e-12, 1.0
        if self.stretch + 2 * _STEP < model.family.largest_stretch:
            self._measure_peak()

    def at(self, stretch: float) -> tuple[float, float]:
        """Return the root of the deviance, and the distance from the uniform in standard errors."""
        model, mu = self._model, self._mu
        if stretch > 0:
            found = scipy.optimize.minimize_scalar(
                lambda x: -self._counts @ self._terms(stretch, mu + (x - _ORIGIN) * self._turn),
                bracket=(_ORIGIN, _ORIGIN + 1),
                options={"xtol": self._tolerance},
            )
            mu += (found.x - _ORIGIN) * self._turn if np.isfinite(found.x) else 0
        terms = np.maximum(model.log_terms(model.family.at(stretch, mu)), -1e30)
        deviance = 2 * (self._peak - self._counts @ terms[self._seen]) / self._dispersion
        tilts, shares = terms - self._null.log_probabilities, self._null.probabilities
        distance = math.sqrt(self._spins * (shares @ (tilts - shares @ tilts) ** 2))
        return math.sqrt(max(float(deviance), 0.0)), distance

    def _terms(self, stretch: float, mu: float) -> Floats:
        terms = self._model.log_terms(self._model.family.at(stretch, mu))
        return np.maximum(terms[self._seen], -1e30)

    def _measure_peak(self) -> None:
        """Measure the peak's width, and how much more the counts vary than the family says."""
        # A narrow density needs a shorter step across than along.
        steps = _STEP * np.array([1, math.exp(-self.stretch)])

        def terms(along: int, across: int) -> Floats:
            radius, turn = cmath.polar(complex(self.stretch + along * steps[0], across * steps[1]))
            return self._terms(radius, self._mu + turn)

        grid = np.array([[terms(along, across) for across in (-1, 0, 1)] for along in (-1, 0, 1)])
        scores = np.array([grid[2, 1] - grid[0, 1], grid[1, 2] - grid[1, 0]]) / (2 * steps[:, None])
        heights = (grid - grid[1, 1]) @ self._counts
        twist = (heights[2, 2] - heights[2, 0] - heights[0, 2] + heights[0, 0]) / 4
        bends = np.array([[heights[:, 1].sum(), twist], [twist, heights[1].sum()]])
        information = -bends / np.outer(steps, steps)
        least, most = np.linalg.eigvalsh(information)
        if least <= max(1e-9 * most, 1e-6):
            return
        covariance = np.linalg.inv(information)
        self.error = math.sqrt(covariance[0, 0])
        self._turn = 1 / max(self.stretch * math.sqrt(information[1, 1]), 1)
        self._tolerance = 2e-4
        # The sandwich variance over the model's. Small samples understate it, so it only widens.
        self._dispersion = max(self._counts @ (covariance[0] @ scores) ** 2 / covariance[0, 0], 1)


def _critical_root(distance: float, level: float) -> float:
    """Return the `level` quantile of how far a normal point's length is from its mean's.

    The point is standard normal in the plane, about a mean at this distance from 0. The result's
    square is the quantile of χ² with 2 degrees of freedom at 0, and with 1 far from it.
    """
    if distance > _FAR:
        return float(ndtri((1 + level) / 2))

    def shortfall(miss: float) -> float:
        inner, outer = chndtr(
            [max(distance - miss, 0) ** 2, (distance + miss) ** 2], 2, distance**2
        )
        return float(outer - inner - level)

    return scipy.optimize.brentq(shortfall, 0, 10, xtol=1e-4) if shortfall(10) > 0 else 10.0


def _crossing(surplus: Callable[[float], float], start: float, limit: float, step: float) -> float:
    """Return where the surplus turns positive between `start` and `limit`, or else `limit`."""
    inside, reach = start, min(2.5 * step, 1.0)
    while inside != limit:
        outside = max(start - reach, limit) if limit < start else min(start + reach, limit)
        if surplus(outside) > 0:
            if surplus(inside) >= 0:
                return inside
            return scipy.optimize.brentq(surplus, inside, outside, xtol=1e-3 * min(step, 1))
        inside, reach = outside, 2 * reach
    return limit
