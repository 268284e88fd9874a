"""Whether a fair wheel could have produced a log at all: its counts too even, or its order wrong.

H0: independent, equally likely pockets. Then the steps between spins are independent and uniform,
and so are the matches of spins with those a fixed number before them. The level holds for one look.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy
from scipy.special import bdtr, bdtrc, chdtr

from core.arrays import Ints

# Order is tested in blocks. That bounds the memory, and keeps a very long log from failing for a
# fault too slight to matter.
_BLOCK_SPINS = 100_000
# Real logs hold a few spins twice, whatever their pocket, and so have this many times the repeats.
_HARMLESS_REPEATS = 1.25


@dataclass(frozen=True)
class ScreeningTest:
    name: Literal["evenness", "steps", "matches"]
    p_value: float


@dataclass(frozen=True)
class Screening:
    level: float
    """Of the tests together (Bonferroni)."""
    passed: bool
    tests: tuple[ScreeningTest, ...]
    """A table of counts has no order, and so only the first."""


def screen(counts: Ints, positions: Ints | None, level: float) -> Screening:
    m, tests = len(counts), [ScreeningTest("evenness", evenness_p_value(counts))]
    if positions is not None and len(positions) > 1:
        blocks = np.array_split(positions, -(-len(positions) // _BLOCK_SPINS))
        steps = min(_steps(block, m) for block in blocks)
        matches = min(_matches(block, m) for block in blocks)
        tests.append(ScreeningTest("steps", min(len(blocks) * steps, 1.0)))
        tests.append(ScreeningTest("matches", min(len(blocks) * matches, 1.0)))
    return Screening(level, min(test.p_value for test in tests) > level / len(tests), tuple(tests))


def evenness_p_value(counts: Ints) -> float:
    """Chi-square's lower tail. Its values lie 2m/n apart, so to be safe it goes two steps up."""
    m, spins = len(counts), max(int(counts.sum()), 1)
    return float(chdtr(m - 1, (((counts - spins / m) ** 2).sum() + 4) * m / spins))


def _steps(positions: Ints, m: int) -> float:
    """Whether any one step from a spin to the next is too common or too rare."""
    steps = np.bincount(np.diff(positions) % m, minlength=m)
    steps[0] = max(min(steps[0], len(positions) // m), steps[0] / _HARMLESS_REPEATS)
    return _most_extreme(steps, np.full(m, len(positions) - 1), m)


def _matches(positions: Ints, m: int) -> float:
    """Whether spins equal those k before them too often or too seldom, for any k from 2."""
    spins = len(positions)
    size = scipy.fft.next_fast_len(2 * spins, real=True)
    power = sum(np.abs(np.fft.rfft(positions == pocket, size)) ** 2 for pocket in range(m))
    matches = np.fft.irfft(power, size)[2:spins].round().astype(np.int64)
    return _most_extreme(matches, spins - np.arange(2, spins), m)


def _most_extreme(hits: Ints, trials: Ints, m: int) -> float:
    """Each count is binomial at 1/m. Two-sided, and corrected for their number."""
    # Within two standard deviations no tail is small, and most counts are.
    is_far = (hits - trials / m) ** 2 > 4 * trials * (m - 1) / m**2
    far, among = hits[is_far], trials[is_far]
    tails = np.minimum(bdtr(far, among, 1 / m), bdtrc(far - 1, among, 1 / m))
    return float(min(2 * len(hits) * tails.min(initial=1), 1)) if len(hits) else 1.0
