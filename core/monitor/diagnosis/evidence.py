"""How strongly each of many tables of counts shows a fault, of whatever kind and size.

It is a log Bayes factor against a fair wheel, by Laplace's method, and so cheap enough to try on
every stretch of a log. That suits placing a fault; raising the alarm is left to exact likelihoods.
"""

import math

import numpy as np
from scipy.special import xlogy

from core.numerics.arrays import Floats, Ints, log_sum_exp
from core.wheel.fair import Fair

# The log evidence needed to name a fault other than the one that raised the alarm.
PROOF = 10.0

_USUAL_SIZE = 0.07
_MOST_POCKETS = 4
_SMOOTH_HARMONICS = 4

# The deviance that an explanation accounts for, its free coefficients, and its prior.
_Rival = tuple[Floats, int, float]


def log_evidence(tables: Ints, fair: Fair) -> Floats:
    """Return the log evidence of some fault, for each row of counts."""
    spins = np.maximum(tables.sum(axis=1), 1).astype(float)
    whole = 2 * xlogy(tables, tables * (fair.odds / spins[:, None])).sum(axis=1)
    rivals = [(whole, tables.shape[1] - 1, 0.1), *_simple_faults(tables, spins, fair)]
    deviances, dimensions, priors = (np.array(column) for column in zip(*rivals, strict=True))
    explained, free = np.minimum(deviances, whole), dimensions[:, None]
    # The ratio of the fault's variance to the noise's, and so its size, at which it fits best.
    signal = np.maximum(explained / free - 1, 0.5)
    log_sizes = np.log(signal * free / spins) / 2 - math.log(_USUAL_SIZE)
    widths = np.minimum(np.sqrt(np.pi / free) * (1 + 1 / signal), 2)
    log_priors = np.log(priors[:, None] * widths * 2 / np.pi) - 2 * np.log1p(log_sizes**2)
    fits = (explained * signal / (1 + signal) - free * np.log1p(signal)) / 2
    return log_sum_exp(log_priors + fits, axis=0)


def every_stretch(cuts: Ints) -> tuple[Ints, Ints]:
    """Return the start and the stop of each stretch that runs from one cut to a later one."""
    starts, stops = np.triu_indices(len(cuts), 1)
    return cuts[starts], cuts[stops]


def _simple_faults(tables: Ints, spins: Floats, fair: Fair) -> list[_Rival]:
    """Fit single pockets, arcs and harmonics. Each kind is fitted only at its best place."""
    m, rows = tables.shape[1], np.arange(len(tables))
    singles = -np.sort(-_deviance(tables, spins[:, None], fair.shares), axis=1)[:, :_MOST_POCKETS]
    rivals = [
        (singles[:, :count].sum(axis=1), count, 0.3 / count**2 / math.comb(m, count))
        for count in range(1, min(_MOST_POCKETS, m // 2) + 1)
    ]
    if not fair.has_angles:
        return rivals
    surplus = tables - spins[:, None] / m
    running = np.hstack([surplus, surplus[:, : m // 3]]).cumsum(axis=1)
    widths = {round(1.35**power) for power in range(2, 17)} & {*range(2, m // 3 + 1)}
    for width in sorted(widths):
        sums = running[:, width : width + m] - running[:, :m]
        hits = sums[rows, np.abs(sums).argmax(axis=1)] + spins * width / m
        # Neighbouring arcs fit nearly as well, and so count as one place.
        rivals.append((_deviance(hits.round(), spins, width / m), 1, 0.3 / len(widths) / m))
    power = 2 * np.abs(np.fft.rfft(surplus)[:, 1:]) ** 2 / spins[:, None]
    if m % 2 == 0:
        power[:, -1] /= 2
    rivals.append((power[:, 0], 2, 0.2))
    if m > 3:
        rivals.append((power[:, 1:].max(axis=1), 2, 0.17 / power.shape[1]))
    if m > 4 * _SMOOTH_HARMONICS:
        rivals.append((power[:, :_SMOOTH_HARMONICS].sum(axis=1), 2 * _SMOOTH_HARMONICS, 0.05))
        rivals.append((power[:, 0] + singles[:, 0], 3, 0.03 / m))
    return rivals


def _deviance(hits: Ints | Floats, spins: Floats, share: float | Floats) -> Floats:
    misses = np.maximum(spins - hits, 0)
    return 2 * (xlogy(hits, hits / (spins * share)) + xlogy(misses, misses / (spins * (1 - share))))
