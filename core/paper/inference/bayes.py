"""The Bayesian fit of a trigonometric sum (Mardia & Sriram, "fixed frame of roulette outcomes").

The paper does not state its prior. Ours sets c_0 = 1 and is flat on c_1..c_J wherever Σ c_k zᵏ has
no root in the unit disc. Each density has exactly one such c, so the posterior has no mirror
images for a chain to miss. Near the uniform it is flat in the moments too.
"""

from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.numerics.arrays import Floats, Ints, check_probability
from core.paper.distributions import DiscreteCircular
from core.paper.distributions.distribution import Complexes, Seed
from core.paper.distributions.trigonometric_sums import moments_of
from core.paper.inference import metropolis
from core.paper.inference.catalogue import largest_order, model_for, support_for
from core.paper.inference.estimation import as_sample
from core.paper.inference.model import Parameters
from core.paper.inference.resampling import Uncertainty
from core.paper.inference.trigonometric import TrigonometricSumModel

BayesianFamily = Literal["cdts", "mdts"]
FAMILIES = get_args(BayesianFamily)
CHAINS = 64
DEFAULT_DRAWS = 16_000
MIN_DRAWS = 1000
DEFAULT_MAX_ORDER = 6
_LARGEST_R_HAT = 1.05
_SMALLEST_EFFECTIVE_DRAWS = 400


@dataclass(frozen=True, kw_only=True)
class OrderScore:
    order: int
    lpml: float
    """The log pseudo-marginal likelihood, Σ log p(spin | the other spins); higher is better."""
    lpml_error: float
    """Its Monte Carlo standard error."""
    r_hat: float
    effective_draws: float
    converged: bool
    """Split R-hat is at most 1.05 and there are 400 effective draws, for every parameter."""


@dataclass(frozen=True, kw_only=True)
class CredibleMode:
    position: int
    position_interval: tuple[int, int]
    """Where the draws that have this mode put it: anticlockwise from the first to the second."""
    probability: float
    """The probability of the outcome at `position`."""
    probability_interval: tuple[float, float]
    presence: float
    """The share of draws with a mode between the troughs on either side of this one."""


@dataclass(frozen=True, kw_only=True, eq=False)
class BayesianFit:
    order: int
    parameters: Parameters
    """Posterior means, which are always in the family."""
    uncertainty: dict[str, Uncertainty]
    """Posterior standard deviations and equal-tailed intervals."""
    distribution: DiscreteCircular
    modes: tuple[CredibleMode, ...]
    orders: tuple[OrderScore, ...]
    converged: bool
    """Whether the chains of the chosen order converged."""
    draws: Floats = field(repr=False)
    """A row for each draw, and a column for each of `parameters`."""


def bayesian_fit(
    counts: ArrayLike,
    *,
    family: BayesianFamily = "cdts",
    angles: ArrayLike | None = None,
    order: int | None = None,
    max_order: int = DEFAULT_MAX_ORDER,
    draws: int = DEFAULT_DRAWS,
    level: float = 0.95,
    rng: Seed = None,
) -> BayesianFit:
    """Fit a trigonometric sum to counts by position, by sampling its posterior.

    Without `order`, it tries each order up to `max_order` and keeps that with the highest LPML.
    """
    tallies, tail = as_sample(counts), (1 - check_probability(level, "level")) / 2
    if family not in FAMILIES:
        raise ValueError(f"the Bayesian fit is for cdts and mdts, not {family}")
    if draws < MIN_DRAWS:
        raise ValueError(f"draws must be at least {MIN_DRAWS}, not {draws}")
    if max_order < 1:
        raise ValueError(f"max_order must be at least 1, not {max_order}")
    support, generator = support_for(len(tallies), angles), np.random.default_rng(rng)
    tried = []
    for candidate in candidate_orders(support.m, order, max_order):
        model = model_for(family, support, candidate)
        assert isinstance(model, TrigonometricSumModel)
        coefficients = _sample_posterior(model, tallies, -(-draws // CHAINS), generator)
        tried.append((_score(model, tallies, coefficients), model, coefficients))

    score, model, coefficients = max(tried, key=lambda attempt: attempt[0].lpml)
    coefficients = coefficients.reshape(-1, model.order + 1)
    moments = moments_of(coefficients).view(float)
    parameters = model.named(moments.mean(axis=0))
    distribution = model.distribution(parameters)
    lows, highs = np.quantile(moments, [tail, 1 - tail], axis=0).tolist()
    return BayesianFit(
        order=model.order,
        parameters=parameters,
        uncertainty={
            name: Uncertainty(float(column.std()), (low, high))
            for name, column, low, high in zip(model.names, moments.T, lows, highs, strict=True)
        },
        distribution=distribution,
        modes=_credible_modes(distribution, _probabilities(model, coefficients), tail),
        orders=tuple(attempt[0] for attempt in tried),
        converged=score.converged,
        draws=moments,
    )


def candidate_orders(m: int, order: int | None, max_order: int) -> list[int]:
    """List the orders to try: the one given, or all that m points allow up to `max_order`."""
    if order is not None:
        return [order]
    return list(range(1, min(max_order, largest_order("cdts", m)) + 1))


def _sample_posterior(
    model: TrigonometricSumModel, counts: Ints, steps: int, rng: np.random.Generator
) -> Complexes:
    """Draw the coefficients c. The first two axes are the step and the chain."""

    def log_density(points: Floats) -> Floats:
        coefficients = _with_leading_one(points)
        heights = np.log(_probabilities(model, coefficients)) @ counts
        return np.where(_no_root_in_disc(coefficients), heights, -np.inf)

    # About the posterior's width near the uniform. Chains start twice as far apart.
    scale = 1 / np.sqrt(2 * counts.sum() + 8 * model.order)
    centre = _without_roots_in_disc(model.most_likely_coefficients(counts))[1:]
    starts = centre.view(float) + 2 * scale * rng.standard_normal((CHAINS, 2 * model.order))
    pull = scale
    # Scaling c_k by the kth power of a factor moves every root outwards.
    while (outside := np.isinf(log_density(starts))).any():
        starts[outside] *= (1 - pull) ** np.repeat(np.arange(1, model.order + 1), 2)
        pull = min(2 * pull, 0.5)
    return _with_leading_one(metropolis.sample(log_density, starts, scale, steps, rng))


def _without_roots_in_disc(coefficients: Complexes) -> Complexes:
    """Return the c that gives the same density and that the prior allows.

    A root and its mirror image in the unit circle give the same density.
    """
    reciprocals = np.roots(coefficients.round(14))
    mirrored = np.atleast_1d(np.poly(reciprocals / np.maximum(np.abs(reciprocals), 1) ** 2))
    return np.pad(mirrored.astype(complex), (0, len(coefficients) - len(mirrored)))


def _with_leading_one(points: Floats) -> Complexes:
    return np.concatenate([np.ones((*points.shape[:-1], 1)), points.view(complex)], axis=-1)


def _no_root_in_disc(coefficients: Complexes) -> NDArray[np.bool_]:
    """Apply the Schur–Cohn test to rows of coefficients that start with 1."""
    passed = np.ones(len(coefficients), dtype=bool)
    remaining = coefficients.T
    while len(remaining) > 1:
        margins = 1 - np.abs(remaining[-1]) ** 2
        passed &= margins > 0
        lowered = remaining[:-1] - remaining[-1] * remaining[:0:-1].conj()
        remaining = lowered * (passed / np.where(passed, margins, 1))
    return passed


def _probabilities(model: TrigonometricSumModel, coefficients: Complexes) -> Floats:
    # Rounding can leave a weight at or below zero, where the density touches it.
    weights = np.maximum(model.weights(coefficients), 1e-100)
    return weights / weights.sum(axis=-1, keepdims=True)


def _score(model: TrigonometricSumModel, counts: Ints, coefficients: Complexes) -> OrderScore:
    # p(spin | the others) is the harmonic mean of its probability over the posterior.
    by_chain = np.array(
        [(1 / _probabilities(model, chain)).mean(axis=0) for chain in coefficients.swapaxes(0, 1)]
    )
    overall = by_chain.mean(axis=0)
    r_hat, effective = metropolis.diagnose(moments_of(coefficients).view(float))
    return OrderScore(
        order=model.order,
        lpml=float(-counts @ np.log(overall)),
        lpml_error=float(((by_chain / overall - 1) @ counts).std(ddof=1) / np.sqrt(CHAINS)),
        r_hat=r_hat,
        effective_draws=effective,
        converged=r_hat <= _LARGEST_R_HAT and effective >= _SMALLEST_EFFECTIVE_DRAWS,
    )


def _credible_modes(mean: DiscreteCircular, draws: Floats, tail: float) -> tuple[CredibleMode, ...]:
    ring, ends = mean.points.ring, [tail, 1 - tail]
    around = draws[:, ring]
    is_peak = (around > np.roll(around, 1, axis=1)) & (around >= np.roll(around, -1, axis=1))
    modes = []
    for position in mean.modes():
        hill = _hill(mean.probabilities[ring], int(np.flatnonzero(ring == position)[0]))
        peaks = np.where(is_peak[:, hill], around[:, hill], 0)
        present = peaks.any(axis=1)
        first = last = position
        if present.any():
            places = np.quantile(peaks[present].argmax(axis=1), ends, method="inverted_cdf")
            first, last = ring[hill[places]].tolist()
        low, high = np.quantile(draws[:, position], ends).tolist()
        modes.append(
            CredibleMode(
                position=position,
                position_interval=(first, last),
                probability=float(mean.probabilities[position]),
                probability_interval=(low, high),
                presence=float(present.mean()),
            )
        )
    return tuple(modes)


def _hill(heights: Floats, top: int) -> Ints:
    """The indices from the trough before a peak up to the trough after it."""
    m, reaches = len(heights), []
    for direction in (-1, 1):
        path = heights[(top + direction * np.arange(m + 1)) % m]
        reaches.append(int(np.argmax(np.diff(path[1:]) > 0)) + 1)
    return (top + np.arange(-reaches[0], reaches[1])) % m
