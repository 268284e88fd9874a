"""The cost of a 500-spin changepoint update with its summary, beside the paper's full grid.

Run: python -m benchmarks.changepoint (needs a C compiler for the baseline).
"""

import copy
import resource
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from core import ChangepointPosterior
from core.numerics.arrays import Ints
from tests.samples import fair, tilted

# Both flush denormal numbers to zero, without which the baseline would be unfairly slow.
COMPILER_FLAGS = (["-O3", "-ffast-math"], ["-O3", "-ffast-math", "-march=native"])


def enumerate_grid(positions: Ints, flags: list[str]) -> list[float]:
    source = Path(__file__).with_name("paper_grid.c")
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["cc", *flags, source, "-lm", "-o", f"{scratch}/grid"], check=True)
        numbers = " ".join(map(str, [37, len(positions), *positions]))
        output = subprocess.check_output([f"{scratch}/grid"], input=numbers, text=True)
    return [float(number) for number in output.split()]


def update_seconds(positions: Ints) -> float:
    before = ChangepointPosterior(37)
    before.update(positions[:-500])
    times = []
    for _ in range(41):
        posterior = copy.deepcopy(before)
        start = time.perf_counter()
        posterior.update(positions[-500:])
        posterior.summary()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def late_tilt(spins: int) -> Ints:
    return np.concatenate([fair(1, spins // 4), tilted(2, spins - spins // 4, rho=0.035)])


def main() -> None:
    threadpool_limits(1)
    positions = late_tilt(8000)
    posterior = ChangepointPosterior(37)
    posterior.update(positions)
    summary, ours = posterior.summary(), update_seconds(positions)
    print(f"8,000 spins: {1000 * ours:.1f} ms; ρ {summary.rho.mean:.4f}, K {summary.k.mean:.0f}")
    for flags in COMPILER_FLAGS:
        rho, k, seconds = enumerate_grid(positions, flags)
        print(
            f"  grid, cc {' '.join(flags)}: {seconds:.2f} s; ρ {rho:.4f}, K {k:.0f}; "
            f"ours is 1/{seconds / ours:.0f} of it"
        )
    for name, make in (("fair", lambda spins: fair(1, spins)), ("tilted", late_tilt)):
        short, long = update_seconds(make(10_000)), update_seconds(make(1_000_000))
        print(
            f"{name}: {1000 * short:.1f} ms at 10,000 spins, {1000 * long:.1f} ms at 1,000,000; "
            f"ratio {long / short:.2f}"
        )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"peak memory of this whole process: {peak:.0f} MB")


if __name__ == "__main__":
    main()
