"""Whether a diagnosis is right, and its intervals honest, on faults drawn at random.

Run: python -m benchmarks.diagnosis [WHEELS] (3,000 by default; an hour of CPU time).
It prints the table of docs/diagnosis.md.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from threadpoolctl import threadpool_limits

from app.workflows.analysis.schedule import JUDGE_EVERY
from core import AMERICAN, EUROPEAN, Layout, WheelAnalysis
from core.monitor.diagnosis import Diagnosis
from core.monitor.shapes import alternating_signs
from core.numerics.arrays import Floats, Ints, pocket_angles

INTERVALS = ("onset", "end", "size", "best pocket", "best arc", "worst pocket")
_KINDS = ("tilt", "wobble", "alternation", "hot_pocket", "cold_pocket", "hot_arc", "cold_arc")
_LATE_SPINS = 10_000

Marks = dict[str, bool]


@dataclass(frozen=True)
class Planted:
    layout: Layout
    kind: str
    deviations: Floats
    """m·p − 1."""
    onset: int
    last_spin: int | None
    is_clockwise_only: bool

    def draw(self, rng: np.random.Generator, after: int, spins: int) -> Ints:
        """Odd spins go clockwise."""
        m, numbers = self.layout.m, after + 1 + np.arange(spins)
        faulty = (numbers >= self.onset) & (numbers <= (self.last_spin or math.inf))
        faulty &= (numbers % 2 == 1) | (not self.is_clockwise_only)
        positions = rng.integers(m, size=spins)
        positions[faulty] = rng.choice(m, faulty.sum(), p=(1 + self.deviations) / m)
        return positions


def run(
    seed: int, most_spins: int = 1_000_000, least_size: float = 0.04
) -> tuple[list[str], Marks] | None:
    """Its groups, and what the diagnosis got right. None if no alarm was raised."""
    rng = np.random.default_rng([14, seed])
    layout, kind = (EUROPEAN, AMERICAN)[seed % 2], str(rng.choice([*_KINDS, "irregular"]))
    pattern = _pattern(rng, kind, layout.m)
    deviations = pattern * min(_log_uniform(rng, least_size, 0.3), -1 / pattern.min())
    is_directed, has_ended = rng.random(2) < (0.15, 1 / 3)
    # The spins that give one unit of log evidence.
    unit = (4 if is_directed else 2) / np.mean(deviations**2)
    onset = 1 if rng.random() < 0.1 else round(_log_uniform(rng, 100, most_spins))
    length = round(unit * _log_uniform(rng, 25, 100))
    last_spin = onset + length - 1 if has_ended else None
    planted = Planted(layout, kind, deviations, onset, last_spin, is_directed)
    analysis = WheelAnalysis(layout)

    def play(spins: float) -> None:
        count, ways = int(spins), ("cw", "ccw") if is_directed else (None, None)
        directions = [ways[spin % 2] for spin in range(analysis.spins, analysis.spins + count)]
        analysis.update(planted.draw(rng, analysis.spins, count), directions=directions)

    play(onset - 1)
    if has_ended:
        play(length + _log_uniform(rng, length, max(most_spins, length)))
        when = ["ended"]
    else:
        while not analysis.monitor.alarm and analysis.spins < onset + 200 * unit:
            play(JUDGE_EVERY - analysis.spins % JUDGE_EVERY)
        when = ["late" if onset > _LATE_SPINS else "early"]
        # Half are judged in the first report with the alarm, when least is known.
        if rng.random() < 0.5:
            when.append("at the alarm")
        else:
            play(max(analysis.spins - onset, 0) * _log_uniform(rng, 0.1, 10))
    found = analysis.report().diagnosis
    groups = ["all", *when, "irregular" if kind == "irregular" else "simple"]
    return (groups, _mark(found, planted)) if found else None


def _pattern(rng: np.random.Generator, kind: str, m: int) -> Floats:
    """With mean 0 and variance 1."""
    if kind in ("tilt", "wobble"):
        harmonic = 1 if kind == "tilt" else rng.integers(2, 7)
        pattern = np.cos(harmonic * pocket_angles(m) - rng.uniform(0, 2 * np.pi))
    elif kind == "alternation":
        pattern = rng.choice([-1, 1]) * alternating_signs(m)
    elif kind == "irregular" and rng.random() < 0.5:
        pattern = rng.normal(size=m)
    elif kind == "irregular":
        pattern = 1.0 * (rng.permutation(m) < rng.integers(2, 5))
    else:
        width = rng.integers(3, 10) if kind.endswith("arc") else 1
        inside = (np.arange(m) - rng.integers(m)) % m < width
        pattern = inside * (1.0 if kind.startswith("hot") else -1.0)
    return (pattern - pattern.mean()) / pattern.std()


def _log_uniform(rng: np.random.Generator, least: float, most: float) -> float:
    return math.exp(rng.uniform(math.log(least), math.log(most)))


def _mark(found: Diagnosis, planted: Planted) -> Marks:
    """Sizes and edges are marked for the pockets and the direction that were named."""
    layout, worth = planted.layout, found.worth
    share = {"cw": 1, None: 0.5, "ccw": 0}[found.direction] if planted.is_clockwise_only else 1

    def excess(pockets: tuple[str, ...]) -> float:
        return share * planted.deviations[layout.positions(pockets)].mean()

    def covers(interval: tuple[float, float], truth: float) -> bool:
        return bool(interval[0] - 1e-9 <= truth <= interval[1] + 1e-9)

    assert found.onset and worth and worth.best_arc and worth.worst_pocket
    effect = planted.deviations * math.copysign(1, found.size.excess)
    bets = zip(INTERVALS[3:], (worth.best_pocket, worth.best_arc, worth.worst_pocket), strict=True)
    marks = {
        "onset": covers(found.onset.interval, planted.onset),
        "size": covers(found.size.interval, excess(found.pockets)),
        **{
            name: covers(bet.interval, 36 * (1 + excess(bet.pockets)) / layout.m - 1)
            for name, bet in bets
        },
        "kind": found.kind == planted.kind,
        # The fault moves the named pocket at least 60% as far as any, and the same way.
        "place": effect[layout.position(found.peak_pocket)] >= 0.6 * np.abs(effect).max()
        and found.direction == ("cw" if planted.is_clockwise_only else None),
        "tense": bool(found.ended) == bool(planted.last_spin),
    }
    if planted.last_spin:
        marks["end"] = bool(found.ended and covers(found.ended.interval, planted.last_spin))
    return marks


def shares(runs: list[tuple[list[str], Marks]], group: str) -> dict[str, float]:
    marked = [marks for groups, marks in runs if group in groups]
    names = dict.fromkeys(name for marks in marked for name in marks)
    found = {name: fmean(marks[name] for marks in marked if name in marks) for name in names}
    return found | {"wheels": len(marked)}


def main() -> None:
    wheels = int(sys.argv[1]) if sys.argv[1:] else 3000
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        runs = [found for found in pool.map(run, range(wheels), chunksize=5) if found]
    columns = (*INTERVALS, "kind", "place", "tense")
    print(f"| faults | wheels | {' | '.join(columns)} |\n|{' --- |' * (len(columns) + 2)}")
    for group in ("all", "early", "late", "ended", "at the alarm", "simple", "irregular"):
        found = shares(runs, group)
        cells = [f"{100 * found[name]:.0f}" if name in found else "" for name in columns]
        print(f"| {group} | {found['wheels']:,} | {' | '.join(cells)} |")
    print(f"{wheels - len(runs)} of {wheels:,} raised no alarm.")


if __name__ == "__main__":
    main()
