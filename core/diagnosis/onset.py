"""When a fault of any shape began: the posterior under the monitor's own priors."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from core.arrays import Ints, floored_exp, log_sum_exp
from core.histogram import Histogram
from core.history import SpinHistory
from core.monitor.shapes import catalogue
from core.monitor.wealth import dirichlet_log_ratio, later_onset_chance, mix

_COARSE_STRIDE = 24
_SHAPES_KEPT = 200


def locate_onset(history: SpinHistory) -> tuple[int, tuple[int, int], Ints]:
    """The first faulty spin (posterior median), its 95% interval, and the counts from it on."""
    fair_spins = np.concatenate([[0], history.knots[:-1]])
    after = np.vstack([history.counts, history.counts_after_knots()[:-1]])
    shapes = catalogue(history.m)

    # A coarse pass picks the shapes worth trying at every knot.
    coarse = (shapes.log_priors + shapes.log_ratios(after[::_COARSE_STRIDE])).max(axis=0)
    kept = np.argsort(coarse)[-_SHAPES_KEPT:]
    on_shapes = shapes.log_priors[kept] + shapes.some_log_ratios(after, kept)
    log_evidence = mix(log_sum_exp(on_shapes, axis=1), dirichlet_log_ratio(after))

    # Each knot stands for the onsets up to halfway to its neighbours.
    edges = np.concatenate([[-0.5], (fair_spins[:-1] + fair_spins[1:]) / 2, [history.spins - 0.5]])
    priors = -np.diff(later_onset_chance(edges[1:]), prepend=1.0)
    masses = priors * floored_exp(log_evidence - log_evidence.max())
    median = int(np.searchsorted(masses.cumsum(), masses.sum() / 2))
    low, high = Histogram(edges, masses).shortest_interval(0.95)
    # Out to the next knots, since nothing is known of where between two the onset lies.
    first = fair_spins[max(bisect_right(fair_spins, low) - 1, 0)]
    last = fair_spins[min(bisect_left(fair_spins, math.floor(high)), len(fair_spins) - 1)]
    return int(fair_spins[median]) + 1, (int(first) + 1, int(last) + 1), after[median]
