"""False alarms, delays and test levels, by seeded simulation.

Run: python -m benchmarks.detection [PART ...] (needs the `plots` extra; over an hour of CPU time).
It prints the table of docs/monitoring.md, and writes docs/detection.json and docs/detection.png.
The parts that are not named keep their stored figures.
"""

import json
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.detection import presentation, study
from benchmarks.detection.experiments import LAYOUTS

DOCS = Path(__file__).parents[2] / "docs"
PARTS: dict[str, Callable[..., Any]] = {
    "delays": study.delay_rows,
    "recurrences": study.recurrence_rows,
    "serviced": study.serviced_rows,
    "false_alarms": study.false_alarm_rates,
    "paper": study.papers_figures,
    "levels": study.levels,
}


def main() -> None:
    stored = DOCS / "detection.json"
    results: presentation.Results = json.loads(stored.read_text(encoding="utf-8"))
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for name in sys.argv[1:] or PARTS:
            for m in LAYOUTS:
                print(f"{name}, {m} pockets", file=sys.stderr)
                results[str(m)][name] = PARTS[name](m, study.Scale(), pool.map)
                stored.write_text(json.dumps(results, ensure_ascii=False) + "\n", encoding="utf-8")
    print(presentation.table(results))
    print(presentation.false_alarms(results))
    for pockets, wheel in results.items():
        print(presentation.findings(pockets, wheel))
    presentation.plot(results, DOCS / "detection.png")


if __name__ == "__main__":
    main()
