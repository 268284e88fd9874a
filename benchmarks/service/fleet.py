"""A busy fleet's lag, and how costs grow with size."""

import asyncio
import json
import re
import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np
import uvloop

from benchmarks.service.load import Connection, hammer, request
from benchmarks.service.rates import casino_with_wheels
from core import EUROPEAN, WheelAnalysis
from tests.samples import fair, labels, tilted
from tests.server import wait_for

_WHEELS, _PER_SECOND, _SECONDS = 1000, 200, 40


def checkpoint_ms(positions: Any) -> float:
    """The engine alone: load, 500 spins, report and save."""
    analysis, times = WheelAnalysis(EUROPEAN), []
    analysis.update(positions[:-500])
    state = analysis.save()
    for _ in range(15):
        start, analysis = time.perf_counter(), WheelAnalysis(EUROPEAN)
        analysis.load(state)
        analysis.update(positions[-500:])
        analysis.report()
        analysis.save()
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def report_lag(server: Any) -> None:
    """One wheel in eleven is about to reach a checkpoint: five times a real fleet's share."""
    api, wheels = casino_with_wheels(server, _WHEELS)
    for number, wheel in enumerate(wheels[::11]):
        api.send_spins(wheel, labels(fair(number, 499 - number % 8)))
    outcomes = labels(fair(0, _PER_SECOND * _SECONDS))

    async def lag(wheel: str) -> float:
        start, connection = time.perf_counter(), await Connection().open(server.port)
        poll = request(f"/v1/wheels/{wheel}/report", api.key)
        while (
            json.loads(await connection.send(poll))["spins"] < 500
            and time.perf_counter() < start + 60
        ):
            await asyncio.sleep(0.02)
        connection.close()
        return time.perf_counter() - start

    async def feed(first: int, start: float) -> list[float]:
        connection, waits = await Connection().open(server.port), []
        for number in range(first, len(outcomes), 20):
            await asyncio.sleep(start + number / _PER_SECOND - time.perf_counter())
            wheel = wheels[number % _WHEELS]
            reply = await connection.send(
                request(f"/v1/wheels/{wheel}/spins", api.key, outcomes[number])
            )
            if json.loads(reply)["total"] == 500:
                waits.append(asyncio.create_task(lag(wheel)))
        connection.close()
        return await asyncio.gather(*waits)

    async def run() -> list[float]:
        feeds = await asyncio.gather(*(feed(first, time.perf_counter()) for first in range(20)))
        return [1000 * seconds for lags in feeds for seconds in lags]

    lags = uvloop.run(run())
    median, p95 = np.percentile(lags, [50, 95])
    even, biased = checkpoint_ms(fair(1, 10_000)), checkpoint_ms(tilted(1, 10_000))
    print(f"500th spin to report, {len(lags)} times: median {median:.0f} ms, p95 {p95:.0f} ms")
    print(f"  the engine's checkpoint at 10,000 spins: {even:.0f} ms fair, {biased:.0f} ms biased")


def filled(server: Any, wheels: int, spins: int) -> dict[str, bytes]:
    """Fill a server, and return the requests to time on it."""
    api, _ = casino_with_wheels(server, wheels - 1)
    long = api.new_wheel(checkpoint_every=10_000)
    for seed in range(spins // 10_000):
        api.send_spins(long, labels(fair(seed, 10_000)))
    wait_for(lambda: not api.read(f"/wheels/{long}")["spins_not_covered"], 900)
    batch = labels(fair(0, 1000))
    return {
        "one spin, ms": request(f"/v1/wheels/{long}/spins", api.key, "17"),
        "1,000 spins, ms": request(f"/v1/wheels/{long}/spins", api.key, batch),
        "reading a report, ms": request(f"/v1/wheels/{long}/report", api.key),
        "a fleet page, ms": request("/v1/wheels", api.key),
        "a page, worst first, ms": request("/v1/wheels?order=worst_first&limit=25", api.key),
    }


def growth(small: Any, large: Any) -> None:
    """The two servers take turns, so that a slow spell of the machine falls on both."""
    sizes = ((small, 1000, 30_000), (large, 10_000, 300_000))
    requests = [(server, filled(server, wheels, spins)) for server, wheels, spins in sizes]

    def median_ms(server: Any, message: bytes) -> float:
        return hammer(server.port, lambda _: message, clients=1, most=9).median_ms

    figures: dict[str, Any] = {
        name: np.median(
            [[median_ms(s, asked[name]) for s, asked in requests] for _ in range(10)], axis=0
        )
        for name in requests[0][1]
    }
    statuses = [Path(f"/proc/{server.process.pid}/status").read_text() for server in (small, large)]
    figures["peak memory, MB"] = [int(re.findall(r"VmHWM:\s*(\d+)", s)[0]) / 1024 for s in statuses]
    for name, (before, after) in figures.items():
        print(f"{name}: {before:.1f} → {after:.1f}; ratio {after / before:.2f}", flush=True)
    before, after = (checkpoint_ms(fair(1, spins)) for _, _, spins in sizes)
    print(f"computing a report, ms: {before:.1f} → {after:.1f}; ratio {after / before:.2f}")


def storage(server: Any) -> None:
    def used(*tables: str) -> int:
        with server.sql() as connection:
            if connection.dialect.name == "sqlite":
                size = "SELECT sum(pgsize) FROM dbstat JOIN sqlite_schema USING (name) "
                size += "WHERE tbl_name = '{}'"
            else:
                size = "SELECT pg_total_relation_size('{}')"
            return sum(connection.exec_driver_sql(size.format(name)).scalar() for name in tables)

    api, wheels = casino_with_wheels(server, 20)
    outcomes, sizes = labels(fair(1, 100_000)), [used("spins", "links")]
    api.send_spins(wheels[0], outcomes)
    sizes.append(used("spins", "links"))

    def message(number: int) -> bytes:
        details = {"spin_id": f"id-{number:08}", "at": "2026-01-01T00:00:00Z", "dealer": "d7"}
        return request(
            f"/v1/wheels/{wheels[1 + number % 19]}/spins",
            api.key,
            {"outcome": outcomes[number]} | details,
        )

    hammer(server.port, message, clients=32, seconds=120, most=9000)
    api.caught_up(wheels[0])
    with server.sql() as connection:
        state = connection.exec_driver_sql("SELECT max(length(state)) FROM engine_states").scalar()
    print(
        f"bytes per spin: {(sizes[1] - sizes[0]) / 100_000:.0f} as a label in a batch, "
        f"{(used('spins', 'links') - sizes[1]) / 9000:.0f} alone with id, time and dealer; per "
        f"report: {used('reports') / 200:,.0f}; engine state at 100,000 spins: {state:,}"
    )
