"""Import a long log over HTTP and wait for its reports, beside the engine alone on the same spins.

Run: python -m benchmarks.backfill [LOG]. Without a plain European log, it simulates 187,630 spins.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from core import EUROPEAN, WheelAnalysis
from tests.samples import fair, labels
from tests.server import running_server


def engine_seconds(outcomes: list[str]) -> float:
    positions, analysis = EUROPEAN.positions(outcomes), WheelAnalysis(EUROPEAN)
    start = time.perf_counter()
    for stop in range(500, len(positions) + 1, 500):
        analysis.update(positions[stop - 500 : stop])
        analysis.report()
    return time.perf_counter() - start


def main() -> None:
    threadpool_limits(1)
    text = Path(sys.argv[1]).read_text() if sys.argv[1:] else "\n".join(labels(fair(1, 187_630)))
    outcomes = text.replace(",", " ").split()
    baseline = engine_seconds(outcomes)
    with tempfile.TemporaryDirectory() as scratch, running_server(Path(scratch)) as server:
        api, polls = server.admin, []
        wheel = api.new_wheel()
        start = time.perf_counter()
        api.post(f"/v1/wheels/{wheel}/imports", content=text).raise_for_status()
        stored = time.perf_counter() - start
        while time.perf_counter() - start < 600:
            asked = time.perf_counter()
            report = api.read(f"/wheels/{wheel}/report")
            polls.append(1000 * (time.perf_counter() - asked))
            if report["spins_not_covered"] < 500:
                break
            time.sleep(0.05)
        total = time.perf_counter() - start
        alerts = api.items("/alerts", wheel=wheel)
    print(f"{len(outcomes):,} spins stored in {stored:.1f} s")
    print(f"{report['number']} reports in {total:.1f} s; alerts: {[a['kind'] for a in alerts]}")
    print(f"engine alone: {baseline:.1f} s; the service takes {total / baseline:.2f} times that")
    print(f"polls meanwhile: median {np.median(polls):.0f} ms, slowest {max(polls):.0f} ms")


if __name__ == "__main__":
    main()
