"""The Baines protocol's decision rule, and its two risks by seeded simulation.

A wheel is certified if a first series passes all five tests. Otherwise it is certified only if all
five pass on a second series and on the two combined. The paper leaves that last step open.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.numerics.arrays import Floats
from core.paper.families import cdwc_log_pmf
from core.proof.baines import all_pass
from core.wheel.fair import Fair

POWER = 0.9
_FAIR_DRAWS = 100_000
_POWER_DRAWS = 4000
_BISECTIONS = 12
_CHUNK_CELLS = 500_000


@dataclass(frozen=True)
class Risks:
    fair_wheel_fails: float
    """The chance that the rule fails a fair wheel."""
    fair_wheel_needs_second_series: float
    tilt_rho: float | None
    """The CDWC tilt that the rule fails 9 times in 10. Null on a money wheel."""
    pocket_excess: float
    """The excess of one pocket, or of the rarest symbol, that the rule fails 9 times in 10.

    0.5 means that it comes up 50% too often.
    """
    simulated_wheels: int
    """How many simulated wheels the two figures for a fair wheel rest on."""


@lru_cache(maxsize=64)
def protocol_risks(wheel: int | Fair, first: int, second: int, level: float) -> Risks:
    """Simulate how often the rule fails a fair wheel, and how large a fault it catches.

    The two series have `first` and `second` spins, and each test is at `level`.
    """
    fair = Fair.of(wheel)
    m, odds = fair.m, float(fair.odds.max())

    def failure_rates(draws: int, wheels: Callable[[Floats], Floats]) -> Floats:
        """Return the shares of wheels that fail the first series, and that fail the rule.

        `wheels` makes a distribution from each uniform number, which says where the fault lies.
        """
        rng, failures = np.random.default_rng([m, first, second]), np.zeros(2)
        for places in np.array_split(rng.random(draws), 1 + draws * m // _CHUNK_CELLS):
            chances = wheels(places)
            one = rng.multinomial(first, chances)
            failed = ~all_pass(one, level, fair)
            if failed.any():
                two = rng.multinomial(second, chances[failed])
                cleared = all_pass(two, level, fair) & all_pass(one[failed] + two, level, fair)
                failures += np.array([len(cleared), np.count_nonzero(~cleared)])
        return failures / draws

    def smallest_caught(
        wheels: Callable[[float, Floats], Floats], low: float, high: float
    ) -> float:
        for _ in range(_BISECTIONS):
            size = (low * high) ** 0.5
            caught = failure_rates(power_draws, lambda places: wheels(size, places))[1]  # noqa: B023
            low, high = (low, size) if caught >= POWER else (size, high)
        return float(f"{high:.3g}")

    def tilted(rho: float, places: Floats) -> Floats:
        return np.exp(cdwc_log_pmf(m, rho, 2 * np.pi * places))

    def one_hot(excess: float, places: Floats) -> Floats:
        hot, rarest = (1 + excess) / odds, np.flatnonzero(fair.odds == odds)
        is_hot = np.arange(m) == rarest[(len(rarest) * places[:, None]).astype(int)]
        return np.where(is_hot, hot, (1 - hot) / (odds - 1) * (odds / fair.odds))

    # Large wheels get fewer draws, to keep the work within a few seconds.
    fair_draws, power_draws = (draws // (1 + m // 100) for draws in (_FAIR_DRAWS, _POWER_DRAWS))
    second_series, fails = failure_rates(
        fair_draws, lambda places: np.tile(fair.shares, (len(places), 1))
    )
    return Risks(
        fair_wheel_fails=float(fails),
        fair_wheel_needs_second_series=float(second_series),
        tilt_rho=smallest_caught(tilted, 1e-4, 0.99) if fair.has_angles else None,
        pocket_excess=smallest_caught(one_hot, 1e-4, 0.99 * (odds - 1)),
        simulated_wheels=fair_draws,
    )
