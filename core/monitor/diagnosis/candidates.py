"""Rival explanations of a table of counts, each with its posterior weight.

The deviations m·p̂ − 1 are close to independent normals of variance m/n. An explanation with d free
coefficients that accounts for X of the chi-square then has a Bayes factor in closed form, for any
size of fault. That suits naming a fault; raising the alarm is left to exact likelihoods.
For symbols, m stands for each one's odds, and only the explanations that need no angle are tried.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import xlogy

from core.monitor.shapes import ShapeKind, alternating_signs
from core.numerics.arrays import Floats, Ints, floored_exp, log_sum_exp, pocket_angles
from core.paper.fitting import CDVM, CDWC
from core.wheel.fair import Fair

FaultKind = Literal[ShapeKind, "irregular"]

# Root mean square of m·p − 1, and its prior.
_SIZES = 0.002 * 1.6 ** np.arange(-12, 20)
_LOG_SIZE_PRIORS = -2 * np.log1p(np.log(_SIZES / 0.07) ** 2)
_LOG_SIZE_PRIORS -= log_sum_exp(_LOG_SIZE_PRIORS)
_KIND_PRIORS: dict[FaultKind, float] = {
    "tilt": 0.2,
    "wobble": 0.15,
    "alternation": 0.02,
    "hot_pocket": 0.13,
    "cold_pocket": 0.04,
    "hot_arc": 0.13,
    "cold_arc": 0.03,
    "irregular": 0.3,
}
# Above this a wrapped Cauchy is a spike, which reads better as a hot pocket or arc.
_STEEPEST_TILT = 0.7
_PLACES_KEPT = 12


@dataclass(frozen=True)
class Candidate:
    kind: FaultKind
    order: int
    """The number of peaks around the wheel for a harmonic, or of pockets for an arc."""
    log_weight: float
    deviations: Floats
    """Posterior mean of m·p − 1 by position."""


class Explanations:
    """Weighs every rival explanation of some counts, and picks the best."""

    def __init__(self, counts: Ints, fair: Fair | None = None) -> None:
        self._fair = fair = fair or Fair.of(len(counts))
        spins, observed = int(counts.sum()), fair.deviations(counts)
        if fair.has_angles:
            rivals = [
                *_tilts(counts, observed),
                *_harmonics(spins, observed),
                *_arcs(spins, observed),
                *_irregular(spins, observed),
                *_scattered(spins, observed),
            ]
        else:
            rivals = _symbols(spins, observed, fair)
        log_weights = np.array([rival.log_weight for rival in rivals])
        weights = floored_exp(log_weights - log_sum_exp(log_weights))
        kinds = np.array([rival.kind for rival in rivals])
        kind_weights = (kinds[:, None] == kinds) @ weights
        # The likeliest explanation of the likeliest kind, and that kind's probability.
        self.best = rivals[int(np.lexsort((log_weights, kind_weights.round(12)))[-1])]
        self.confidence = min(float(kind_weights.max()), 1.0)
        self._weights, self._rivals = weights, np.array([rival.deviations for rival in rivals])
        # The posterior mean of m·p − 1. Unlike raw counts, its largest is not an overestimate.
        self.deviations: Floats = weights @ self._rivals

    def excess(self, positions: Sequence[int]) -> tuple[float, float]:
        """Return the mean of m·p − 1 on these pockets, and its variance among the rivals."""
        each = self._fair.mean_over(positions, self._rivals)
        mean = self._weights @ each
        return float(mean), float(self._weights @ (each - mean) ** 2)


def is_cold(deviations: Floats, fair: Fair) -> bool:
    """Return whether a fault is better named by its cold pockets than by its hot ones.

    The coldest must be more than twice as odd as the hottest. Oddness is measured by deviance,
    since a pocket can be at most 100% short.
    """
    rates = np.maximum(1 + deviations, 0)
    oddness = (xlogy(rates, rates) - rates + 1) * fair.segments
    shunned, favoured = (oddness[side].max(initial=0) for side in (rates < 1, rates > 1))
    return bool(shunned > 2 * favoured)


def _weigh(spins: int, explained: Floats, dimensions: int) -> tuple[Floats, Floats]:
    """Return the log Bayes factor of each chi-square, and the factor that shrinks its fit."""
    signal = spins * _SIZES**2 / dimensions
    kept = signal / (1 + signal)
    terms = _LOG_SIZE_PRIORS + (explained[..., None] * kept - dimensions * np.log1p(signal)) / 2
    log_factors = log_sum_exp(terms, axis=-1)
    return log_factors, floored_exp(terms - log_factors[..., None]) @ kept


def _candidate(
    kind: FaultKind,
    order: int,
    share: float,
    spins: int,
    observed: Floats,
    fitted: Floats,
    dimensions: int,
    fair: Fair | None = None,
) -> Candidate:
    gained = observed**2 - (observed - fitted) ** 2
    explained = spins * (fair.mean(gained) if fair else gained.mean())
    log_factor, kept = _weigh(spins, np.asarray(explained), dimensions)
    return Candidate(
        kind, order, float(np.log(_KIND_PRIORS[kind] * share) + log_factor), kept * fitted
    )


def _symbols(spins: int, observed: Floats, fair: Fair) -> list[Candidate]:
    """List a money wheel's explanations: one symbol is off, a few, the rare ones, or all.

    The other symbols share what those lose or gain.
    """
    m, found = fair.m, []

    def offer(kind: FaultKind, share: float, on: Ints, excess: Floats, free: int) -> None:
        fitted = np.full(m, -(fair.shares[on] * excess).sum() / (1 - fair.shares[on].sum()))
        fitted[on] = excess
        found.append(_candidate(kind, 1, share, spins, observed, fitted, free, fair))

    oddest = np.argsort(-(observed**2) / (fair.odds - 1), kind="stable")
    for one in oddest[:_PLACES_KEPT, None]:
        kind: FaultKind = "hot_pocket" if observed[one[0]] > 0 else "cold_pocket"
        offer(kind, 2 * _KIND_PRIORS["hot_pocket"] / _KIND_PRIORS[kind] / m, one, observed[one], 1)
    for few in range(2, min(4, m // 2) + 1):
        offer("irregular", 0.5**few / math.comb(m, few), oddest[:few], observed[oddest[:few]], few)
    for largest in (sizes := np.unique(fair.shares)[:-1]):
        if 1 < len(rare := np.flatnonzero(fair.shares <= largest)) < m - 1:
            offer("irregular", 0.2 / len(sizes), rare, fair.mean_over(rare, observed), 1)
    if m > 2:
        found.append(_candidate("irregular", 0, 0.3, spins, observed, observed, m - 1, fair))
    return found


def _tilts(counts: Ints, observed: Floats) -> list[Candidate]:
    m, spins = len(counts), int(counts.sum())
    fits = [_project(observed, 1)]
    for family, steepest in ((CDWC, _STEEPEST_TILT), (CDVM, 4 * _STEEPEST_TILT)):
        point = family.maximise(counts[None])
        if abs(point[0]) <= steepest:
            fits.append(m * np.exp(family.log_pmf(m, point)[0]) - 1)
    return [_candidate("tilt", 1, 1 / 3, spins, observed, fit, 2) for fit in fits]


def _harmonics(spins: int, observed: Floats) -> list[Candidate]:
    m = len(observed)
    orders = np.arange(2, (m - 1) // 2 + 1)
    shares = 1 / orders / (1 / orders).sum()
    found = [
        _candidate("wobble", int(k), share, spins, observed, _project(observed, int(k)), 2)
        for k, share in zip(orders, shares, strict=True)
    ]
    signs = alternating_signs(m)
    fitted = signs * (signs @ observed) / (signs @ signs)
    return [*found, _candidate("alternation", m // 2, 1.0, spins, observed, fitted, 1)]


def _arcs(spins: int, observed: Floats) -> list[Candidate]:
    m = len(observed)
    widths = np.arange(1, max(1, m // 3) + 1)[:, None]
    running = np.concatenate([[0.0], np.tile(observed, 2).cumsum()])
    sums = running[np.arange(m) + widths] - running[:m]
    log_factors, kept = _weigh(spins, spins * sums**2 / (widths * (m - widths)), 1)
    width_shares = np.where(widths == 1, 1.0, 1 / widths / ((1 / widths[1:]).sum() or 1))
    # The sign is known once the kind is, which doubles the prior density of the size.
    log_weights = log_factors + np.log(2 * width_shares / m)

    found = []
    kinds: dict[FaultKind, np.ndarray] = {
        "hot_pocket": (widths == 1) & (sums > 0),
        "cold_pocket": (widths == 1) & (sums < 0),
        "hot_arc": (widths > 1) & (sums > 0),
        "cold_arc": (widths > 1) & (sums < 0),
    }
    for kind, allowed in kinds.items():
        rows, starts = np.nonzero(allowed)
        for index in np.argsort(-log_weights[rows, starts], kind="stable")[:_PLACES_KEPT]:
            row, start = rows[index], starts[index]
            width = int(row) + 1
            inside = (np.arange(m) - start) % m < width
            fitted = sums[row, start] * np.where(inside, 1 / width, -1 / (m - width))
            log_weight = np.log(_KIND_PRIORS[kind]) + log_weights[row, start]
            found.append(Candidate(kind, width, float(log_weight), kept[row, start] * fitted))
    return found


def _irregular(spins: int, observed: Floats) -> list[Candidate]:
    """Fit every harmonic at once, expecting the higher ones to be equally strong or weaker."""
    m = len(observed)
    spectrum = np.fft.rfft(observed)[1:] / m
    orders = np.arange(1, len(spectrum) + 1)
    dimensions = np.where(2 * orders == m, 1, 2)
    explained = spins * dimensions * np.abs(spectrum) ** 2
    found = []
    for decay in (0.0, 1.0, 2.5):
        shares = orders**-decay / (dimensions * orders**-decay).sum()
        signal = spins * _SIZES[:, None] ** 2 * shares
        kept = signal / (1 + signal)
        terms = _LOG_SIZE_PRIORS + (explained * kept - dimensions * np.log1p(signal)).sum(1) / 2
        log_factor = log_sum_exp(terms)
        shrunk = floored_exp(terms - log_factor) @ kept * spectrum
        log_weight = float(np.log(_KIND_PRIORS["irregular"] / 6) + log_factor)
        found.append(Candidate("irregular", 0, log_weight, m * np.fft.irfft([0, *shrunk], m)))
    return found


def _scattered(spins: int, observed: Floats) -> list[Candidate]:
    """Fit a few single pockets, alone or on top of a tilt."""
    m, found = len(observed), []
    for base, free, fewest in ((np.zeros(m), 0, 2), (_project(observed, 1), 2, 1)):
        rest = observed - base
        strongest = np.argsort(-np.abs(rest), kind="stable")
        for pockets in range(fewest, min(fewest + 4, m // 4)):
            spikes = np.where(np.isin(np.arange(m), strongest[:pockets]), rest, 0)
            fitted = base + spikes - np.where(spikes, 0, spikes.sum() / (m - pockets))
            share = 2.0 ** (fewest - pockets) / 8 / math.comb(m, pockets)
            found.append(_candidate("irregular", 0, share, spins, observed, fitted, free + pockets))
    return found


def _project(observed: Floats, harmonic: int) -> Floats:
    wave = np.exp(1j * harmonic * pocket_angles(len(observed)))
    return 2 * (np.mean(observed * wave.conj()) * wave).real
