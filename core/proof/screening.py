"""Test whether a log could have come from a real wheel.

A made-up log often has counts that are too even, or an order that is too regular.

H0: independent, equally likely pockets. Then the steps between spins are independent and uniform,
and each spin matches the one k before it independently. The level holds for one look. Symbols have
no steps, so the test there is of which symbol follows which.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy
from scipy.special import bdtr, bdtrc, chdtr

from core.numerics.arrays import Floats, Ints
from core.wheel.fair import Fair

# Order is tested in blocks. That bounds the memory, and keeps a very long log from failing for a
# fault too slight to matter.
_BLOCK_SPINS = 100_000
# Real logs hold a few spins twice, whatever their pocket. So up to this multiple of the expected
# repeats is allowed.
_HARMLESS_REPEATS = 1.25
# The same allowance for symbols, as a share of the spins.
_HARMLESS_DOUBLES = 0.25 / 37


@dataclass(frozen=True)
class ScreeningTest:
    name: Literal["evenness", "steps", "matches"]
    p_value: float


@dataclass(frozen=True)
class Screening:
    level: float
    """The significance level of the tests together (Bonferroni)."""
    passed: bool
    tests: tuple[ScreeningTest, ...]
    """A table of counts has no order, so it gets only the test of evenness."""


def screen(
    counts: Ints, positions: Ints | None, level: float, fair: Fair | None = None
) -> Screening:
    """Test that the counts are not too even, and that the order is not too regular.

    `positions` holds the spins in order, or is None for a table of counts.
    """
    fair = fair or Fair.of(len(counts))
    tests = [ScreeningTest("evenness", evenness_p_value(counts, fair))]
    if positions is not None and len(positions) > 1:
        blocks = np.array_split(positions, -(-len(positions) // _BLOCK_SPINS))
        steps = min((_steps if fair.has_angles else _pairs)(block, fair) for block in blocks)
        matches = min(_matches(block, fair) for block in blocks)
        tests.append(ScreeningTest("steps", min(len(blocks) * steps, 1.0)))
        tests.append(ScreeningTest("matches", min(len(blocks) * matches, 1.0)))
    return Screening(level, min(test.p_value for test in tests) > level / len(tests), tuple(tests))


def evenness_p_value(counts: Ints, fair: Fair | None = None) -> float:
    """Return the chance that a fair wheel's counts are at least this even.

    That is the lower tail of chi-square. The statistic's possible values lie 2m/n apart, so it is
    raised by two such steps to be safe. For symbols, m is the odds of the rarest.
    """
    fair, spins = fair or Fair.of(len(counts)), max(int(counts.sum()), 1)
    longest = fair.odds.max()
    squares = ((counts - spins / fair.odds) ** 2 * (fair.odds / longest)).sum()
    return float(chdtr(fair.m - 1, (squares + 4) * longest / spins))


def _steps(positions: Ints, fair: Fair) -> float:
    """Return the p-value for any one step between successive spins being too common or too rare."""
    m = fair.m
    steps = np.bincount(np.diff(positions) % m, minlength=m)
    steps[0] = max(min(steps[0], len(positions) // m), steps[0] / _HARMLESS_REPEATS)
    return _most_extreme(steps, np.full(m, len(positions) - 1), m, fair.match_tail)


def _pairs(positions: Ints, fair: Fair) -> float:
    """Return the p-value for any symbol following another too often or too seldom.

    Pairs that start at odd and at even spins are counted apart, so that no two pairs in a table
    overlap. Given the pairs' first spins, each count is then binomial.
    """
    m, cells = fair.m, positions[:-1] * fair.m + positions[1:]
    pairs = np.stack([np.bincount(cells[start::2], minlength=m * m) for start in (0, 1)])
    pairs = pairs.reshape(2, m, m)
    firsts = pairs.sum(axis=2, keepdims=True)
    harmless = (np.eye(m) * _HARMLESS_DOUBLES * firsts).astype(np.int64)
    too_few = bdtr(pairs, firsts, fair.shares)
    too_many = bdtrc(np.maximum(pairs - harmless, 0) - 1, firsts, fair.shares)
    return float(min(2 * pairs.size * min(too_few.min(), too_many.min()), 1))


def _matches(positions: Ints, fair: Fair) -> float:
    """Return the p-value for spins equalling the one k before too often or too seldom, k ≥ 2."""
    spins = len(positions)
    size = scipy.fft.next_fast_len(2 * spins, real=True)
    power = sum(np.abs(np.fft.rfft(positions == pocket, size)) ** 2 for pocket in range(fair.m))
    matches = np.fft.irfft(power, size)[2:spins].round().astype(np.int64)
    return _most_extreme(matches, spins - np.arange(2, spins), fair.match_odds, fair.match_tail)


def _most_extreme(hits: Ints, trials: Ints, m: float, tail: Callable[..., Floats]) -> float:
    """Return the two-sided p-value of the oddest count, allowing for the number of counts.

    Each trial has a chance of 1 in m.
    """
    # Most counts are within two standard deviations. Their tails are not small, so skip them.
    is_far = (hits - trials / m) ** 2 > 4 * trials * (m - 1) / m**2
    far, among = hits[is_far], trials[is_far]
    tails = np.minimum(tail(far, among, upper=False), tail(far, among, upper=True))
    return float(min(2 * len(hits) * tails.min(initial=1), 1)) if len(hits) else 1.0
