"""A money wheel's false alarms, delays, diagnoses and wrong certificates, by seeded simulation.

Run: python -m benchmarks.money_wheels (about ten minutes of CPU time). It prints the
figures of docs/money-wheels.md.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from app.workflows.certification.progress import LOOK_SPACING
from core import BIG_SIX, Layout, Monitor, WheelAnalysis
from core.monitor import budget
from core.monitor.logging_faults.checks import ALARMING_FAULTS
from core.numerics.arrays import Floats, Ints
from core.proof.assurance import DEFAULT_RISK, DEFAULT_TOLERANCE, log_factors, log_threshold
from core.wheel.simulation import rim_positions

STUDIO = Layout.of_segments(dict(zip("ABCDEFGH", (21, 13, 7, 4, 4, 2, 2, 1), strict=True)))
BLOCK, HORIZON, ONSET, RECENT = 500, 100_000, 50_000, 10_000
FAIR_WHEELS, FAIR_RIMS, RUNS, TUNING_WHEELS, CERTIFIED_WHEELS = 500, 200, 100, 5000, 10_000
FAULTS = {
    "1 at +5%": {"1": 0.05},
    "5 at −12%": {"5": -0.12},
    "20 at +25%": {"20": 0.25},
    "joker at +35%": {"joker": 0.35},
    "20, joker and logo at −18%": dict.fromkeys(("20", "joker", "logo"), -0.18),
    "2 at +6%, 10 at −12%": {"2": 0.06, "10": -0.12},
}


def chances(layout: Layout, excesses: dict[str, float]) -> Floats:
    """The other symbols share what these gain or lose."""
    found, on = layout.fair.shares.copy(), layout.positions(excesses)
    moved = found[on] * (1 + np.array(list(excesses.values())))
    found *= (1 - moved.sum()) / (1 - found[on].sum())
    found[on] = moved
    return found


def false_alarms(layout: Layout, seed: int, *, with_segments: bool) -> set[str]:
    """The kinds of alert that a fair wheel raises in the whole engine."""
    rng, analysis = np.random.default_rng([seed, layout.m, with_segments]), WheelAnalysis(layout)
    symbols = np.array(rim_positions(layout))
    for segments in rng.integers(len(symbols), size=(10, HORIZON // 10)):
        analysis.update(symbols[segments], segments=segments.tolist() if with_segments else None)
        analysis.conclude()
    report = analysis.report()
    assert report.dependence and report.data_quality
    raised = {
        "bias": report.monitor.alarm,
        "dependence": report.dependence.alarm,
        "logging": any(fault.kind in ALARMING_FAULTS for fault in report.data_quality.faults),
    }
    return {kind for kind in raised if raised[kind]}


def chi_squares(blocks: Ints) -> Floats:
    """On all spins so far, and on the latest; by rule, wheel and block."""
    so_far = blocks.cumsum(axis=1)
    tables = np.stack([so_far, so_far])
    tables[1, :, RECENT // BLOCK :] -= so_far[:, : -RECENT // BLOCK]
    expected = BIG_SIX.fair.expected(tables)
    return ((tables - expected) ** 2 / expected).sum(axis=-1)


def tuned_thresholds() -> Floats:
    """So that 1% of fair wheels cross within the horizon."""
    size = TUNING_WHEELS, HORIZON // BLOCK
    blocks = np.random.default_rng(0).multinomial(BLOCK, BIG_SIX.fair.shares, size)
    return np.quantile(chi_squares(blocks).max(axis=-1), 0.99, axis=-1)


def delays(excesses: dict[str, float], onset: int, seed: int, thresholds: Floats) -> list[float]:
    """Spins from the onset to the next 500th spin's alert: the monitor's, then chi-square's."""
    rng, m = np.random.default_rng([seed, onset]), BIG_SIX.m
    fair = rng.choice(m, onset, p=BIG_SIX.fair.shares)
    spins = np.append(fair, rng.choice(m, HORIZON, p=chances(BIG_SIX, excesses)))
    blocks = spins.reshape(-1, BLOCK)
    monitor, found = Monitor(BIG_SIX.fair, share=budget.SYMBOLS), [np.inf]
    monitor.update(fair)
    for number, block in enumerate(blocks[onset // BLOCK :], 1):
        monitor.update(block)
        if monitor.verdict().alarm:
            found = [number * BLOCK]
            break
    counts = (blocks[..., None] == np.arange(m)).sum(axis=1)
    for crossed in chi_squares(counts[None])[:, 0, onset // BLOCK :] >= thresholds[:, None]:
        found.append((crossed.argmax() + 1) * BLOCK if crossed.any() else np.inf)
    return found


def diagnosis_is_right(label: str, excess: float, seed: int) -> list[bool]:
    """10,000 spins after a start at spin 5,001: the symbol, and the size's and onset's interval."""
    rng, analysis = np.random.default_rng(seed), WheelAnalysis(BIG_SIX)
    analysis.update(rng.choice(BIG_SIX.m, 5000, p=BIG_SIX.fair.shares))
    analysis.update(rng.choice(BIG_SIX.m, 10_000, p=chances(BIG_SIX, {label: excess})))
    if not ((found := analysis.report().diagnosis) and found.onset):
        return [False] * 3
    (low, high), (first, last) = found.size.interval, found.onset.interval
    return [found.pockets == (label,), low <= excess <= high, first <= 5001 <= last]


def first_proofs(wheel: Floats, tolerance: float, most: int) -> Floats:
    """Each wheel's spins at its first proof, with no monitor; infinite if none comes."""
    rng, first = np.random.default_rng(most), np.full(CERTIFIED_WHEELS, np.inf)
    counts = np.zeros((CERTIFIED_WHEELS, BIG_SIX.m), np.int64)
    for added, spins in _looks(most):
        counts += rng.multinomial(added, wheel, CERTIFIED_WHEELS)
        first[_proves(counts, spins, tolerance) & np.isinf(first)] = spins
        if np.isfinite(first).all():
            break
    return first


def _looks(most: int) -> Iterator[tuple[int, int]]:
    spins = 0
    while spins < most:
        added = max(BLOCK, int(spins * LOOK_SPACING))
        yield added, (spins := spins + added)


def _proves(counts: Ints, spins: int, tolerance: float) -> NDArray[np.bool_]:
    proved = np.ones(len(counts), dtype=bool)
    for departure in (tolerance, -tolerance):
        hit, miss = np.array([log_factors(p, departure) for p in BIG_SIX.fair.shares]).T
        evidence = counts * hit + (spins - counts) * miss
        proved &= evidence.min(axis=1) >= log_threshold(DEFAULT_RISK, 0)
    return proved


def print_delays() -> None:
    thresholds = tuned_thresholds()
    print("| fault | onset | monitor | chi-square, all | chi-square, last 10,000 |")
    for name, excesses in FAULTS.items():
        for onset in (0, ONSET):
            runs = [delays(excesses, onset, seed, thresholds) for seed in range(RUNS)]
            medians = " | ".join(f"{median:,.0f}" for median in np.median(runs, axis=0))
            print(f"| {name} | {onset:,} | {medians} |", flush=True)


def print_diagnoses() -> None:
    for label, excess in (("1", 0.1), ("5", -0.25), ("joker", 0.7)):
        right = np.mean([diagnosis_is_right(label, excess, seed) for seed in range(2 * RUNS)], 0)
        print(f"{label} at {excess:+.0%}: symbol, size and onset right in {right}", flush=True)


def print_certification() -> None:
    for tolerance in (0.5, DEFAULT_TOLERANCE, 0.1):
        median, late = np.quantile(first_proofs(BIG_SIX.fair.shares, tolerance, 10**9), [0.5, 0.9])
        wheels = {
            f"{label} {sign * tolerance:+.0%}": chances(BIG_SIX, {label: sign * tolerance})
            for label in ("1", "joker")
            for sign in (1, -1)
        }
        wrong = {
            name: int(np.isfinite(first_proofs(wheel, tolerance, int(20 * median))).sum())
            for name, wheel in wheels.items()
        }
        print(f"{tolerance:.0%}: median {median:,.0f}, 9 in 10 by {late:,.0f}, wrong {wrong}")


def print_false_alarms() -> None:
    for name, layout, count, has_rim in (
        ("big-six", BIG_SIX, FAIR_WHEELS, False),
        ("studio", STUDIO, FAIR_WHEELS, False),
        ("big-six with segments", BIG_SIX, FAIR_RIMS, True),
    ):
        raised = [false_alarms(layout, seed, with_segments=has_rim) for seed in range(count)]
        kinds = dict(Counter(kind for one in raised for kind in one))
        print(f"{name}: {sum(map(bool, raised))} of {count} raised an alert {kinds}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        print_delays()
        print_diagnoses()
        print_certification()
        print_false_alarms()
