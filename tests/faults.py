"""Stream spins while killing servers, filling the disk, and stopping or switching the database.

Everything runs on loopback, against processes that this starts. The full run:
python -m tests.faults [sqlite | postgresql] [KILLS] [SEED]
"""

import json
import random
import resource
import sqlite3
import sys
import tempfile
import threading
import time
import uuid
from collections import Counter, defaultdict
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict
from pathlib import Path

import httpx
from sqlalchemy import inspect
from threadpoolctl import threadpool_limits

from core import EUROPEAN, WheelAnalysis
from tests.hosts import Pair
from tests.samples import fair, labels, tilted
from tests.server import ADMIN_KEY, Api, Process, Server, started_together, wait_for

TILTS = {"fair-1": 0, "fair-2": 0, "tilted": 0.3}
CLIENTS_PER_WHEEL = 2
MOST_SPINS_PER_CLIENT = 200_000
LONGEST_SECONDS = 5000
OUTAGE_SECONDS = 75


class Client(threading.Thread):
    """Sends its spins in order, retrying each request until it is acknowledged."""

    def __init__(self, number, wheel, urls, seed, stopping):
        super().__init__(daemon=True)
        self.dealer, self.wheel, self._stopping = f"client-{number}", wheel, stopping
        self._uses_ids, self._random = number % 2, random.Random(f"{seed}-{number}")
        self._apis = [Api(url, ADMIN_KEY) for url in urls]
        self._outcomes = labels(tilted([seed, number], MOST_SPINS_PER_CLIENT, TILTS[wheel]))
        self.acknowledged, self.replies = [], Counter()

    def run(self):
        while not self._stopping.wait(0.25) and len(self.acknowledged) < MOST_SPINS_PER_CLIENT:
            start = len(self.acknowledged)
            outcomes = self._outcomes[start : start + self._random.choice([1, 1, 1, 5, 70])]
            spins = [{"outcome": outcome, "dealer": self.dealer} for outcome in outcomes]
            headers = {} if self._uses_ids else {"Idempotency-Key": f"{self.dealer}-{start}"}
            for number, spin in enumerate(spins if self._uses_ids else (), start):
                spin["spin_id"] = f"{self.dealer}-{number}"
            wait_for(lambda spins=spins, headers=headers: self._send(spins, headers), 180)
            self.acknowledged += outcomes

    def _send(self, spins, headers):
        try:
            api = self._random.choice(self._apis)
            status = api.post(
                f"/v1/wheels/{self.wheel}/spins", json=spins, headers=headers
            ).status_code
        except httpx.TransportError:
            status = "no reply"
        self.replies[status] += 1
        # Now and then it acts as if a good reply had been lost.
        return status == 200 and self._random.random() > 0.1


@contextmanager
def full_disk(processes, on_postgres):
    if not on_postgres:
        for process in processes:
            resource.prlimit(
                process.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY)
            )
        yield
        for process in processes:
            resource.prlimit(
                process.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2
            )
        return
    set_disk(processes[0], "RAISE disk_full;")
    yield
    set_disk(processes[0], "")


def set_disk(process, on_write):
    with process.sql() as connection:
        connection.exec_driver_sql(
            "CREATE OR REPLACE FUNCTION disk() RETURNS trigger LANGUAGE plpgsql "
            f"AS 'BEGIN {on_write} RETURN NULL; END'"
        )


def route_writes_through_disk(process):
    set_disk(process, "")
    with process.sql() as connection:
        names = [*inspect(connection).get_table_names(), "dbos.workflow_status"]
    for name in names:
        with process.sql() as connection:
            connection.exec_driver_sql(
                f"CREATE TRIGGER disk AFTER INSERT OR UPDATE ON {name} EXECUTE FUNCTION disk()"
            )


@contextmanager
def read_only(pair):
    pair.primary.configure("default_transaction_read_only", "on")
    yield
    pair.primary.configure("default_transaction_read_only", "off")


@contextmanager
def all_killed(processes):
    """SQLite has no server; its crash is the loss of every process at once."""
    for process in processes:
        process.kill()
    yield
    for process in [process.launch() for process in processes]:
        process.wait_until_ready()


@contextmanager
def locked(directory):
    """SQLite's outage is another program that holds the write lock."""
    with closing(sqlite3.connect(directory / "fairwheel.db", timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


def seconds_to_a_report(api, wheel):
    """From now, sending its spins as often as it takes."""
    start, name = time.monotonic(), uuid.uuid4()
    spins, key = labels(fair(name.int, 500)), {"Idempotency-Key": name.hex}
    wait_for(lambda: api.post(f"/v1/wheels/{wheel}/spins", json=spins, headers=key).is_success)
    wait_for(lambda: api.get(f"/v1/wheels/{wheel}").json().get("analysis_due") is False)
    return time.monotonic() - start


def run(directory, *, on_postgres, kills, seed=1):
    """Raises AssertionError if anything was lost or doubled; returns what happened."""
    chance, stopping, deadline = (
        random.Random(seed),
        threading.Event(),
        time.monotonic() + LONGEST_SECONDS,
    )
    with ExitStack() as stack:
        url = f"sqlite:///{directory}/fairwheel.db"
        if on_postgres:
            pair = stack.enter_context(Pair())
            url = pair.url
        servers = [Server(directory, url, jobs=jobs) for jobs in (True, False)]
        processes = stack.enter_context(started_together(*servers, Process(directory, url)))
        stack.callback(stopping.set)
        if on_postgres:
            route_writes_through_disk(servers[0])
        for wheel in TILTS:
            servers[0].admin.create("/wheels", id=wheel, layout="european")
        probe, resumed = servers[0].admin.new_wheel(), defaultdict(list)
        wheels = [wheel for wheel in TILTS for _ in range(CLIENTS_PER_WHEEL)]
        urls = [server.url for server in servers]
        clients = [
            Client(number, wheel, urls, seed, stopping) for number, wheel in enumerate(wheels)
        ]
        for client in clients:
            client.start()

        # Each follows every tenth kill.
        faults = {"full disk": lambda: full_disk(processes, on_postgres)}
        if on_postgres:
            faults["crash"] = lambda: pair.primary.down()
            faults["failover"] = pair.failing_over
            faults["read-only"] = lambda: read_only(pair)
        else:
            faults["crash"] = lambda: all_killed(processes)
        for kill in range(kills):
            assert time.monotonic() < deadline
            time.sleep(chance.uniform(0.1, 0.6))
            victim = processes[kill % 3] if kill < 3 else chance.choice(processes)
            victim.kill()
            victim.start()
            if kill % 10 < len(faults):
                name, fault = list(faults.items())[kill % 10]
                with fault():
                    for server in (one for one in servers if one.process.poll() is None):
                        wait_for(lambda api=server.admin: api.get("/readyz").status_code == 503)
                    time.sleep(1)
                resumed[name].append(seconds_to_a_report(servers[1].admin, probe))
            elif kill % 250 == 25:
                with pair.primary.down() if on_postgres else locked(directory):
                    time.sleep(OUTAGE_SECONDS)
                resumed["outage"].append(seconds_to_a_report(servers[1].admin, probe))
        wait_for(lambda: all(len(client.acknowledged) >= 500 for client in clients))
        assert all(client.is_alive() for client in clients), "a client stopped before the faults"
        stopping.set()
        for client in clients:
            client.join()
        slowest = {name: (len(times), round(max(times), 1)) for name, times in resumed.items()}
        return check(servers[1], clients) | {"faults, and most seconds to a report": slowest}


def check(server, clients):
    api, reports = server.admin, 0
    replies = sum((client.replies for client in clients), Counter())
    assert set(replies) == {200, 503, "no reply"}, replies
    for wheel, tilt in TILTS.items():
        api.caught_up(wheel)
        spins = api.items(f"/wheels/{wheel}/spins", limit=10_000)
        for client in (client for client in clients if client.wheel == wheel):
            own = [spin["outcome"] for spin in spins if spin["dealer"] == client.dealer]
            assert own == client.acknowledged, f"{len(own)} stored of {len(client.acknowledged)}"
        stored, offline = api.items(f"/wheels/{wheel}/reports"), WheelAnalysis(EUROPEAN)
        assert [report["spins"] for report in stored] == list(range(500, len(spins) + 1, 500))
        for report in stored:
            block = spins[offline.spins : report["spins"]]
            positions = EUROPEAN.positions(spin["outcome"] for spin in block)
            offline.update(positions, dealers=[spin["dealer"] for spin in block])
            assert report.items() >= json.loads(json.dumps(asdict(offline.report()))).items()
        alerts = api.items("/alerts", wheel=wheel, kind="bias")
        assert len(alerts) == offline.monitor.episodes >= bool(tilt)
        reports += len(stored)
    raised = [event["data"]["alert"] for event in api.items("/events")]
    assert raised == [alert["id"] for alert in api.items("/alerts")]
    audit = server.command("audit")
    assert audit.returncode == 0, audit.stdout
    spins = sum(len(client.acknowledged) for client in clients)
    return {"spins": spins, "reports": reports, "alerts": len(raised), "replies": dict(replies)}


if __name__ == "__main__":
    threadpool_limits(1)
    Process.forks = True
    database, *numbers = sys.argv[1:] or ["sqlite"]
    options = {"kills": 50} | dict(zip(("kills", "seed"), map(int, numbers), strict=False))
    with tempfile.TemporaryDirectory() as scratch:
        print(run(Path(scratch), on_postgres=database == "postgresql", **options))
