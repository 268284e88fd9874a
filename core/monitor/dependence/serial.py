"""Fixed-sample tests of serial independence, and the other checks that testing labs ask for.

The four serial tests sum a score over successive pairs of spins. H0: every order of the observed
spins is equally likely, so a biased wheel is not mistaken for a dependent one. The sum's mean and
variance under H0 are exact for discrete data (Cliff & Ord's moments of a cross-product statistic).
The verdict's level holds for one look at a size fixed beforehand. Symbols have no step to test.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, bdtrc, ndtr

from core.numerics.arrays import Floats, Ints, pocket_angles
from core.numerics.state import State
from core.wheel.fair import Fair
from core.wheel.layouts import Layout

LEVEL = 0.01
FEWEST_SPINS = 50


@dataclass(frozen=True)
class SerialTest:
    name: str
    statistic: float
    expected: float
    p_value: float


@dataclass(frozen=True)
class SerialTests:
    level: float
    """The significance level of the tests together."""
    p_value: float
    """The smallest of the tests' p-values, times their number (Bonferroni)."""
    passed: bool
    tests: tuple[SerialTest, ...]


class SerialCounts:
    """How often each pocket has followed each other one."""

    def __init__(self, layout: Layout) -> None:
        self._m, self._fair = layout.m, layout.fair
        self._pairs: Ints = np.zeros((layout.m, layout.m), dtype=np.int64)
        self._last: Ints = np.zeros(0, dtype=np.int64)
        # Testing labs use the pockets' numbers. Labels that are no numbers get their positions.
        numeric = all(label.isascii() and label.isdecimal() for label in layout.labels)
        self._values = np.array(
            [float(label) for label in layout.labels] if numeric else range(layout.m), dtype=float
        )
        self._middle = float(np.median(self._values))
        if layout.is_money_wheel:
            # Symbols rank from common to rare, and the low ones take about half of the spins.
            order = np.argsort(self._fair.odds, kind="stable")
            self._values = np.argsort(order).astype(float)
            self._middle = float(np.abs(self._fair.shares[order].cumsum()[:-1] - 0.5).argmin())

    @property
    def repeats(self) -> int:
        """How many spins have had the same outcome as the one before."""
        return int(self._pairs.trace())

    def update(self, positions: Ints) -> None:
        """Add spins, oldest first."""
        spins = np.concatenate([self._last, positions])
        np.add.at(self._pairs, (spins[:-1], spins[1:]), 1)
        self._last = spins[-1:].copy()

    def tests(self) -> SerialTests | None:
        """Run the tests on the spins so far, or return None if there are too few."""
        counts = self._pairs.sum(axis=1) + np.bincount(self._last, minlength=self._m)
        spins = int(counts.sum())
        if spins < FEWEST_SPINS:
            return None
        angles = pocket_angles(self._m)
        centred = self._values - counts @ self._values / spins
        high = self._values > self._middle
        # After Watson & Beran (1967): the mean cosine of the step between spins.
        cosines = np.cos(angles[:, None] - angles) / (spins - 1)
        tests = (
            *([self._test("step_cosine", counts, cosines)] if self._fair.has_angles else []),
            self._runs(counts, (high[:, None] != high).astype(float)),
            self._test(
                "serial_correlation",
                counts,
                np.outer(centred, centred) / (counts @ centred**2 or 1),
            ),
            self._repeats(counts),
            _largest_count(counts, self._fair),
        )
        p_value = min(1.0, len(tests) * min(test.p_value for test in tests))
        return SerialTests(LEVEL, p_value, p_value > LEVEL, tests)

    def _test(self, name: str, counts: Ints, scores: Floats, step: float = 0) -> SerialTest:
        """Test the sum of the pairs' scores, on both sides.

        `step` is the gap between the sum's possible values, for a continuity correction.
        """
        statistic = float((self._pairs * scores).sum())
        mean, variance = permutation_moments(counts, scores)
        if variance <= 1e-12 * np.abs(scores).max() ** 2:
            return SerialTest(name, statistic, mean, 1.0)
        z = max(abs(statistic - mean) - step / 2, 0) / math.sqrt(variance)
        return SerialTest(name, statistic, mean, float(2 * ndtr(-z)))

    def _runs(self, counts: Ints, switches: Floats) -> SerialTest:
        """Run Wald & Wolfowitz's test, on low against high numbers."""
        test = self._test("runs", counts, switches, step=1)
        return SerialTest(test.name, test.statistic + 1, test.expected + 1, test.p_value)

    def _repeats(self, counts: Ints) -> SerialTest:
        # A short series has too few repeats for the normal curve. The binomial errs on the safe
        # side.
        steps, mean = int(counts.sum()) - 1, expected_repeats(counts)
        rate = min(mean / steps, 1.0)
        tail = min(bdtr(self.repeats, steps, rate), bdtrc(self.repeats - 1, steps, rate))
        return SerialTest("repeats", self.repeats, mean, min(1.0, 2 * float(tail)))

    def state(self) -> State:
        return {"pairs": self._pairs, "last": self._last}

    def restore(self, state: State) -> None:
        self._pairs, self._last = state["pairs"], state["last"]


def expected_repeats(counts: Ints) -> float:
    """Return the mean number of repeats in a random order of these counts.

    Using the counts keeps a hot pocket from passing for a surplus of repeats.
    """
    return float(counts.astype(float) @ (counts - 1) / max(counts.sum(), 1))


def permutation_moments(counts: Ints, scores: Floats) -> tuple[float, float]:
    """Return the mean and variance of Σ scores[w_t, w_t+1] over all orders of the spins.

    There must be at least four spins.
    """
    n, weights = float(counts.sum()), counts.astype(float)

    def over_others(values: Floats) -> Floats:
        return values @ weights - values.diagonal()

    pair_mean = weights @ over_others(scores) / (n * (n - 1))
    centred = scores - pair_mean
    # Sums over two, three and four distinct spins, for pairs that share two, one and no spins.
    same = weights @ over_others(centred**2)
    chained = weights @ over_others(centred) ** 2 - same
    apart = -4 * chained - 2 * same
    variance = (same + 2 * chained / (n - 1) + apart / (n - 1)) / n
    return float((n - 1) * pair_mean), max(float(variance), 0.0)


def _largest_count(counts: Ints, fair: Fair) -> SerialTest:
    """Test the count that is highest for its fair share.

    H0: a fair wheel. The union bound over the pockets is nearly exact in the tail.
    """
    spins = int(counts.sum())
    tails = bdtrc(counts - 1, spins, fair.shares)
    oddest = np.lexsort((-counts, tails))[0]
    p_value, expected = min(1.0, fair.m * float(tails[oddest])), spins / float(fair.odds[oddest])
    return SerialTest("largest_count", int(counts[oddest]), expected, p_value)
