"""What a fair wheel does: each outcome comes up in proportion to its segments.

A roulette pocket is one segment, and has an angle. A money wheel's symbol is any number of them,
all round the rim, and so has none.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, bdtrc

from core.numerics.arrays import Floats, Ints, check_pockets

# Where Chernoff's bound is tried. Neighbours are so close that it loses under 1% of its exponent.
_TILTS = 0.001 * 1.15 ** np.arange(70)


@dataclass(frozen=True)
class Fair:
    segments: tuple[int, ...]
    """By position."""
    has_angles: bool = False

    @staticmethod
    def of(wheel: "int | Fair") -> "Fair":
        """A number stands for that many equal pockets round a circle."""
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
        """Two spins agree once in this many."""
        return self.total**2 / sum(count**2 for count in self.segments)

    def expected(self, counts: Ints | Floats) -> Floats:
        """For as many spins; outcomes are the last axis."""
        return counts.sum(axis=-1, keepdims=True) / self.odds

    def deviations(self, counts: Ints) -> Floats:
        """0.1 for an outcome that came up 10% too often."""
        return self.odds * counts / max(counts.sum(), 1) - 1

    def mean(self, values: Floats, axis: int = -1) -> Floats:
        """Over a fair wheel's spins, of a value for each outcome."""
        if self.is_even:
            return values.mean(axis=axis)
        return np.moveaxis(values, axis, -1) @ self.shares

    def mean_over(self, positions: ArrayLike, values: Floats) -> Floats:
        """Likewise, over the spins that give these outcomes."""
        on = np.asarray(positions)
        weights = None if self.is_even else self.shares[on]
        return np.average(values[..., on], axis=-1, weights=weights)

    def variance(self, values: Floats) -> Floats:
        return self.mean((values - self.mean(values)[..., None]) ** 2)

    def match_tail(self, hits: ArrayLike, trials: ArrayLike, *, upper: bool) -> Floats:
        """The chance that so many spins, or more (or fewer), equal the one k before, for any k.

        With equal shares such matches are independent. Otherwise a common symbol makes two likely
        at once, and this is Chernoff's bound: n matches have E exp(λS) ≤ ρ(λ)ⁿ, where ρ is the
        largest eigenvalue of the symmetric matrix √(pᵢpⱼ)·exp(λ·[i = j]).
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
    """Each λ with its log ρ, which solves Σ p / (ρ − (e^λ − 1)·p) = 1. It is rounded up."""
    tilts = _TILTS if upper else -_TILTS
    diagonal = np.expm1(tilts)[:, None] * fair.shares
    low = np.maximum(diagonal.max(axis=1), 0)
    high = low + 1
    for _ in range(52):
        middle = np.maximum((low + high) / 2, np.nextafter(low, np.inf))
        is_low = (fair.shares / (middle[:, None] - diagonal)).sum(axis=1) > 1
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return tilts, np.log(high)
