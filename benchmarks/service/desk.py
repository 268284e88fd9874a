"""A regulator's questions at full size: 10,000 wheels, and a log of 10,000,000 spins."""

from contextlib import closing
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import insert, select

from app.base import clock
from app.base.settings import Settings
from app.base.spins import Spin
from app.store import tables
from app.store.database import Database
from app.store.operations.queue import JobQueue
from app.store.wheel.wheels import find_wheels
from app.workflows.spins.ingest import Submission, ingest
from benchmarks.service.load import hammer, request
from tests.samples import fair, labels

_WHEELS, _CASINOS = 10_000, 100
_LONG_SPINS, _SPINS_A_DAY = 10_000_000, 500
_FIRST_DAY = datetime(1971, 1, 1, tzinfo=UTC)


def median_ms(server: Any, key: str, paths: list[str]) -> list[float]:
    """The paths take turns, so that a slow spell of the machine falls on all."""

    def once(path: str) -> float:
        return hammer(server.port, lambda _: request(path, key), clients=1, most=3).median_ms

    return np.median([[once(path) for path in paths] for _ in range(9)], axis=0).tolist()


def questions(server: Any, *, is_lived_in: bool) -> None:
    """In a new fleet most questions find nothing, and so must look at every wheel."""
    casinos = [server.admin.new_casino() for _ in range(_CASINOS)]
    _fill(server, casinos, is_lived_in)
    for number, casino in enumerate(casinos):
        rules = {"silent_after_seconds": 86_400, "inspect_every_seconds": 86_400}
        server.admin.set_policy(casino, tolerance=None if number % 50 else 0.25, **rules)
    soon = f"{clock.now() + timedelta(days=30):%Y-%m-%d}"
    asked = ["none", "valid", "suspended", "revoked", "expired", "below_policy"]
    asked = [f"certificate={one}" for one in asked] + [f"expires_before={soon}", "silent_for=3600"]
    asked += ["silent=true", "inspection_overdue=true", "unanswered_bias=true", "retired=only"]
    paths = ["/wheels", *(f"/wheels?{one}" for one in asked), "/fleet", "/fleet/suspects"]
    regulator = server.admin.new_key("regulator", *casinos)
    print(f"a {'lived-in' if is_lived_in else 'new'} fleet: items; admin, regulator of all casinos")
    times = [
        median_ms(server, api.key, [f"/v1{path}" for path in paths])
        for api in (server.admin, regulator)
    ]
    for path, *pair in zip(paths, *times, strict=True):
        items = len(regulator.get(f"/v1{path}").json().get("items", ()))
        cells = (f"{ms:.1f} ms, {ms / plain[0]:.2f}" for ms, plain in zip(pair, times, strict=True))
        print(f"  {path}: {items}; {'; '.join(cells)}", flush=True)


def _fill(server: Any, casinos: list[str], is_lived_in: bool) -> None:
    """Copies of one certified wheel's rows, since HTTP would take many minutes."""
    model, rng, now = server.admin.new_wheel(), np.random.default_rng(1), clock.now()
    counts = np.bincount(fair(1, 3700)).tolist()
    server.admin.create(
        f"/wheels/{model}/certifications", counts=dict(zip(labels(range(37)), counts, strict=True))
    )
    rows: dict[Any, list[dict[str, Any]]] = {
        tables.wheels: [],
        tables.certificates: [],
        tables.alerts: [],
    }
    with server.sql() as connection:
        wheel, issued = (
            connection.execute(select(table)).one()._asdict() for table in list(rows)[:2]
        )
        del wheel["urgency"]
        for pk in range(2, _WHEELS + 1):
            own = {"pk": pk, "id": f"w{rng.integers(10**12)}", "casino": casinos[pk % _CASINOS]}
            own |= {"shown_certificate_status": None, "shown_certificate_expires_at": None}
            if is_lived_in:
                status = rng.choice(
                    ["", "valid", "suspended", "revoked"], p=[0.1, 0.87, 0.025, 0.005]
                )
                end, is_biased = now + timedelta(days=rng.uniform(-5, 365)), rng.random() < 0.01
                own |= {
                    name: now - timedelta(hours=rng.exponential(5))
                    for name in ("last_spin_at", "inspected_at")
                }
                own |= {
                    "created_at": now - timedelta(days=400),
                    "log_e_value": 30.0 * is_biased + rng.normal(-1),
                }
                if status:
                    own |= {
                        "shown_certificate_status": str(status),
                        "shown_certificate_expires_at": end,
                    }
                    document = issued["document"].replace(issued["id"], f"FW-{pk}")
                    rows[tables.certificates].append(
                        issued
                        | {
                            "id": f"FW-{pk}",
                            "wheel_pk": pk,
                            "status": str(status),
                            "expires_at": end,
                            "document": document,
                        }
                    )
                seen = {
                    "wheel_pk": pk,
                    "period": 1,
                    "spin": 0,
                    "summary": "",
                    "details": {},
                    "raised_at": now,
                    "acknowledged_at": now,
                }
                kinds = ["feed_silent"] * 3 + ["bias"] * is_biased
                rows[tables.alerts] += [
                    seen | {"kind": kind, "episode": str(n)} for n, kind in enumerate(kinds)
                ]
            rows[tables.wheels].append(wheel | own)
        for table, copies in rows.items():
            if copies:
                connection.execute(insert(table), copies)
        if connection.dialect.name == "postgresql":
            # Autovacuum would within a minute.
            connection.exec_driver_sql("ANALYZE")


def one_day(server: Any) -> None:
    sizes = {server.admin.new_wheel(): spins for spins in (5000, _LONG_SPINS)}
    first, step = clock.to_microseconds(_FIRST_DAY), 86_400 * 10**6 // _SPINS_A_DAY
    with (
        closing(Database(Settings(database_url=server.database_url).database)) as database,
        closing(JobQueue(database)) as queue,
    ):
        for wheel in database.query(find_wheels, sizes).values():
            for start in range(0, sizes[wheel.id], 250_000):
                outcomes = fair(start, min(sizes[wheel.id], 250_000)).tolist()
                spins = [Spin(one, at=first + n * step) for n, one in enumerate(outcomes, start)]
                ingest(database, queue, Submission(wheel.pk, spins, "admin"))
    for route in ("spins", "spins.csv", "analysis"):
        paths = []
        for wheel, size in sizes.items():
            day = _FIRST_DAY + timedelta(days=size // _SPINS_A_DAY // 2)
            paths.append(
                f"/v1/wheels/{wheel}/{route}?from={day:%Y-%m-%d}&to={day + timedelta(1):%Y-%m-%d}"
            )
        small, large = median_ms(server, server.admin.key, paths)
        print(
            f"one day's {route}: {small:.1f} → {large:.1f} ms; ratio {large / small:.2f}",
            flush=True,
        )
