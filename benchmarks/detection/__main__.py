"""False alarms, delays, diagnoses and test levels, by seeded simulation.

Run: python -m benchmarks.detection (needs the `plots` extra; about an hour of CPU time).
It prints the table of docs/monitoring.md, and writes docs/detection.json and docs/detection.png.
"""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.detection import presentation, study
from benchmarks.detection.experiments import LAYOUTS

DOCS = Path(__file__).parents[2] / "docs"


def main() -> None:
    results: presentation.Results = {str(m): {} for m in LAYOUTS}
    parts = {
        "delays": study.delay_rows,
        "levels": study.levels,
        "false_alarms": study.false_alarm_rates,
    }
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for name, run in parts.items():
            for m in LAYOUTS:
                print(f"{name}, {m} pockets", file=sys.stderr)
                results[str(m)][name] = run(m, study.Scale(), partial(pool.map, chunksize=5))
                (DOCS / "detection.json").write_text(json.dumps(results, ensure_ascii=False) + "\n")
    print(presentation.table(results))
    for pockets, wheel in results.items():
        print(presentation.findings(pockets, wheel))
    presentation.plot(results, DOCS / "detection.png")


if __name__ == "__main__":
    main()
