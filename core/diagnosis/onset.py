"""When a fault of any shape began, and in which direction, under the monitor's priors."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Ints, floored_exp, log_sum_exp
from core.directions import VIEWS, View
from core.histogram import Histogram
from core.history import KnotCounts
from core.monitor.shapes import catalogue
from core.monitor.wealth import dirichlet_log_ratio, later_onset_chance, mix

_COARSE_STRIDE = 24
_SHAPES_KEPT = 200
_LOG_VIEW_PRIORS = np.log([0.05 if view.direction else 0.8 for view in VIEWS])


@dataclass(frozen=True)
class FaultySpins:
    view: View
    by_direction: Ints
    """Their counts; a single row if no direction is kept."""

    @property
    def counts(self) -> Ints:
        return self.view.counts(self.by_direction)


def locate_onset(history: KnotCounts, m: int) -> tuple[int, tuple[int, int], FaultySpins]:
    """The first faulty spin (posterior median), its 95% interval, and the spins from it on.

    The history's cells are the pockets, or a row of pockets for each direction.
    """
    fair_spins = np.concatenate([[0], history.knots[:-1]])
    by_direction = np.vstack([history.counts, history.counts_after_knots()[:-1]])
    by_direction = by_direction.reshape(len(fair_spins), -1, m)
    # Each knot stands for the onsets up to halfway to its neighbours.
    edges = np.concatenate([[-0.5], (fair_spins[:-1] + fair_spins[1:]) / 2, [history.spins - 0.5]])
    priors = -np.diff(later_onset_chance(edges[1:]), prepend=1.0)
    view = _likeliest_view(by_direction, priors)
    after, shapes = view.counts(by_direction), catalogue(m)

    # A coarse pass picks the shapes worth trying at every knot.
    coarse = (shapes.log_priors + shapes.log_ratios(after[::_COARSE_STRIDE])).max(axis=0)
    kept = np.argsort(coarse)[-_SHAPES_KEPT:]
    on_shapes = shapes.log_priors[kept] + shapes.some_log_ratios(after, kept)
    log_evidence = mix(log_sum_exp(on_shapes, axis=1), dirichlet_log_ratio(after))

    masses = priors * floored_exp(log_evidence - log_evidence.max()) * after.any(axis=1)
    median = int(np.searchsorted(masses.cumsum(), masses.sum() / 2))
    low, high = Histogram(edges, masses).shortest_interval(0.95)
    # Out to the next knots, since nothing is known of where between two the onset lies.
    first = fair_spins[max(bisect_right(fair_spins, low) - 1, 0)]
    last = fair_spins[min(bisect_left(fair_spins, math.floor(high)), len(fair_spins) - 1)]
    # An opposed fault can be told from either side; it is named from the one on which it is hot.
    if view.opposed and ((after[median] - after[median].mean()) ** 3).sum() < 0:
        view = View("ccw" if view.direction == "cw" else "cw", opposed=True)
    spins = FaultySpins(view, by_direction[median])
    return int(fair_spins[median]) + 1, (int(first) + 1, int(last) + 1), spins


def _likeliest_view(by_direction: Ints, priors: Floats) -> View:
    if not by_direction[0, 1:].any():
        return View()
    starts = np.arange(0, len(priors), _COARSE_STRIDE)
    log_priors, shapes = np.log(np.add.reduceat(priors, starts)), catalogue(by_direction.shape[-1])
    log_weights = []
    for view in VIEWS:
        after = view.counts(by_direction[starts])
        on_shapes = log_sum_exp(shapes.log_priors + shapes.log_ratios(after), axis=1)
        log_weight = log_sum_exp(log_priors + mix(on_shapes, dirichlet_log_ratio(after)))
        log_weights.append(float(log_weight) if view.own(by_direction[0]).any() else -np.inf)
    # Mirroring skews counts, in favour of whichever of the last two is cold.
    log_weights[-2:] = [sum(log_weights[-2:]) / 2] * 2
    return VIEWS[int(np.argmax(_LOG_VIEW_PRIORS + log_weights))]
