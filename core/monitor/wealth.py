"""The monitor's martingale, as the wealth of a gambler who starts with 1 and bets at fair odds.

At the start of each block some of the reserve is staked on a fault that begins there, split over
the catalogue's shapes and the learners. A stake on distribution p is multiplied by p(w)/q(w) at
spin w, which has mean 1 on a fair wheel q. Moving wealth between bets leaves the total unchanged.
Where spins carry the ball's direction, p may depend on it, since it is settled before the outcome.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from core.monitor import learners
from core.monitor.shapes import catalogue
from core.numerics.arrays import Floats, Ints, log_add_exp, log_sum_exp
from core.wheel.fair import Fair

BLOCK_SPINS = 500

# The learners' share of the first stake, and of each later one. The shapes get the rest.
_LEARNERS_SHARE = 0.58
_LEARNERS_SHARE_LATER = 0.52
_STAKED_AT_START = 0.5
# The share of each stake that goes on faults in one direction, while spins carry a direction.
_DIRECTIONS_SHARE = 0.2
# The share of the first stake that goes on the same fault, after an alarm and a service.
_SAME_FAULT_SHARE = 0.8
_ONSET_SCALE_SPINS = 60_000
_MAX_ONSETS = 14
_SHAPES_WATCHED = 300
# The share of the shapes' stake that goes on tiny sizes, when the order is unknown.
_TINY_SHARE = 0.05
_FAULT_SIZES = {
    # Only counts in the millions can show these.
    **dict.fromkeys((0.00001, 0.00003, 0.0001, 0.0003, 0.001), 0.002),
    0.003: 0.02,
    0.01: 0.05,
    0.03: 0.1,
    0.06: 0.2,
    0.1: 0.25,
    0.16: 0.2,
    0.3: 0.12,
    1: 0.05,
}


@dataclass(frozen=True)
class Wealth:
    """The stakes after a whole number of blocks, the next block's included. Stakes are logs."""

    spins: int
    on_shapes: Floats
    """The stake on each shape, or empty if only the learners play.

    It is summed over onsets, since a fixed bet does not depend on when it was made.
    """
    on_learners: Floats
    """The learners' stakes: a row for each onset, oldest first, and a column for each belief."""
    learnt_counts: Floats
    """For each onset, the counts of the spins since then."""
    on_directions: Floats
    """Like `on_shapes`, for `Catalogue.directed_log_ratios`. Empty until a spin has a direction."""

    @staticmethod
    def initial(m: int | Fair, *, shapes: bool = True, directed: bool = False) -> "Wealth":
        """Place the first stake, on a fault that is there from the first spin."""
        return _split(Fair.of(m), _STAKED_AT_START, at_start=True, shapes=shapes, directed=directed)

    @property
    def likeliest_onset(self) -> int:
        """The index of the onset whose learners are richest, among those that have seen a spin."""
        seen = self.learnt_counts.any(axis=1)
        return int(np.where(seen, log_sum_exp(self.on_learners, axis=1), -np.inf).argmax())

    def restarted(self, fair: Fair | None = None) -> "Wealth":
        """Start a new gambler, who puts most of the first stake where this one's wealth is now.

        That is the posterior of the fault just found, so the same fault is found again quickly.
        """
        fresh = Wealth.initial(
            fair or self.learnt_counts.shape[1],
            shapes=self.on_shapes.size > 0,
            directed=self.on_directions.size > 0,
        )
        held = log_sum_exp(
            np.hstack([self.on_shapes, self.on_learners.ravel(), self.on_directions])
        )
        old, new = np.log(_STAKED_AT_START * _SAME_FAULT_SHARE) - held, np.log1p(-_SAME_FAULT_SHARE)
        return Wealth(
            0,
            log_add_exp(old + self.on_shapes, new + fresh.on_shapes),
            np.vstack([old + log_sum_exp(self.on_learners, axis=0), new + fresh.on_learners]),
            np.vstack([self.learnt_counts[self.likeliest_onset], fresh.learnt_counts]),
            log_add_exp(old + self.on_directions, new + fresh.on_directions),
        )


class Block:
    """Plays one block of spins, given the counts of each look. Learners bet afresh at each look.

    `directed` holds the counts of the spins that went clockwise, and of those that went
    anticlockwise.
    """

    def __init__(
        self,
        wealth: Wealth,
        looks: Floats,
        directed: tuple[Floats, Floats] | None = None,
        fair: Fair | None = None,
    ) -> None:
        self._wealth, self._m, self._is_directed = wealth, looks.shape[1], directed is not None
        self._fair = fair = fair or Fair.of(self._m)
        self._so_far = np.vstack([np.zeros(self._m), looks.cumsum(axis=0)])
        seen = wealth.learnt_counts + self._so_far[:-1, None]
        forecasts = learners.forecasts(seen.reshape(-1, self._m), fair)
        self._log_odds = np.log(forecasts).reshape(len(looks), -1, self._m)
        gains = (self._log_odds @ looks[:, :, None])[:, :, 0]
        self._on_learners = np.vstack([wealth.on_learners.ravel(), gains]).cumsum(axis=0)
        self._on_shapes: Floats = np.zeros((len(looks), 0))
        if wealth.on_shapes.size:
            self._on_shapes = catalogue(self._fair).log_ratios(self._so_far[1:])
            self._on_shapes += wealth.on_shapes
        self._on_directions: Floats = np.tile(wealth.on_directions, (len(looks), 1))
        if directed and wealth.on_directions.size:
            so_far = (counts.cumsum(axis=0) for counts in directed)
            self._on_directions += catalogue(self._fair).directed_log_ratios(*so_far)

    @property
    def counts(self) -> Floats:
        return self._so_far[-1]

    def log_totals(self) -> Floats:
        """Return the log of the total wealth after each look."""
        return self._log_total(self._on_shapes, self._on_learners[1:], self._on_directions)

    def log_totals_within(self, look: int, counts: Floats) -> Floats:
        """Return the log of the wealth part-way through a look, for each row of its counts so far.

        Only the learners and the richest shapes are counted, which can only understate the total.
        """
        on_learners = self._on_learners[look] + counts @ self._log_odds[look].T
        if not self._wealth.on_shapes.size:
            return self._log_total(on_learners)
        richest = np.argsort(self._on_shapes[look])[-_SHAPES_WATCHED:]
        gains = catalogue(self._fair).some_log_ratios(self._so_far[look] + counts, richest)
        return self._log_total(self._wealth.on_shapes[richest] + gains, on_learners)

    def final(self) -> Wealth:
        """Return the stakes as the last look leaves them."""
        before = self._wealth
        return replace(
            before,
            on_shapes=self._on_shapes[-1],
            on_learners=self._on_learners[-1].reshape(before.on_learners.shape),
            learnt_counts=before.learnt_counts + self._so_far[-1],
            on_directions=self._on_directions[-1],
        )

    def following(self) -> Wealth:
        """Return the stakes for the next block, with a new stake on a fault that begins there."""
        old, spins = self.final(), self._wealth.spins + BLOCK_SPINS
        stake = float(later_onset_chance(old.spins) - later_onset_chance(spins))
        shapes = old.on_shapes.size > 0
        new = _split(self._fair, stake, at_start=False, shapes=shapes, directed=self._is_directed)
        stakes, counts = _thin_onsets(
            np.vstack([old.on_learners, new.on_learners]),
            np.vstack([old.learnt_counts, new.learnt_counts]),
        )
        on_shapes = _together(old.on_shapes, new.on_shapes)
        return Wealth(
            spins, on_shapes, stakes, counts, _together(old.on_directions, new.on_directions)
        )

    def _log_total(self, *stakes: Floats) -> Floats:
        reserve = np.full((len(stakes[0]), 1), np.log(later_onset_chance(self._wealth.spins)))
        return log_sum_exp(np.hstack([*stakes, reserve]), axis=1)


def log_wealth_from_counts(counts: Ints, fair: Fair) -> float:
    """Return the log evidence in counts whose order is unknown.

    It is the same gamble with a single onset. Dirichlet priors take the place of the learners.
    """
    shapes = catalogue(fair)
    usual = shapes.log_priors + shapes.log_ratios(counts) + np.log1p(-_TINY_SHARE)
    tiny = shapes.tiny_log_ratios(counts) + np.log(_TINY_SHARE)
    on_shapes = log_sum_exp(np.append(usual, tiny))
    return float(
        np.logaddexp(
            np.log1p(-_LEARNERS_SHARE) + on_shapes,
            np.log(_LEARNERS_SHARE) + dirichlet_log_ratio(counts, fair),
        )
    )


def dirichlet_log_ratio(
    counts: Ints, fair: Fair, sizes: Mapping[float, float] = _FAULT_SIZES
) -> Floats:
    """Return the log-likelihood ratio against a fair wheel, averaged over Dirichlet priors.

    Pockets are the last axis. `sizes` gives the prior weight of each root mean square of m·p − 1.
    """
    m, spins = counts.shape[-1], counts.sum(axis=-1)[..., None]
    # Under a symmetric Dirichlet(a), m·p − 1 has a root mean square of about 1/√a.
    strengths, shares = np.array(list(sizes)) ** -2.0, np.array(list(sizes.values()))
    own = strengths * (m / fair.odds)[:, None]
    by_pocket = gammaln(own + counts[..., None]) - gammaln(own)
    overall = gammaln(m * strengths + spins) - gammaln(m * strengths) - spins * np.log(fair.total)
    overall += (counts @ np.log(fair.segments))[..., None]
    return log_sum_exp(np.log(shares) + by_pocket.sum(axis=-2) - overall, axis=-1)


def later_onset_chance(spins: ArrayLike) -> Floats:
    """Return the prior chance that a fault starts after this spin, which is the reserve.

    Its tail is heavy, so that the reserve lasts for years.
    """
    return (1 - _STAKED_AT_START) / (1 + np.asarray(spins) / _ONSET_SCALE_SPINS)


def _split(fair: Fair, stake: float, *, at_start: bool, shapes: bool, directed: bool) -> Wealth:
    """Split one onset's stake over the shapes, the learners and the directions."""
    weights = np.array([b.weight if at_start else b.later_weight for b in learners.BELIEFS])
    none, counts = np.zeros(0), np.zeros((1, fair.m))
    if not shapes:
        # Without shapes, the learners must find simple faults too, so all get an equal stake.
        return Wealth(
            0, none, np.full((1, len(weights)), np.log(stake / len(weights))), counts, none
        )
    priors, on_directions = catalogue(fair).log_priors, none
    if directed:
        on_directions = np.tile(np.log(stake * _DIRECTIONS_SHARE / 4) + priors, 4)
        stake *= 1 - _DIRECTIONS_SHARE
    share = _LEARNERS_SHARE if at_start else _LEARNERS_SHARE_LATER
    on_shapes, on_learners = np.log(stake * (1 - share)) + priors, np.log(stake * share * weights)
    return Wealth(0, on_shapes, on_learners[None], counts, on_directions)


def _together(old: Floats, new: Floats) -> Floats:
    """Add two arrays of log stakes, either of which may be empty."""
    return log_add_exp(old, new) if old.size == new.size else max(old, new, key=len)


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
