"""How often a wheel's outcomes repeat without any logging fault.

A bias or a dealer's habit changes the rate of repeats too, and each has a monitor of its own. The
logging checks ask what rate those would explain before they blame the log. The answer differs
between equal pockets and a money wheel's symbols, and `repeats_of` chooses between the two.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.monitor.dependence.serial import expected_repeats
from core.numerics.arrays import Ints
from core.wheel.fair import Fair

MOST_LAGS = 120


@dataclass(frozen=True)
class PocketRepeats:
    """Repeats among equal pockets round a circle."""

    fair: Fair

    @property
    def usual_run(self) -> int:
        """The number of repeats in a row that is still nothing like a stuck sensor."""
        return 1

    @property
    def longest_lag(self) -> int:
        """How far back each spin is compared for matches."""
        return min(2 * self.fair.m, MOST_LAGS)

    def explained_doubles(self, context: Ints, is_repeat: NDArray[np.bool_], window: int) -> float:
        """Return the rate of immediate repeats that uneven pockets explain.

        It is estimated from the spins of `context` that are no repeats: from all of them, and from
        the latest 500.
        """
        distinct = context[~is_repeat]
        return max(_match_rate(distinct[-500:]), _match_rate(distinct))

    def explained_matches(self, spins: NDArray[np.int16], lag: int, *, is_surplus: bool) -> float:
        """Return the rate of matches at `lag` that a dealer's habit explains, given the steps."""
        m = self.fair.m
        steps = np.bincount(np.diff(spins) % m, minlength=m).astype(float)
        steps[0] = max(steps[1], steps[-1]) if is_surplus else min(steps[1], steps[-1])
        rate = np.fft.irfft(np.fft.rfft(steps / max(steps.sum(), 1)) ** lag, m)[0]
        return float(np.clip(rate, 1 / m, 1) if is_surplus else np.clip(rate, 0, 1 / m))


@dataclass(frozen=True)
class SymbolRepeats:
    """Repeats among a money wheel's symbols, which have no steps and may be very common."""

    fair: Fair

    @property
    def usual_run(self) -> int:
        """The run of repeats that the commonest symbol reaches about once in 100 times."""
        return math.ceil(math.log(100, self.fair.odds.min()))

    @property
    def longest_lag(self) -> int:
        """How far back each spin is compared for matches."""
        return MOST_LAGS

    def explained_doubles(self, context: Ints, is_repeat: NDArray[np.bool_], window: int) -> float:
        """Return the rate of immediate repeats that the shares in the last `window` spins explain.

        Leaving the repeats out would thin the common symbols, so short stretches are averaged.
        """
        pieces = np.array_split(context[-window:], max(window // 128, 1))
        return float(np.mean([_match_rate(piece) for piece in pieces]))

    def explained_matches(self, spins: NDArray[np.int16], lag: int, *, is_surplus: bool) -> float:
        """Return the rate of matches that a bias explains. It can raise the rate or lower it."""
        rates = _match_rate(spins.astype(np.int64)), 1 / self.fair.match_odds
        return max(rates) if is_surplus else min(rates)


def repeats_of(fair: Fair) -> PocketRepeats | SymbolRepeats:
    """Choose the rules for this wheel's repeats."""
    return PocketRepeats(fair) if fair.has_angles else SymbolRepeats(fair)


def _match_rate(spins: Ints) -> float:
    """Estimate the chance that two of these spins, picked at random, are equal."""
    return expected_repeats(np.bincount(spins, minlength=1)) / max(len(spins) - 1, 1)
