"""The monitor's martingale, as the wealth of a gambler who starts with 1 and bets at fair odds.

At the start of each block some of the reserve is staked on a fault that begins there, split over
the catalogue's shapes and the learners. A stake on distribution p is multiplied by m·p(w) at each
spin w, which has mean 1 on a fair wheel. Moving wealth between bets leaves the total unchanged.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from core.arrays import Floats, Ints, log_add_exp, log_sum_exp
from core.monitor import learners
from core.monitor.shapes import catalogue

BLOCK_SPINS = 500

# A wheel faulty from the start is often irregular; a fault that develops more often has one cause.
_LEARNERS_SHARE = 0.58
_LEARNERS_SHARE_LATER = 0.35
_STAKED_AT_START = 0.62
_ONSET_SCALE_SPINS = 60_000
_MAX_ONSETS = 14
_SHAPES_WATCHED = 300


@dataclass(frozen=True)
class Wealth:
    """The stakes after a whole number of blocks, the next block's included. Stakes are logs."""

    spins: int
    on_shapes: Floats
    """By shape and size, summed over onsets: a fixed bet does not depend on when it was made.
    Empty if only the learners play."""
    on_learners: Floats
    """By onset, oldest first, and belief."""
    learnt_counts: Floats
    """Per onset, the counts since."""

    @staticmethod
    def initial(m: int, *, shapes: bool = True) -> "Wealth":
        on_shapes, on_learners = _split(m, _STAKED_AT_START, at_start=True, shapes=shapes)
        return Wealth(0, on_shapes, on_learners[None], np.zeros((1, m)))


class Block:
    """One block's play, from the counts of each of its looks. Learners bet anew at each look."""

    def __init__(self, wealth: Wealth, looks: Floats) -> None:
        self._wealth, self._m = wealth, looks.shape[1]
        self._so_far = np.vstack([np.zeros(self._m), looks.cumsum(axis=0)])
        seen = wealth.learnt_counts + self._so_far[:-1, None]
        forecasts = learners.forecasts(seen.reshape(-1, self._m))
        self._log_odds = np.log(forecasts).reshape(len(looks), -1, self._m)
        gains = (self._log_odds @ looks[:, :, None])[:, :, 0]
        self._on_learners = np.vstack([wealth.on_learners.ravel(), gains]).cumsum(axis=0)
        self._on_shapes: Floats = np.zeros((len(looks), 0))
        if wealth.on_shapes.size:
            self._on_shapes = catalogue(self._m).log_ratios(self._so_far[1:])
            self._on_shapes += wealth.on_shapes

    def log_totals(self) -> Floats:
        """After each look."""
        return self._log_total(self._on_shapes, self._on_learners[1:])

    def log_totals_within(self, look: int, counts: Floats) -> Floats:
        """Part-way through a look, for each row of its counts so far.

        Only the richest shapes are counted, which can only understate the total.
        """
        on_learners = self._on_learners[look] + counts @ self._log_odds[look].T
        if not self._wealth.on_shapes.size:
            return self._log_total(np.zeros((len(counts), 0)), on_learners)
        richest = np.argsort(self._on_shapes[look])[-_SHAPES_WATCHED:]
        gains = catalogue(self._m).some_log_ratios(self._so_far[look] + counts, richest)
        return self._log_total(self._wealth.on_shapes[richest] + gains, on_learners)

    def following(self) -> Wealth:
        """The stakes for the next block."""
        before, m = self._wealth, self._m
        spins = before.spins + BLOCK_SPINS
        stake = float(later_onset_chance(before.spins) - later_onset_chance(spins))
        new_shapes, new_learners = _split(
            m, stake, at_start=False, shapes=before.on_shapes.size > 0
        )
        stakes, counts = _thin_onsets(
            np.vstack([self._on_learners[-1].reshape(before.on_learners.shape), new_learners]),
            np.vstack([before.learnt_counts + self._so_far[-1], np.zeros(m)]),
        )
        on_shapes = log_add_exp(self._on_shapes[-1], new_shapes)
        return Wealth(spins, on_shapes, stakes, counts)

    def _log_total(self, on_shapes: Floats, on_learners: Floats) -> Floats:
        reserve = np.full((len(on_learners), 1), np.log(later_onset_chance(self._wealth.spins)))
        return log_sum_exp(np.hstack([on_shapes, on_learners, reserve]), axis=1)


def log_wealth_from_counts(counts: Ints) -> float:
    """The same gamble when the order is unknown: one onset, and Dirichlet priors for learners."""
    shapes = catalogue(len(counts))
    on_shapes = log_sum_exp(shapes.log_priors + shapes.log_ratios(counts))
    return float(mix(on_shapes, dirichlet_log_ratio(counts)))


def mix(on_shapes: Floats, on_any_shape: Floats) -> Floats:
    """Weigh the log-evidence for a simple fault with that for a fault of no set shape."""
    return np.logaddexp(
        np.log1p(-_LEARNERS_SHARE) + on_shapes, np.log(_LEARNERS_SHARE) + on_any_shape
    )


def dirichlet_log_ratio(counts: Ints) -> Floats:
    """Likelihood against the uniform, averaged over Dirichlet priors; pockets are the last axis."""
    m, spins = counts.shape[-1], counts.sum(axis=-1)[..., None]
    # Under a symmetric Dirichlet(a), m·p − 1 has a root mean square of about 1/√a.
    strengths = np.array([0.003, 0.01, 0.03, 0.06, 0.1, 0.16, 0.3, 1.0]) ** -2.0
    shares = np.array([0.03, 0.05, 0.1, 0.2, 0.25, 0.2, 0.12, 0.05])
    by_pocket = gammaln(strengths + counts[..., None]) - gammaln(strengths)
    overall = gammaln(m * strengths + spins) - gammaln(m * strengths) - spins * np.log(m)
    return log_sum_exp(np.log(shares) + by_pocket.sum(axis=-2) - overall, axis=-1)


def later_onset_chance(spins: ArrayLike) -> Floats:
    """The prior that a fault starts after this spin; heavy-tailed, so that it lasts for years."""
    return (1 - _STAKED_AT_START) / (1 + np.asarray(spins) / _ONSET_SCALE_SPINS)


def _split(m: int, stake: float, *, at_start: bool, shapes: bool) -> tuple[Floats, Floats]:
    weights = np.array([b.weight if at_start else b.later_weight for b in learners.BELIEFS])
    if not shapes:
        # The learners must then serve simple faults too, so none is preferred.
        return np.zeros(0), np.full(len(weights), np.log(stake / len(weights)))
    share = _LEARNERS_SHARE if at_start else _LEARNERS_SHARE_LATER
    return np.log(stake * (1 - share)) + catalogue(m).log_priors, np.log(stake * share * weights)


def _thin_onsets(stakes: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Bound the work: of the two onsets closest in age, the richer takes over the other's stake."""
    if len(stakes) <= _MAX_ONSETS:
        return stakes, counts
    log_ages = np.log(counts.sum(axis=1) + BLOCK_SPINS)
    older = int(np.argmax(np.diff(log_ages)))
    pair = stakes[older : older + 2]
    poorer = older + int(log_sum_exp(pair, axis=1).argmin())
    pair[:] = np.logaddexp(*pair)
    return np.delete(stakes, poorer, axis=0), np.delete(counts, poorer, axis=0)
