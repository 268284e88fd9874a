"""The five tests of the Baines protocol, as we reconstruct them.

Mardia & Sriram give the outline only: two chi-square tests and three Rayleigh variants. Ours are
chi-square over pockets and over 12 arcs, and Rayleigh at harmonics 1, 2 and 4. H0 for each: every
pocket is equally likely. The level holds for one look at a size fixed beforehand.
Only the first needs no angle, so it alone is run on symbols, against their fair shares.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc, chdtri

from core.numerics.arrays import Floats, Ints, as_counts, check_probability, pocket_angles
from core.wheel.fair import Fair
from core.wheel.monte_carlo import fair_tables, simulated_p_values

DEFAULT_LEVEL = 0.002
_ARCS = 12
_HARMONICS = (1, 2, 4)
_NAMES = ("chi_square_pockets", "chi_square_arcs", *(f"rayleigh_{k}" for k in _HARMONICS))
_DRAWS = 19_999


@dataclass(frozen=True)
class BainesTest:
    name: str
    statistic: float
    degrees_of_freedom: int
    p_value: float
    passed: bool


@dataclass(frozen=True)
class BainesResult:
    """Our reconstruction of Baines's five tests. Valid for one look at a size fixed beforehand."""

    level: float
    """The significance level of each test."""
    passed: bool
    p_method: Literal["asymptotic", "monte_carlo"]
    tests: tuple[BainesTest, ...]


def baines_tests(
    counts: ArrayLike, *, level: float = DEFAULT_LEVEL, fair: Fair | None = None
) -> BainesResult:
    """Run the five tests on counts by position. A test fails when its p-value is at most level."""
    table = as_counts(counts, fair.m if fair else None)
    check_probability(level, "level")
    fair, spins = fair or Fair.of(len(table)), int(table.sum())
    tests = []
    for name, found in zip(_NAMES, _five_tests(table[None], fair), strict=False):
        statistics, freedom, p_values = found
        p_value = float(p_values[0])
        tests.append(BainesTest(name, float(statistics[0]), freedom, p_value, p_value > level))
    return BainesResult(
        level=level,
        passed=all(test.passed for test in tests),
        p_method="monte_carlo" if _needs_simulation(fair, spins) else "asymptotic",
        tests=tuple(tests),
    )


def all_pass(tables: Ints, level: float, fair: Fair | None = None) -> NDArray[np.bool_]:
    """Return for each row of counts whether it passes every test. All rows have the same total."""
    fair = fair or Fair.of(tables.shape[1])
    if _needs_simulation(fair, int(tables[0].sum())):
        return np.all([p_values > level for _, _, p_values in _five_tests(tables, fair)], axis=0)
    # One critical value for each test costs far less than a p-value for each row.
    tests = _five_statistics(tables, fair)
    return np.all([values < chdtri(freedom, level) for values, freedom in tests if freedom], axis=0)


def _needs_simulation(fair: Fair, spins: int) -> bool:
    # One rare symbol is a large part of a small table, and so needs more hits than a pocket.
    return 0 < spins < max((10 if fair.is_even else 30) * fair.odds.max(), 200)


def _five_tests(tables: Ints, fair: Fair) -> Iterator[tuple[Floats, int, Floats]]:
    spins = int(tables[0].sum())
    for index, (statistics, freedom) in enumerate(_five_statistics(tables, fair)):
        if _needs_simulation(fair, spins):
            p_values = simulated_p_values(statistics, _null_statistics(fair, spins)[index])
        else:
            p_values = chdtrc(freedom, statistics) if freedom else np.ones(len(tables))
        yield statistics, freedom, p_values


def rayleigh(counts: Ints, harmonic: int) -> tuple[Floats, int]:
    """Return Rayleigh's 2nR² at a harmonic, and its degrees of freedom.

    The pockets are the last axis of `counts`.
    """
    m, spins = counts.shape[-1], counts.sum(axis=-1)
    # On m pockets the sine vanishes at harmonic m/2, and nothing varies at harmonic m.
    freedom = 0 if harmonic % m == 0 else 1 if 2 * harmonic % m == 0 else 2
    surplus = counts - spins[..., None] / m
    angles = harmonic * pocket_angles(m)
    squared_length = (surplus @ np.cos(angles)) ** 2 + (surplus @ np.sin(angles)) ** 2
    return freedom * squared_length / np.maximum(spins, 1), freedom


def _chi_square(tables: Ints, groups: int) -> tuple[Floats, int]:
    """Pearson's statistic, with position r in group ⌊groups·r/m⌋."""
    m, spins = tables.shape[-1], tables.sum(axis=-1)
    members = (groups * np.arange(m)[:, None] // m == np.arange(groups)).astype(float)
    surplus = tables - spins[:, None] / m
    if groups < m:
        surplus = surplus @ members
    return surplus**2 @ (m / members.sum(axis=0)) / np.maximum(spins, 1), groups - 1


def _five_statistics(tables: Ints, fair: Fair) -> list[tuple[Floats, int]]:
    m = fair.m
    if not fair.has_angles:
        surplus = tables - fair.expected(tables)
        return [(surplus**2 @ fair.odds / np.maximum(tables.sum(axis=-1), 1), m - 1)]
    arcs = _ARCS if m > _ARCS else max(2, m // 2)
    return [
        _chi_square(tables, m),
        _chi_square(tables, arcs),
        *(rayleigh(tables, harmonic) for harmonic in _HARMONICS),
    ]


@lru_cache(maxsize=32)
def _null_statistics(fair: Fair, spins: int) -> Floats:
    """Simulate each test's statistic on fair wheels. Each test has one row, sorted."""
    # In chunks, to bound memory on a wheel of 360 pockets.
    chunks = np.array_split(fair_tables(fair, spins, _DRAWS), 10)
    return np.sort(
        np.hstack([[values for values, _ in _five_statistics(one, fair)] for one in chunks])
    )
