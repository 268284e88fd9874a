"""One simulated wheel or sample per call, seeded by its arguments."""

import copy
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.detection import rivals
from benchmarks.detection.faults import Fault, faults
from benchmarks.detection.rivals import BLOCK, HORIZON_BLOCKS
from core import AMERICAN, EUROPEAN, Monitor, WheelAnalysis, baines_tests, cdvm_test, cdwc_test
from core.monitor import budget
from core.monitor.dependence import SerialCounts
from core.monitor.diagnosis import Diagnosis, diagnose
from core.monitor.diagnosis.timeline import FaultySpins, Timeline
from core.monitor.directions import ROWS
from core.numerics.arrays import Ints, count_rows
from core.numerics.history import KnotCounts
from core.wheel.numbering import SpinNumbering

LAYOUTS = {37: EUROPEAN, 38: AMERICAN}
SERVICE_EVERY = 1000
_FOLLOWED_SPINS = 80_000
_PAPER_FOLLOWED_SPINS = 30_000

Row = dict[str, Any]


def false_alarms(m: int, seed: int, spins: int = BLOCK * HORIZON_BLOCKS) -> dict[str, bool]:
    """A serviced wheel. Every eighth also carries four dealers, directions and eight drop zones."""
    rng = np.random.default_rng([m, 1, seed])
    analysis, raised = WheelAnalysis(LAYOUTS[m], drop_zones=8), set()
    for start in range(0, spins, SERVICE_EVERY):
        details: dict[str, Any] = {}
        if seed % 8 == 0:
            details = {
                "dealers": ["abcd"[(start + spin) // 40 % 4] for spin in range(SERVICE_EVERY)],
                "directions": ["cw", "ccw"] * (SERVICE_EVERY // 2),
                "drop_zones": rng.integers(8, size=SERVICE_EVERY).tolist(),
            }
        analysis.update(rng.integers(m, size=SERVICE_EVERY), **details)
        analysis.conclude()
        alarms = {
            "bias": analysis.monitor.alarm,
            "dependence": analysis.steps.alarm,
            "drop_zone": analysis.drop_zones and analysis.drop_zones.alarm,
            "data_quality": analysis.logging.ranges(),
        }
        raised |= {kind for kind, alarm in alarms.items() if alarm}
        analysis.service()
    return {kind: kind in raised for kind in alarms}


def papers_false_alarm(m: int, seed: int) -> bool:
    positions = np.random.default_rng([m, 2, seed]).integers(m, size=BLOCK * HORIZON_BLOCKS)
    return rivals.papers_rule(positions, m, 0) < np.inf


def delays(m: int, seed: int, thresholds: list[dict[str, float]]) -> list[Row]:
    """NaN is an alarm before the onset."""
    limits, rows = dict(zip((fault.name for fault in faults(m)), thresholds, strict=True)), []
    for fault, onset, positions, monitor in _at_onsets(m, seed, _new_monitor, _feed_monitor):
        row: Row = {"monitor": np.nan}
        turns = len(fault.by_direction)
        cells = positions + m * (np.arange(len(positions)) % turns)
        blocks = count_rows(cells.reshape(-1, BLOCK), turns * m)[None]
        for rule, path in rivals.statistics(blocks, fault).items():
            looks = np.flatnonzero(path[0] > limits[fault.name][rule])
            delay = (looks[0] + 1) * BLOCK - onset if len(looks) else np.inf
            row[rule] = delay if delay > 0 else np.nan
        if not monitor.alarm:
            row["monitor"] = _until_alarm(monitor, positions, fault) - onset
        rows.append(row)
    return rows


def papers_delays(m: int, seed: int) -> list[Row]:
    return [
        {"paper": rivals.papers_rule(positions[: onset + _PAPER_FOLLOWED_SPINS], m, onset)}
        for fault, onset, positions in _series(m, seed)
        if fault.anticlockwise is None
    ]


def serviced_delays(m: int, seed: int) -> list[Row]:
    """The whole engine on a serviced wheel, and the monitor alone on one that never is."""
    rows = []
    for (fault, onset, positions, monitor), (*_, analysis) in zip(
        _at_onsets(m, seed, _new_monitor, _feed_monitor),
        _at_onsets(m, seed, lambda m: WheelAnalysis(LAYOUTS[m]), _feed_serviced),
        strict=True,
    ):
        row = {"unserviced": np.nan, "serviced": np.nan}
        if not monitor.alarm:
            row["unserviced"] = _until_alarm(monitor, positions, fault) - onset
            while not analysis.monitor.alarm and analysis.spins < len(positions):
                _feed_serviced(analysis, positions[: _next_look(analysis.spins)], fault)
            row["serviced"] = analysis.spins - onset if analysis.monitor.alarm else np.inf
        rows.append(row)
    return rows


def recurrences(m: int, seed: int) -> list[Row]:
    """A service right after the alarm, which leaves the fault, or leaves a cold pocket instead."""
    rng, rows = np.random.default_rng([m, 5, seed]), []
    for fault, onset, positions, monitor in _at_onsets(m, seed, _new_monitor, _feed_monitor):
        row: Row = {"first": np.nan}
        if not monitor.alarm and (end := _until_alarm(monitor, positions, fault)) < np.inf:
            row["first"] = end - onset
            earlier = Timeline(_history(positions[: monitor.spins], fault), m).latest_fault().spins
            monitor.restart()
            other = Fault("other", 1 - 0.6 * (np.arange(m) == 25), ())
            for name, next_fault in (("same", fault), ("other", other)):
                again, later = copy.deepcopy(monitor), next_fault.draw(rng, _FOLLOWED_SPINS // 2)
                whole = np.concatenate([positions[: monitor.spins], later])
                row[f"{name}_delay"] = _until_alarm(again, whole, next_fault) - end
                if again.alarm:
                    history = _history(whole[monitor.spins : again.spins], next_fault)
                    row[f"{name}_persists"] = _diagnose(history, next_fault, earlier).persists
        rows.append(row)
    return rows


def _series(m: int, seed: int) -> Iterator[tuple[Fault, int, Ints]]:
    """Every fault at each of its onsets, after the same fair spins."""
    rng = np.random.default_rng([m, 3, seed])
    fair = rng.integers(m, size=max(onset for fault in faults(m) for onset in fault.onsets))
    for fault in faults(m):
        for onset in fault.onsets:
            faulty = fault.draw(rng, _FOLLOWED_SPINS - onset % BLOCK)
            yield fault, onset, np.concatenate([fair[:onset], faulty])


def _at_onsets(
    m: int, seed: int, new: Callable[[int], Any], feed: Callable[[Any, Ints, Fault], None]
) -> Iterator[tuple[Fault, int, Ints, Any]]:
    """Each series, with a monitor or an analysis that has seen its fair spins."""
    ready: dict[tuple[int, int], Any] = {}
    for fault, onset, positions in _series(m, seed):
        if (start := (len(fault.by_direction), onset)) not in ready:
            feed(ready.setdefault(start, new(m)), positions[:onset], fault)
        yield fault, onset, positions, copy.deepcopy(ready[start])


def _new_monitor(m: int) -> Monitor:
    return Monitor(m, share=budget.POCKETS)


def _direction_rows(fault: Fault, start: int, stop: int) -> Ints:
    return (1 + np.arange(start, stop) % 2) * (fault.anticlockwise is not None)


def _feed_monitor(monitor: Monitor, so_far: Ints, fault: Fault) -> None:
    rows = _direction_rows(fault, monitor.spins, len(so_far))
    monitor.update(so_far[monitor.spins :], direction_rows=rows)


def _feed_serviced(analysis: WheelAnalysis, so_far: Ints, fault: Fault) -> None:
    while (start := analysis.spins) < len(so_far):
        if start and start % SERVICE_EVERY == 0:
            analysis.service()
        stop = min(start + SERVICE_EVERY - start % SERVICE_EVERY, len(so_far))
        directions = [(None, "cw", "ccw")[row] for row in _direction_rows(fault, start, stop)]
        analysis.update(so_far[start:stop], directions=directions)


def _next_look(spins: int) -> int:
    return spins // BLOCK * BLOCK + BLOCK


def _until_alarm(monitor: Monitor, positions: Ints, fault: Fault) -> float:
    while not monitor.alarm and monitor.spins < len(positions):
        _feed_monitor(monitor, positions[: _next_look(monitor.spins)], fault)
    return monitor.spins if monitor.alarm else np.inf


def _history(positions: Ints, fault: Fault) -> KnotCounts:
    m = len(fault.weights)
    history = KnotCounts(ROWS * m)
    history.update(positions + m * _direction_rows(fault, 0, len(positions)))
    return history


def _diagnose(history: KnotCounts, fault: Fault, earlier: FaultySpins | None = None) -> Diagnosis:
    layout = LAYOUTS[len(fault.weights)]
    return diagnose(layout, history, layout.usual_payout, SpinNumbering(), earlier=earlier)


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
