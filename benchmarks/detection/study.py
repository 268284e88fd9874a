"""Run the experiments, and reduce them to plain figures."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from benchmarks.detection import experiments, rivals
from benchmarks.detection.experiments import Row
from benchmarks.detection.faults import faults

Mapper = Callable[..., Iterable[Any]]

SAMPLE_SIZES = (100, 1000, 10_000)
_DELAYS = {
    "monitor",
    *rivals.RULES,
    "paper",
    "serviced",
    "unserviced",
    "first",
    "same_delay",
    "other_delay",
}


@dataclass(frozen=True)
class Scale:
    """For each size of wheel."""

    fair_wheels: int = 1000
    runs: int = 600
    serviced_runs: int = 21
    recurrence_runs: int = 75
    paper_runs: int = 25
    """The paper's rule costs ten times the monitor at each look."""
    paper_wheels: int = 60
    tuning_wheels: int = 5000
    samples: int = 4000


def false_alarm_rates(m: int, scale: Scale, mapper: Mapper = map) -> dict[str, Any]:
    wheels = list(mapper(experiments.false_alarms, repeat(m), range(scale.fair_wheels)))
    return {
        "wheels": len(wheels),
        "flagged": sum(any(wheel.values()) for wheel in wheels),
        "by_kind": {kind: sum(wheel[kind] for wheel in wheels) for kind in wheels[0]},
    }


def papers_figures(m: int, scale: Scale, mapper: Mapper = map) -> dict[str, Any]:
    flagged = sum(mapper(experiments.papers_false_alarm, repeat(m), range(scale.paper_wheels)))
    runs = mapper(experiments.papers_delays, repeat(m), range(scale.paper_runs))
    return {"false_alarms": flagged / scale.paper_wheels, "delays": _rows(m, runs)}


def delay_rows(m: int, scale: Scale, mapper: Mapper = map) -> list[Row]:
    limits = list(mapper(rivals.thresholds, faults(m), repeat(scale.tuning_wheels)))
    return _rows(m, mapper(experiments.delays, repeat(m), range(scale.runs), repeat(limits)))


def serviced_rows(m: int, scale: Scale, mapper: Mapper = map) -> list[Row]:
    return _rows(m, mapper(experiments.serviced_delays, repeat(m), range(scale.serviced_runs)))


def recurrence_rows(m: int, scale: Scale, mapper: Mapper = map) -> list[Row]:
    return _rows(m, mapper(experiments.recurrences, repeat(m), range(scale.recurrence_runs)))


def _rows(m: int, runs: Iterable[list[Row]]) -> list[Row]:
    """For each fault and onset: the median of each delay, and the mean of anything else."""
    rows: list[Row] = [
        {"fault": fault.name, "onset": onset} for fault in faults(m) for onset in fault.onsets
    ]
    found = list(zip(*runs, strict=True))
    for row, results in zip(rows, found, strict=False):
        for name in dict.fromkeys(name for result in results for name in result):
            values = np.array([result.get(name, np.nan) for result in results], dtype=float)
            if len(values := values[~np.isnan(values)]):
                figure = np.median(values) if name in _DELAYS else values.mean()
                row[name] = round(float(figure), 4) if np.isfinite(figure) else None
    return rows[: len(found)]


def levels(m: int, scale: Scale, mapper: Mapper = map) -> dict[str, list[float]]:
    by_size = [
        list(mapper(experiments.rejections, repeat(m), repeat(spins), range(scale.samples)))
        for spins in SAMPLE_SIZES
    ]
    return {
        name: [sum(sample[name] for sample in samples) / len(samples) for samples in by_size]
        for name in by_size[0][0]
    }
