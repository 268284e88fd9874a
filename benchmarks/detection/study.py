"""Run the experiments, and reduce them to plain figures."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from scipy.stats import binomtest

from benchmarks.detection import experiments, rivals
from benchmarks.detection.faults import faults

Mapper = Callable[..., Iterable[Any]]

RULES = ("monitor", *rivals.RULES, "paper")
SAMPLE_SIZES = (100, 1000, 10_000)
_SHARES = ("kind", "place", "size_covered", "edge_covered", "onset_covered", "edge_error")


@dataclass(frozen=True)
class Scale:
    fair_wheels: int = 2000
    runs: int = 600
    paper_runs: int = 25
    """The paper's rule costs ten times the monitor at each look."""
    paper_wheels: int = 60
    tuning_wheels: int = 5000
    samples: int = 4000


def false_alarm_rates(m: int, scale: Scale, mapper: Mapper = map) -> dict[str, Any]:
    wheels = list(mapper(experiments.false_alarms, repeat(m), range(scale.fair_wheels)))
    paper = sum(mapper(experiments.papers_false_alarm, repeat(m), range(scale.paper_wheels)))
    flagged = sum(any(wheel.values()) for wheel in wheels)
    return {
        "wheels": len(wheels),
        "flagged": flagged,
        "interval": list(binomtest(flagged, len(wheels)).proportion_ci()),
        "by_kind": {kind: sum(wheel[kind] for wheel in wheels) for kind in wheels[0]},
        "paper": paper / max(scale.paper_wheels, 1),
    }


def delay_rows(m: int, scale: Scale, mapper: Mapper = map) -> list[dict[str, Any]]:
    limits = rivals.thresholds([fault.probabilities for fault in faults(m)], scale.tuning_wheels)
    with_paper = (seed < scale.paper_runs for seed in range(scale.runs))
    runs = mapper(experiments.delays, repeat(m), range(scale.runs), repeat(limits), with_paper)
    rows = []
    for results in zip(*runs, strict=True):
        row = {"fault": results[0]["fault"], "onset": results[0]["onset"]}
        for name in (*RULES, *_SHARES):
            values = np.array([result.get(name, np.nan) for result in results], dtype=float)
            if len(values := values[~np.isnan(values)]):
                figure = np.median(values) if name in RULES else values.mean()
                row[name] = round(float(figure), 4) if np.isfinite(figure) else None
        rows.append(row)
    return rows


def levels(m: int, scale: Scale, mapper: Mapper = map) -> dict[str, list[float]]:
    by_size = [
        list(mapper(experiments.rejections, repeat(m), repeat(spins), range(scale.samples)))
        for spins in SAMPLE_SIZES
    ]
    return {
        name: [sum(sample[name] for sample in samples) / len(samples) for samples in by_size]
        for name in by_size[0][0]
    }
