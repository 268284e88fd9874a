"""One simulated wheel or sample per call, seeded by its arguments."""

import copy
from typing import Any

import numpy as np

from benchmarks.detection import rivals
from benchmarks.detection.faults import Fault, faults
from benchmarks.detection.rivals import BLOCK, HORIZON_BLOCKS
from core import (
    AMERICAN,
    EUROPEAN,
    Monitor,
    WheelAnalysis,
    baines_tests,
    budget,
    cdvm_test,
    cdwc_test,
)
from core.arrays import Ints, count_rows
from core.dependence import SerialCounts
from core.diagnosis import diagnose
from core.history import SpinHistory
from core.numbering import SpinNumbering

LAYOUTS = {37: EUROPEAN, 38: AMERICAN}
_FOLLOWED_SPINS = 80_000
_PAPER_FOLLOWED_SPINS = 30_000


def false_alarms(m: int, seed: int, spins: int = BLOCK * HORIZON_BLOCKS) -> dict[str, bool]:
    """Every fourth wheel also carries four dealers, directions and eight drop zones."""
    rng = np.random.default_rng([m, 1, seed])
    analysis = WheelAnalysis(LAYOUTS[m], drop_zones=8)
    details: dict[str, Any] = {}
    if seed % 4 == 0:
        details = {
            "dealers": ["abcd"[spin // 40 % 4] for spin in range(spins)],
            "directions": ["cw", "ccw"] * (spins // 2),
            "drop_zones": rng.integers(8, size=spins).tolist(),
        }
    analysis.update(rng.integers(m, size=spins), **details)
    numbering = SpinNumbering()
    return {
        "bias": analysis.monitor.alarm,
        "dependence": bool(analysis.steps.signatures(numbering)),
        "drop_zone": bool(analysis.drop_zones and analysis.drop_zones.summary(numbering).alarm),
        "data_quality": bool(analysis.logging.ranges()),
    }


def papers_false_alarm(m: int, seed: int) -> bool:
    positions = np.random.default_rng([m, 2, seed]).integers(m, size=BLOCK * HORIZON_BLOCKS)
    return rivals.papers_rule(positions, m, 0) < np.inf


def delays(
    m: int, seed: int, thresholds: list[dict[str, float]], with_paper: bool
) -> list[dict[str, Any]]:
    """Every fault at each of its onsets. NaN is an alarm before the onset."""
    rng = np.random.default_rng([m, 3, seed])
    onsets = sorted({onset for fault in faults(m) for onset in fault.onsets})
    fair = rng.integers(m, size=onsets[-1])
    monitor, at_onset = Monitor(m, share=budget.POCKETS), {}
    for onset in onsets:
        monitor.update(fair[monitor.spins : onset])
        at_onset[onset] = copy.deepcopy(monitor)

    rows = []
    for fault, limits in zip(faults(m), thresholds, strict=True):
        for onset in fault.onsets:
            faulty = rng.choice(m, _FOLLOWED_SPINS - onset % BLOCK, p=fault.probabilities)
            positions = np.concatenate([fair[:onset], faulty])
            row: dict[str, Any] = {"fault": fault.name, "onset": onset}
            blocks = count_rows(positions.reshape(-1, BLOCK), m)[None]
            for rule, path in rivals.statistics(blocks, fault.probabilities).items():
                looks = np.flatnonzero(path[0] > limits[rule])
                delay = (looks[0] + 1) * BLOCK - onset if len(looks) else np.inf
                row[rule] = delay if delay > 0 else np.nan
            if with_paper:
                row["paper"] = rivals.papers_rule(
                    positions[: onset + _PAPER_FOLLOWED_SPINS], m, onset
                )
            rows.append(row | _follow(copy.deepcopy(at_onset[onset]), positions, fault))
    return rows


def _follow(monitor: Monitor, positions: Ints, fault: Fault) -> dict[str, Any]:
    onset, layout = monitor.spins, LAYOUTS[monitor.m]
    if monitor.alarm:
        return {"monitor": np.nan}
    while not monitor.alarm:
        if monitor.spins == len(positions):
            return {"monitor": np.inf}
        monitor.update(positions[monitor.spins : monitor.spins // BLOCK * BLOCK + BLOCK])
    history = SpinHistory(monitor.m)
    history.update(positions[: monitor.spins])
    found = diagnose(layout, history, layout.usual_payout, SpinNumbering())
    excess = layout.m * fault.probabilities[layout.positions(found.pockets)].mean() - 1
    best = found.worth.best_pocket
    edge = 36 * fault.probabilities[layout.position(best.pockets[0])] - 1
    return {
        "monitor": monitor.spins - onset,
        "kind": found.kind in fault.kinds,
        "place": fault.is_at(layout.position(found.peak_pocket)),
        "size_covered": found.size.interval[0] <= excess <= found.size.interval[1],
        "edge_covered": best.interval[0] <= edge <= best.interval[1],
        "edge_error": best.edge - edge,
        "onset_covered": found.onset
        and found.onset.interval[0] <= onset + 1 <= found.onset.interval[1],
    }


def rejections(m: int, spins: int, seed: int) -> dict[str, bool]:
    """Single tests at 5%, and the two combined verdicts at their own 1%."""
    positions = np.random.default_rng([m, 4, spins, seed]).integers(m, size=spins)
    counts, pairs = np.bincount(positions, minlength=m), SerialCounts(LAYOUTS[m])
    pairs.update(positions)
    baines, serial = baines_tests(counts), pairs.tests()
    assert serial
    p_values = {"cdwc": cdwc_test(counts).p_value, "cdvm": cdvm_test(counts).p_value}
    p_values |= {test.name: test.p_value for test in baines.tests}
    p_values |= {test.name: test.p_value for test in serial.tests}
    verdicts = {"Baines verdict": not baines.passed, "serial verdict": not serial.passed}
    return {name: p_value <= 0.05 for name, p_value in p_values.items()} | verdicts
