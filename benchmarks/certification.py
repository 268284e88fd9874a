"""What the assurance protocol costs a fair wheel, and what it lets through, by seeded simulation.

Run: python -m benchmarks.certification (about ten minutes of CPU time). It prints the figures of
docs/certification.md.
"""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from app.documents.series import screen_series
from app.workflows.analysis.schedule import JUDGE_EVERY
from app.workflows.certification.progress import LOOK_SPACING
from core import EUROPEAN, WheelAnalysis
from core.numerics.arrays import Floats, Ints
from core.proof.assurance import (
    DEFAULT_RISK,
    DEFAULT_TOLERANCE,
    log_factors,
    log_threshold,
    player_edge,
)
from core.proof.baines import DEFAULT_LEVEL, all_pass

M = EUROPEAN.m
TOLERANCES = (0.5, 0.25, 0.1, 1 / 36)
ATTEMPTS, WHEELS = 2000, 10_000
CHEATS_SPINS = 1_000_000


def fair_attempt(seed: int, is_levelled: bool) -> tuple[str, int]:
    """Through the whole engine: how it ends, and after how many spins."""
    rng, analysis = np.random.default_rng([seed, is_levelled]), WheelAnalysis(EUROPEAN)
    spins = np.zeros(0, dtype=np.int64)
    for look in _looks():
        while len(spins) < look:
            spins = np.append(spins, batch := rng.integers(M, size=JUDGE_EVERY))
            analysis.update(batch)
            if analysis.monitor.alarm:
                return "failed by a bias alert", len(spins)
            if analysis.steps.alarm or analysis.logging.ranges():
                return "held back by an alert", len(spins)
            if is_levelled:
                analysis.service()
        if analysis.assurance.proves(DEFAULT_TOLERANCE):
            break
    passed = screen_series("assurance", analysis.assurance.counts, spins).passed
    return "certified" if passed else "failed by the screening", len(spins)


def first_proofs(excess: float, tolerance: float, most: int, restarts: int = 0) -> Floats:
    """Each wheel's spins at its first proof, with no monitor; infinite if none comes."""
    rng, spins = np.random.default_rng([restarts, most]), 0
    counts, first = np.zeros((WHEELS, M), np.int64), np.full(WHEELS, np.inf)
    for look in _looks():
        if look > most or np.isfinite(first).all():
            break
        counts, spins = counts + rng.multinomial(look - spins, _chances(excess), WHEELS), look
        threshold = log_threshold(DEFAULT_RISK, restarts)
        first[_proves(counts, tolerance, threshold) & np.isinf(first)] = spins
    return first


def false_repairs() -> int:
    """Wheels certified when a repair is recorded whenever the hot pocket's run goes badly."""
    rng, counts = np.random.default_rng(0), np.zeros((WHEELS, M), np.int64)
    restarts, certified = np.zeros(WHEELS, np.int64), np.zeros(WHEELS, dtype=bool)
    thresholds = np.array(
        [log_threshold(DEFAULT_RISK, n) for n in range(CHEATS_SPINS // JUDGE_EVERY)]
    )
    hit, miss = log_factors(1 / M, DEFAULT_TOLERANCE)
    for _ in thresholds:
        counts += rng.multinomial(JUDGE_EVERY, _chances(DEFAULT_TOLERANCE), WHEELS)
        certified |= _proves(counts, DEFAULT_TOLERANCE, thresholds[restarts])
        goes_badly = counts[:, 0] * hit + counts[:, 1:].sum(axis=1) * miss < -1
        counts[goes_badly] = 0
        restarts += goes_badly
    return int(certified.sum())


def baines_passes(excess: float, spins: int) -> float:
    rng = np.random.default_rng(spins)
    first, second = (rng.multinomial(n, _chances(excess), WHEELS) for n in (spins, 10 * M))
    cleared = all_pass(second, DEFAULT_LEVEL) & all_pass(first + second, DEFAULT_LEVEL)
    return float((all_pass(first, DEFAULT_LEVEL) | cleared).mean())


def _looks() -> Iterator[int]:
    """As the service spaces them."""
    spins = 0
    while True:
        yield (spins := spins + max(JUDGE_EVERY, int(spins * LOOK_SPACING)))


def _chances(excess: float) -> Floats:
    return np.append((1 + excess) / M, np.full(M - 1, (1 - (1 + excess) / M) / (M - 1)))


def _proves(counts: Ints, tolerance: float, threshold: float | Floats) -> NDArray[np.bool_]:
    proved = np.ones(len(counts), dtype=bool)
    for departure, hits in ((tolerance, counts.max(axis=1)), (-tolerance, counts.min(axis=1))):
        hit, miss = log_factors(1 / M, departure)
        proved &= hits * hit + (counts.sum(axis=1) - hits) * miss >= threshold
    return proved


def main() -> None:
    print("| tolerance | a player's edge there | median spins | 9 in 10 by | certified wrongly |")
    for tolerance in TOLERANCES:
        median, late = np.quantile(first_proofs(0, tolerance, 10**9), [0.5, 0.9])
        wrong = np.isfinite(first_proofs(tolerance, tolerance, int(20 * median))).sum()
        edge = player_edge(tolerance, M, EUROPEAN.usual_payout)
        print(f"| {tolerance:.1%} | {edge:.0%} | {median:,.0f} | {late:,.0f} | {wrong} |")
    for restarts in (1, 2, 10, 100):
        median = np.median(first_proofs(0, DEFAULT_TOLERANCE, 10**9, restarts))
        print(f"After {restarts} restarts, a median of {median:,.0f} spins.")
    print(f"With false repairs, {false_repairs()} of {WHEELS:,} were certified.")
    print(f"Baines's default plan passes {baines_passes(DEFAULT_TOLERANCE, 100 * M):.0%} of them.")
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for is_levelled in (False, True):
            ends = list(pool.map(fair_attempt, range(ATTEMPTS), repeat(is_levelled), chunksize=20))
            median = np.median([spins if end == "certified" else np.inf for end, spins in ends])
            tally = dict(Counter(end for end, _ in ends))
            print(f"Levelled: {is_levelled}. Median {median:,.0f} spins. {tally}")


if __name__ == "__main__":
    main()
