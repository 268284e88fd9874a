"""Print the engine's milliseconds for a checkpoint near 10,000 spins: load, update, report, save.

`benchmarks.release` runs this file against each version of `core`, with `fair`, `biased` or
`directed`.
"""

import sys
import time
from statistics import median

import numpy as np
from threadpoolctl import threadpool_limits

from core import EUROPEAN, WheelAnalysis


def checkpoint_ms(kind: str) -> float:
    weights = 1 + 0.3 * (kind == "biased") * np.cos(2 * np.pi * np.arange(37) / 37)
    blocks = np.random.default_rng(1).choice(37, (24, 500), p=weights / weights.sum())
    directions = ["cw", "ccw"] * 250 if kind == "directed" else None
    state, seconds = WheelAnalysis(EUROPEAN).save(), []
    for block in blocks:
        start, analysis = time.perf_counter(), WheelAnalysis(EUROPEAN)
        analysis.load(state)
        analysis.update(block, directions=directions)
        analysis.report()
        state = analysis.save()
        seconds.append(time.perf_counter() - start)
    return 1000 * median(seconds[-9:])


if __name__ == "__main__":
    threadpool_limits(1)
    print(checkpoint_ms(sys.argv[1]))
