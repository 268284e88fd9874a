"""The monitor's martingale, as the wealth of a gambler who starts with 1 and bets at fair odds.

At the start of each block some of the reserve is staked on a fault that begins there, split over
the catalogue's shapes and the learners. A stake on distribution p is multiplied by m·p(w) at each
spin w, which has mean 1 on a fair wheel. Moving wealth between bets leaves the total unchanged.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from core.arrays import Floats, Ints, log_sum_exp
from core.monitor import learners
from core.monitor.shapes import catalogue

BLOCK_SPINS = 500

_LEARNERS_SHARE = 0.4
_STAKED_AT_START = 0.45
_ONSET_SCALE_SPINS = 30_000
_ONSET_TAIL = 0.7
_MAX_ONSETS = 10


@dataclass(frozen=True)
class Wealth:
    """The stakes after a whole number of blocks, the next block's included. Stakes are logs."""

    spins: int
    on_shapes: Floats
    """By shape and size, summed over onsets: a fixed bet does not depend on when it was made."""
    on_learners: Floats
    """By onset, oldest first, and belief."""
    learnt_counts: Ints
    """Per onset, the counts since."""

    @staticmethod
    def initial(m: int) -> "Wealth":
        on_shapes, on_learners = _split(m, np.log(_STAKED_AT_START))
        return Wealth(0, on_shapes, on_learners[None], np.zeros((1, m), dtype=np.int64))

    def play_block(self, looks: Ints) -> tuple[Floats, "Wealth"]:
        """The log of the total after each look's counts, and the stakes for the next block."""
        m = looks.shape[1]
        so_far = looks.cumsum(axis=0)
        on_shapes = self.on_shapes + catalogue(m).log_ratios(so_far)

        seen = self.learnt_counts + (so_far - looks)[:, None]
        log_odds = np.log(learners.forecasts(seen.reshape(-1, m).astype(float)))
        gains = log_odds.reshape(len(looks), -1, m) @ looks[:, :, None].astype(float)
        on_learners = self.on_learners.ravel() + gains[:, :, 0].cumsum(axis=0)

        reserve = np.full((len(looks), 1), np.log(later_onset_chance(self.spins)))
        everything = np.hstack([on_shapes.reshape(len(looks), -1), on_learners, reserve])

        spins = self.spins + BLOCK_SPINS
        stake = later_onset_chance(self.spins) - later_onset_chance(spins)
        new_shapes, new_learners = _split(m, float(np.log(stake)))
        stakes, counts = _thin_onsets(
            np.vstack([on_learners[-1].reshape(self.on_learners.shape), new_learners]),
            np.vstack([self.learnt_counts + so_far[-1], np.zeros(m, dtype=np.int64)]),
        )
        following = Wealth(spins, np.logaddexp(on_shapes[-1], new_shapes), stakes, counts)
        return log_sum_exp(everything, axis=1), following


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
    return (1 - _STAKED_AT_START) * (1 + np.asarray(spins) / _ONSET_SCALE_SPINS) ** -_ONSET_TAIL


def _split(m: int, log_stake: float) -> tuple[Floats, Floats]:
    return (
        log_stake + np.log1p(-_LEARNERS_SHARE) + catalogue(m).log_priors,
        log_stake + np.log(_LEARNERS_SHARE) + learners.LOG_PRIORS,
    )


def _thin_onsets(stakes: Floats, counts: Ints) -> tuple[Floats, Ints]:
    """Bound the work: of the two onsets closest in age, the richer takes over the other's stake."""
    if len(stakes) <= _MAX_ONSETS:
        return stakes, counts
    log_ages = np.log(counts.sum(axis=1) + BLOCK_SPINS)
    older = int(np.argmax(np.diff(log_ages)))
    pair = stakes[older : older + 2]
    poorer = older + int(log_sum_exp(pair, axis=1).argmin())
    pair[:] = np.logaddexp(*pair)
    return np.delete(stakes, poorer, axis=0), np.delete(counts, poorer, axis=0)
