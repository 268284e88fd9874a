"""Make the records of simulated spins, pace them in batches, and write them to a file."""

import json
import time
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, TextIO

if TYPE_CHECKING:
    from core import Layout
    from core.wheel.simulation import Fault
    from fairwheel import StoredSpin

Record = dict[str, Any]
Format = Literal["text", "csv", "json", "ndjson"]

_ID_PREFIX = "simulated-"
_LARGEST_BATCH = 5000
_BATCH_SECONDS = 0.25


def records(layout: "Layout", fault: "Fault | None", seed: int) -> Iterator[Record]:
    """Simulate spins without end.

    Each id marks its spin as simulated, and holds the seed and the spin's number. So a server
    stores a run only once, however often it is sent.
    """
    from core.wheel.simulation import simulate_layout

    has_zones = fault is not None and fault.kind == "drop_zone"
    return (
        {
            "spin_id": f"{_ID_PREFIX}{seed}-{number}",
            "outcome": layout.labels[spin.position],
            "dealer": f"dealer-{spin.dealer}",
        }
        | ({"drop_zone": spin.drop_zone} if has_zones else {})
        | ({} if segment is None else {"segment": segment})
        for number, (spin, segment) in enumerate(simulate_layout(layout, fault, seed=seed), 1)
    )


def is_simulated(spin: "StoredSpin") -> bool:
    return (spin.spin_id or "").startswith(_ID_PREFIX)


def batches(spins: Iterator[Record], per_second: float | None) -> Iterator[list[Record]]:
    """Yield the spins in batches, at `per_second` spins a second or else without waiting."""
    size = (
        int(min(per_second * _BATCH_SECONDS + 1, _LARGEST_BATCH)) if per_second else _LARGEST_BATCH
    )
    start, done = time.monotonic(), 0
    while batch := list(islice(spins, size)):
        if per_second:
            time.sleep(max(0, start + done / per_second - time.monotonic()))
        yield batch
        done += len(batch)


def write(file: TextIO, spins: Iterable[list[Record]], form: Format) -> None:
    from app.documents.csv_text import csv_text

    for index, batch in enumerate(spins):
        if form == "text":
            file.writelines(f"{spin['outcome']}\n" for spin in batch)
        elif form == "ndjson":
            file.writelines(f"{json.dumps(spin)}\n" for spin in batch)
        elif form == "json":
            file.write((",\n" if index else "[\n") + ",\n".join(map(json.dumps, batch)))
        else:
            header = [] if index else [batch[0].keys()]
            file.write(csv_text([*header, *(spin.values() for spin in batch)], line_end="\n"))
        file.flush()
    if form == "json":
        file.write("\n]\n")
        file.flush()
