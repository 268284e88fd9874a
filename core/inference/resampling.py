"""Bootstrap standard errors and intervals, and tests of a fit by simulation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from core.arrays import Floats, Ints, check_probability
from core.distributions import DiscreteCircular
from core.distributions.distribution import Seed
from core.distributions.support import signed_offset
from core.inference.estimation import Fit
from core.inference.model import Method, Model
from core.monte_carlo import simulated_p_value

MIN_DRAWS = 19
_TABLES_AT_ONCE = 500
_SMALLEST_EXPECTED_COUNT = 5


@dataclass(frozen=True)
class Uncertainty:
    standard_error: float
    interval: tuple[float, float]
    """For an angle it runs anticlockwise around the estimate, so it may pass 0 or 2π."""


@dataclass(frozen=True, kw_only=True)
class LikelihoodRatio:
    statistic: float
    """Twice the log of the likelihood ratio."""
    degrees_of_freedom: int
    p_value: float
    p_method: Literal["asymptotic", "monte_carlo"]
    reliable: bool
    """False for a χ² p-value whose conditions are not met; simulate it instead."""


def bootstrap(
    fitted: Fit, *, draws: int = 999, level: float = 0.95, rng: Seed = None
) -> dict[str, Uncertainty]:
    """Resample the spins and fit again by the same method. Intervals are percentile ones."""
    tail = (1 - check_probability(level, "level")) / 2
    model, names = fitted.model, list(fitted.parameters)

    def estimates(tables: Ints) -> Floats:
        found = model.estimate_each(tables, fitted.method)
        return np.array([[parameters[name] for name in names] for parameters in found])

    shares = fitted.counts / fitted.counts.sum()
    replicates = _simulate(estimates, fitted, shares, draws, rng)
    uncertainties = {}
    for name, values in zip(names, replicates.T, strict=True):
        if period := model.periods().get(name):
            estimate = fitted.parameters[name]
            values = estimate + signed_offset(values - estimate, period)
        low, high = np.quantile(values, [tail, 1 - tail], method="weibull").tolist()
        uncertainties[name] = Uncertainty(float(values.std(ddof=1)), (low, high))
    return uncertainties


def uniformity_test(fitted: Fit, *, draws: int | None = None, rng: Seed = None) -> LikelihoodRatio:
    """H0: the parent is uniform. H1: the fit's family, by maximum likelihood.

    With `draws`, the p-value is the paper's parametric bootstrap under H0.
    """
    model, null = fitted.model, fitted.model.null()

    def statistics(tables: Ints) -> Floats:
        gains = _best_log_likelihoods(model, tables, "mle") - tables @ null.log_probabilities
        return np.maximum(2 * gains, 0)

    observed = float(statistics(fitted.counts[None])[0])
    if draws is not None:
        simulated = _simulate(statistics, fitted, null.probabilities, draws, rng)
        return _by_simulation(observed, model.free_parameters, simulated)
    reliable = model.regular_at_uniform and _well_filled(null, fitted)
    return _by_chi_square(observed, model.free_parameters, reliable)


def goodness_of_fit(fitted: Fit, *, draws: int | None = None, rng: Seed = None) -> LikelihoodRatio:
    """H0: the counts come from the family. H1: any probabilities. The statistic is the deviance G².

    With `draws`, tables are simulated from the fit and each is fitted again by the same method.
    """
    model, distribution = fitted.model, fitted.distribution
    freedom = distribution.m - 1 - model.free_parameters

    def statistics(tables: Ints) -> Floats:
        return _deviances(tables, _best_log_likelihoods(model, tables, fitted.method))

    observed = float(_deviances(fitted.counts[None], np.array([fitted.log_likelihood]))[0])
    if draws is not None:
        simulated = _simulate(statistics, fitted, distribution.probabilities, draws, rng)
        return _by_simulation(observed, freedom, simulated)
    regular = fitted.method == "mle" and freedom > 0 and _well_filled(distribution, fitted)
    return _by_chi_square(observed, freedom, regular and not fitted.at_boundary)


def _simulate(
    measure: Callable[[Ints], Floats], fitted: Fit, probabilities: Floats, draws: int, rng: Seed
) -> Floats:
    if not isinstance(draws, int | np.integer) or draws < MIN_DRAWS:
        raise ValueError(f"draws must be a whole number of at least {MIN_DRAWS}, not {draws!r}")
    generator, spins = np.random.default_rng(rng), fitted.counts.sum()
    sizes = np.diff([*range(0, draws, _TABLES_AT_ONCE), draws])
    shares = probabilities / probabilities.sum()
    return np.concatenate([measure(generator.multinomial(spins, shares, size)) for size in sizes])


def _best_log_likelihoods(model: Model, tables: Ints, method: Method) -> Floats:
    found = np.empty(len(tables))
    for row, parameters in enumerate(model.estimate_each(tables, method)):
        try:
            found[row] = model.distribution(parameters).log_likelihood(tables[row])
        except ValueError:
            # An estimate outside the family fits worst of all, which can only raise a p-value.
            found[row] = -np.inf
    return found


def _deviances(tables: Ints, log_likelihoods: Floats) -> Floats:
    shares = np.maximum(tables, 1) / tables.sum(axis=1, keepdims=True)
    return np.maximum(2 * ((tables * np.log(shares)).sum(axis=1) - log_likelihoods), 0)


def _well_filled(distribution: DiscreteCircular, fitted: Fit) -> bool:
    return bool(distribution.probabilities.min() * fitted.counts.sum() >= _SMALLEST_EXPECTED_COUNT)


def _by_chi_square(statistic: float, freedom: int, reliable: bool) -> LikelihoodRatio:
    return LikelihoodRatio(
        statistic=statistic,
        degrees_of_freedom=freedom,
        p_value=float(chdtrc(freedom, statistic)) if freedom else 1.0,
        p_method="asymptotic",
        reliable=reliable,
    )


def _by_simulation(statistic: float, freedom: int, simulated: Floats) -> LikelihoodRatio:
    # Infinity has no neighbourhood of ties, but the largest finite number does.
    p_value = simulated_p_value(min(statistic, 1e300), simulated)
    return LikelihoodRatio(
        statistic=statistic,
        degrees_of_freedom=freedom,
        p_value=p_value,
        p_method="monte_carlo",
        reliable=True,
    )
