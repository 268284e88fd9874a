"""The law that a likelihood ratio is compared with when its p-value is not simulated.

Each cell adds about 1/(6·expected count) too much to a deviance. Over many cells that outgrows the
spread of χ², however well each is filled. So the χ² law is scaled to the statistic's own mean and
variance.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri, gammaln, xlogy

from core.numerics.arrays import Floats
from core.paper.inference.model import Model

# Above this expected count, the series for a cell's moments is good to six decimals.
_SERIES_FROM = 100
# A smaller shift of the mean, in standard deviations, is ignored. It would change a 5% level by
# about 0.1 points.
_NEGLIGIBLE_SHIFT = 0.01


@dataclass(frozen=True)
class Reference:
    """A multiple of a χ² variable."""

    freedom: int
    excess: float = 0.0
    """The statistic's mean less `freedom`."""
    spread: float = 1.0
    """The variance, as a multiple of that of χ² scaled to the same mean."""

    def p_value(self, statistic: float) -> float:
        """Return the chance of a statistic at least this large."""
        if not self.freedom:
            return 1.0
        if abs(self.excess) < _NEGLIGIBLE_SHIFT * math.sqrt(2 * self.freedom):
            return float(chdtrc(self.freedom, statistic))
        # Only in tables too sparse to be reliable can the expansion take the mean this low.
        mean = max(self.freedom + self.excess, self.freedom / 100)
        shape = self.freedom / self.spread
        return float(chdtrc(shape, statistic * shape / mean))


def of_deviance(model: Model, expected: Floats) -> Reference:
    """Return the law of the statistic that tests the family against any probabilities."""
    excess, spread = _of_all_cells(expected)
    return Reference(model.residual_freedom, excess * (1 - _share_fitted(model, expected)), spread)


def of_gain(model: Model, expected: Floats) -> Reference:
    """Return the law of the statistic that tests one member against the whole family."""
    excess, spread = _of_all_cells(expected)
    freedom = model.free_parameters
    spread **= freedom / (len(expected) - 1)
    if expected.min() < 1:
        # The expansion is in 1/expected, and says nothing here.
        return Reference(freedom)
    return Reference(freedom, excess * _share_fitted(model, expected), spread)


def _of_all_cells(expected: Floats) -> tuple[float, float]:
    """Return the deviance's excess and spread, for known probabilities and Poisson cells."""
    rates = np.maximum(expected, 1e-12)
    means = 1 + 1 / (6 * rates) + 1 / (6 * rates**2)
    variances = 2 + 2 / (3 * rates) + 4 / (3 * rates**2)
    few = rates < _SERIES_FROM
    rate, counts = rates[few, None], np.arange(2 * _SERIES_FROM)
    chances = np.exp(counts * np.log(rate) - rate - gammaln(counts + 1))
    deviances = 2 * (xlogy(counts, counts / rate) - counts + rate)
    means[few] = (chances * deviances).sum(axis=1)
    variances[few] = (chances * deviances**2).sum(axis=1) - means[few] ** 2
    # The total is fixed, which takes out its own cell's worth of excess.
    excess = (means - 1).sum() - 1 / (6 * rates.sum())
    return float(excess), float(variances.sum() / (2 * (means**2).sum()))


def _share_fitted(model: Model, expected: Floats) -> float:
    """Return the share of the cells' excess that fitting the family removes.

    It is a ratio of Bartlett corrections: Cordeiro's (1983) for Poisson counts, with a log link or
    a linear one.
    """
    if not model.free_parameters:
        return 0.0
    if expected.min() < 1:
        return 1 - model.residual_freedom / (len(expected) - 1)
    roots = np.sqrt(expected)
    basis = np.linalg.qr(model.design() * (1 / roots if model.is_linear else roots)[:, None])[0]
    hat = basis @ basis.T
    pulls = hat.diagonal() / roots
    squares, cubes = pulls @ pulls, (1 / roots) @ hat**3 @ (1 / roots)
    if model.is_linear:
        fitted = squares / 2 - cubes / 3
    else:
        fitted = cubes / 6 + (pulls @ hat @ pulls - squares) / 4
    of_total = 1 / (6 * expected.sum())
    return float((fitted - of_total) / ((1 / (6 * expected)).sum() - of_total))


def after_choosing_order(p_value: float, order: int, orders: int) -> float:
    """Raise a p-value of uniformity to allow for AIC having chosen `order` from 1 to `orders`.

    Under H0 each order adds an exponential amount to the log-likelihood and costs 2. The chance
    that this walk first passes a level at each step is a term of the generalized Poisson law.
    """
    if orders == 1 or p_value == 0:
        return p_value
    level = float(chdtri(2 * order, p_value)) / 2 - 2 * (order - 1)
    if level <= 0:
        return 1.0
    steps = np.arange(orders)
    reached = level + 2 * steps
    terms = np.exp((steps - 1) * np.log(reached) - reached - gammaln(steps + 1))
    return min(level * float(terms.sum()), 1.0)
