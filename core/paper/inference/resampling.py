"""Bootstrap standard errors and intervals, and tests of a fit by simulation."""

import cmath
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.numerics.arrays import Floats, Ints, check_probability
from core.paper.distributions.distribution import Seed
from core.paper.distributions.support import signed_offset
from core.paper.inference import reference
from core.paper.inference.concentration import likelihood_interval, radius_interval
from core.paper.inference.estimation import Fit, fit
from core.paper.inference.location import LocationModel
from core.paper.inference.model import Method, Model
from core.wheel.monte_carlo import simulated_p_value

MIN_DRAWS = 19
_TABLES_AT_ONCE = 500
_SMALLEST_EXPECTED_COUNT = 5

Intervals = dict[str, tuple[float, float]]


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
    """Return a standard error and an interval for each parameter and derived value.

    It resamples the spins, and fits again by the same method. Intervals are percentile ones, except
    a concentration's: see `concentration.py`.
    """
    tail = (1 - check_probability(level, "level")) / 2
    model, estimate = fitted.model, fitted.parameters | fitted.derived

    def estimates(tables: Ints) -> Floats:
        found = [one | model.derived(one) for one in model.estimate_each(tables, fitted.method)]
        return np.array([[parameters[name] for name in estimate] for parameters in found])

    shares = fitted.counts / fitted.counts.sum()
    replicates = dict(
        zip(estimate, _simulate(estimates, fitted, shares, draws, rng).T, strict=True)
    )
    intervals = {}
    for name, values in replicates.items():
        if period := model.periods().get(name):
            values[:] = estimate[name] + signed_offset(values - estimate[name], period)
        low, high = np.quantile(values, [tail, 1 - tail], method="weibull").tolist()
        intervals[name] = (low, high)
    intervals |= _concentration_intervals(fitted, replicates, intervals, level)
    return {
        name: Uncertainty(float(values.std(ddof=1)), intervals[name])
        for name, values in replicates.items()
    }


def _concentration_intervals(
    fitted: Fit, replicates: dict[str, Floats], percentiles: Intervals, level: float
) -> Intervals:
    model, estimate = fitted.model, fitted.parameters
    if isinstance(model, LocationModel):
        name = model.family.concentration
        # An estimate by another method than the likelihood can lie outside.
        held = (*likelihood_interval(model, fitted.counts, level), estimate[name])
        ends = [{name: min(end, model.family.largest)} for end in (min(held), max(held))]
        low, high = (end | model.derived(end) for end in ends)
        return {name: (low[name], high[name]) for name in low}
    intervals = dict(percentiles)
    for radius, angle in model.radii().items():
        points = replicates[radius] * np.exp(1j * replicates[angle])
        intervals[radius] = radius_interval(
            cmath.rect(estimate[radius], estimate[angle]), points, level
        )
    if model.uniform_values() and _could_be_uniform(fitted, level):
        for name, values in model.uniform_values().items():
            intervals[name] = (min(*intervals[name], *values), max(*intervals[name], *values))
    return intervals


def _could_be_uniform(fitted: Fit, level: float) -> bool:
    """Return whether CDVM's test, whose law is known, accepts the uniform.

    The test is at half the usual level, so that values near the uniform are covered too.
    """
    tilt = fit("cdvm", fitted.counts, angles=fitted.model.support.angles)
    return uniformity_test(tilt).p_value > (1 - level) / 2


def uniformity_test(fitted: Fit, *, draws: int | None = None, rng: Seed = None) -> LikelihoodRatio:
    """Test the uniform against the fit's family, by their likelihood ratio.

    H0: the parent is uniform. H1: the family, fitted by maximum likelihood. With `draws`, the
    p-value is the paper's parametric bootstrap under H0.
    """
    model, null = fitted.model, fitted.model.null()

    def statistics(tables: Ints) -> Floats:
        gains = _best_log_likelihoods(model, tables, "mle") - tables @ model.null_log_terms()
        return np.maximum(2 * gains, 0)

    observed = float(statistics(fitted.counts[None])[0])
    if draws is not None:
        simulated = _simulate(statistics, fitted, null.probabilities, draws, rng)
        return _by_simulation(observed, model.free_parameters, simulated)
    expected = fitted.counts.sum() * null.probabilities
    reliable = model.regular_at_uniform and _well_filled(expected)
    return _by_chi_square(observed, reference.of_gain(model, expected), reliable)


def goodness_of_fit(fitted: Fit, *, draws: int | None = None, rng: Seed = None) -> LikelihoodRatio:
    """Test whether the family fits the counts, by the deviance G².

    H0: the counts come from the family. H1: any probabilities. With `draws`, tables are simulated
    from the fit, and each is fitted again by the same method.
    """
    if fitted.is_continuous:
        raise ValueError(
            f"{fitted.family} is a density, which gives counts no probability to test; "
            "test cdvm or cdwc"
        )
    model, distribution = fitted.model, fitted.distribution
    freedom = model.residual_freedom

    def statistics(tables: Ints) -> Floats:
        return _deviances(tables, _best_log_likelihoods(model, tables, fitted.method))

    observed = float(_deviances(fitted.counts[None], np.array([fitted.log_likelihood]))[0])
    if draws is not None:
        simulated = _simulate(statistics, fitted, distribution.probabilities, draws, rng)
        return _by_simulation(observed, freedom, simulated)
    expected = fitted.counts.sum() * distribution.probabilities
    regular = fitted.method == "mle" and freedom > 0 and _well_filled(expected)
    law = reference.of_deviance(model, expected)
    return _by_chi_square(observed, law, regular and not fitted.at_boundary)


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
            found[row] = model.log_likelihood(tables[row], parameters)
        except ValueError:
            # An estimate outside the family fits worst of all, which can only raise a p-value.
            found[row] = -np.inf
    return found


def _deviances(tables: Ints, log_likelihoods: Floats) -> Floats:
    shares = np.maximum(tables, 1) / tables.sum(axis=1, keepdims=True)
    return np.maximum(2 * ((tables * np.log(shares)).sum(axis=1) - log_likelihoods), 0)


def _well_filled(expected: Floats) -> bool:
    return bool(expected.min() >= _SMALLEST_EXPECTED_COUNT - 1e-9)


def _by_chi_square(statistic: float, law: reference.Reference, reliable: bool) -> LikelihoodRatio:
    return LikelihoodRatio(
        statistic=statistic,
        degrees_of_freedom=law.freedom,
        p_value=law.p_value(statistic),
        p_method="asymptotic",
        reliable=reliable,
    )


def _by_simulation(statistic: float, freedom: int, simulated: Floats) -> LikelihoodRatio:
    # The test for ties does arithmetic on the statistic, so infinity is capped.
    p_value = simulated_p_value(min(statistic, 1e300), simulated)
    return LikelihoodRatio(
        statistic=statistic,
        degrees_of_freedom=freedom,
        p_value=p_value,
        p_method="monte_carlo",
        reliable=True,
    )
