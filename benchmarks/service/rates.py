"""Ingest and polling rates, each beside its baseline."""

import itertools
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

from app.base.settings import Settings
from app.base.spins import Spin
from app.store.database import Database
from app.store.spin_log.spins import COLUMNS
from benchmarks.service.load import hammer, request
from tests.hosts import listens
from tests.samples import ROOT, fair, labels
from tests.server import free_port, wait_for

BATCH, BATCHES = 10_000, 20


def casino_with_wheels(server: Any, count: int, **fields: Any) -> tuple[Any, list[str]]:
    """A stored key, which unlike the admin setting costs a look-up."""
    api = server.admin.new_key("casino", server.admin.new_casino())
    wheels = [f"{api.key_id}-{number}" for number in range(count)]
    bodies = [{"id": wheel, "layout": "european"} | fields for wheel in wheels]
    hammer(
        server.port,
        lambda n: request("/v1/wheels", api.key, bodies[n]),
        clients=4,
        seconds=600,
        most=count,
    )
    return api, wheels


def batch_ingest(server: Any) -> None:
    positions = fair(1, BATCH).tolist()
    for detailed in (False, True):
        api, (wheel,) = casino_with_wheels(server, 1)
        messages, rows = [], []
        for batch in range(BATCHES):
            numbered = list(enumerate(positions, batch * BATCH))
            spins: list[Any] = labels(positions)
            extra = [
                (f"id-{n:08}", 1_767_225_600 * 10**6, "d7") if detailed else (None,) * 3
                for n, _ in numbered
            ]
            if detailed:
                spins = [
                    {
                        "outcome": label,
                        "spin_id": more[0],
                        "at": "2026-01-01T00:00:00Z",
                        "dealer": "d7",
                    }
                    for label, more in zip(spins, extra, strict=True)
                ]
            messages.append(request(f"/v1/wheels/{wheel}/spins", api.key, {"spins": spins}))
            rows.append(
                [
                    (-1 - detailed, n, 1, *Spin(p, *more))
                    for (n, p), more in zip(numbered, extra, strict=True)
                ]
            )
        ours = (
            BATCH
            * hammer(
                server.port, messages.__getitem__, clients=1, seconds=600, most=BATCHES
            ).per_second
        )
        for method, bare in _bare_driver(server, rows).items():
            kind = "with id, time and dealer" if detailed else "of labels"
            print(f"batches {kind}: {ours:,.0f}/s; {method} {bare:,.0f}; ratio {ours / bare:.2f}")


def _bare_driver(server: Any, batches: list[list[tuple[Any, ...]]]) -> dict[str, float]:
    database = Database(Settings(database_url=server.database_url).database)
    raw: Any = database.engine.raw_connection().driver_connection
    if database.is_sqlite:
        raw.execute("PRAGMA wal_autocheckpoint = 1000")
    marks = ", ".join(["?" if database.is_sqlite else "%s"] * len(COLUMNS))
    target, rates = f"spins ({', '.join(COLUMNS)})", {}
    for method in ("executemany",) if database.is_sqlite else ("executemany", "COPY"):
        start = time.perf_counter()
        for rows in batches:
            if method == "COPY":
                with raw.cursor().copy(f"COPY {target} FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
            else:
                raw.cursor().executemany(f"INSERT INTO {target} VALUES ({marks})", rows)
            raw.commit()
        rates[method] = BATCH * BATCHES / (time.perf_counter() - start)
        raw.execute("DELETE FROM spins WHERE wheel_pk < 0")
        raw.commit()
    return rates


def one_spin_messages(server: Any) -> Callable[[int], bytes]:
    api, wheels = casino_with_wheels(server, 320)
    outcomes, ids = labels(fair(1, 100_003)), itertools.count()

    def message(number: int) -> bytes:
        spin = {"outcome": outcomes[number % len(outcomes)], "spin_id": str(next(ids))}
        return request(f"/v1/wheels/{wheels[number % len(wheels)]}/spins", api.key, spin)

    return message


def one_spin_requests(server: Any) -> None:
    message = one_spin_messages(server)
    ours, port = hammer(server.port, message, clients=32), free_port()
    command = [
        "uvicorn",
        "benchmarks.service.plain:app",
        "--port",
        str(port),
        "--log-level",
        "error",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", *command], cwd=ROOT, env=server.environment
    ) as plain:
        try:
            wait_for(lambda: listens(port))
            baseline = hammer(port, message, clients=32)
        finally:
            plain.terminate()
    print(
        f"one spin, 32 clients: {ours.per_second:,.0f}/s, p99 {ours.p99_ms:.0f} ms; plain "
        f"{baseline.per_second:,.0f}/s, p99 {baseline.p99_ms:.0f} ms; "
        f"ratio {ours.per_second / baseline.per_second:.2f}"
    )


def poll_messages(server: Any) -> Callable[[int], bytes]:
    api, wheels = casino_with_wheels(server, 32)
    for wheel in wheels:
        api.send_spins(wheel, labels(fair(1, 500)))
    for wheel in wheels:
        wait_for(lambda wheel=wheel: not api.read(f"/wheels/{wheel}")["spins_not_covered"])
    polls = [request(f"/v1/wheels/{wheel}/report", api.key) for wheel in wheels]
    return lambda number: polls[number % len(polls)]


def polling(server: Any) -> None:
    ours = hammer(server.port, poll_messages(server), clients=32).per_second
    health = request("/healthz", "")
    baseline = hammer(server.port, lambda _: health, clients=32).per_second
    print(f"polling: {ours:,.0f}/s; /healthz {baseline:,.0f}/s; ratio {ours / baseline:.2f}")
