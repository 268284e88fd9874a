"""What a fair wheel does: each outcome comes up in proportion to its segments.

A roulette pocket is one segment, and has an angle. A money wheel's symbol can have many segments
all round the rim, so it has no angle.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, bdtrc

from core.numerics.arrays import Floats, Ints, check_pockets

# The values of λ at which Chernoff's bound is tried. They are so close together that the best of
# them loses under 1% of the bound's exponent.
_TILTS = 0.001 * 1.15 ** np.arange(70)


@dataclass(frozen=True)
class Fair:
    """The null hypothesis of every test: the share of the spins that each outcome should have."""

    segments: tuple[int, ...]
    """How many segments each outcome has, by position."""
    has_angles: bool = False
    """True for equal pockets round a circle. Tilts, arcs and steps need that."""

    @staticmethod
    def of(wheel: "int | Fair") -> "Fair":
        """Return `wheel` as a `Fair`. A number stands for that many equal pockets."""
        return wheel if isinstance(wheel, Fair) else _pockets(check_pockets(wheel))

    @property
    def m(self) -> int:
        return len(self.segments)

    @cached_property
    def total(self) -> int:
        return sum(self.segments)

    @cached_property
    def is_even(self) -> bool:
        return len(set(self.segments)) == 1

    @cached_property
    def odds(self) -> Floats:
        """Each outcome comes up once in this many spins."""
        return self.total / np.array(self.segments)

    @cached_property
    def shares(self) -> Floats:
        return np.array(self.segments) / self.total

    @cached_property
    def match_odds(self) -> float:
        """Two independent spins have the same outcome once in this many times."""
        return self.total**2 / sum(count**2 for count in self.segments)

    def expected(self, counts: Ints | Floats) -> Floats:
        """Return a fair wheel's expected counts for the same total. Outcomes are the last axis."""
        return counts.sum(axis=-1, keepdims=True) / self.odds

    def deviations(self, counts: Ints) -> Floats:
        """Return each outcome's excess over its share: 0.1 if it came up 10% too often."""
        return self.odds * counts / max(counts.sum(), 1) - 1

    def mean(self, values: Floats, axis: int = -1) -> Floats:
        """Average a value for each outcome, weighted by the fair shares."""
        if self.is_even:
            return values.mean(axis=axis)
        return np.moveaxis(values, axis, -1) @ self.shares

    def mean_over(self, positions: ArrayLike, values: Floats) -> Floats:
        """Average the values of these positions only, weighted by their fair shares."""
        on = np.asarray(positions)
        weights = None if self.is_even else self.shares[on]
        return np.average(values[..., on], axis=-1, weights=weights)

    def variance(self, values: Floats) -> Floats:
        """Return the variance, on a fair wheel, of a value for each outcome."""
        return self.mean((values - self.mean(values)[..., None]) ** 2)

    def match_tail(self, hits: ArrayLike, trials: ArrayLike, *, upper: bool) -> Floats:
        """Bound the chance that `hits` of `trials` spins equal the spin k before, for any one k.

        `upper` asks for that many or more, and otherwise it is that many or fewer.

        With equal shares, the matches are independent and the tail is binomial. With unequal
        shares, a common symbol makes two matches likely at once, so this is Chernoff's bound: n
        matches have E exp(λS) ≤ ρ(λ)ⁿ, where ρ is the largest eigenvalue of the symmetric matrix
        √(pᵢpⱼ)·exp(λ·[i = j]).
        """
        hits, trials = np.asarray(hits), np.asarray(trials)
        if self.is_even:
            return bdtrc(hits - 1, trials, 1 / self.m) if upper else bdtr(hits, trials, 1 / self.m)
        tilts, log_roots = _match_growth(self, upper)
        return np.exp((trials[..., None] * log_roots - hits[..., None] * tilts).min(-1, initial=0))


@lru_cache(maxsize=512)
def _pockets(m: int) -> Fair:
    return Fair((1,) * m, has_angles=True)


@lru_cache(maxsize=64)
def _match_growth(fair: Fair, upper: bool) -> tuple[Floats, Floats]:
    """Return each λ and its log ρ, rounded up. ρ solves Σ p / (ρ − (e^λ − 1)·p) = 1."""
    tilts = _TILTS if upper else -_TILTS
    diagonal = np.expm1(tilts)[:, None] * fair.shares
    low = np.maximum(diagonal.max(axis=1), 0)
    high = low + 1
    for _ in range(52):
        middle = np.maximum((low + high) / 2, np.nextafter(low, np.inf))
        is_low = (fair.shares / (middle[:, None] - diagonal)).sum(axis=1) > 1
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return tilts, np.log(high)
