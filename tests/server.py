"""A real `fairwheel serve` on loopback, for the tests and the benchmarks."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest
from sqlalchemy import NullPool, create_engine, make_url

from app.base.settings import Settings
from app.store.database import Database
from tests.forking import Forked
from tests.samples import ROOT

ADMIN_KEY = "an-admin-key-for-tests"
# A PostgreSQL server on which the tests may create databases. Unset, they use SQLite.
POSTGRES_URL = os.environ.get("FAIRWHEEL_TEST_POSTGRES_URL")
needs_postgres = pytest.mark.skipif(not POSTGRES_URL, reason="FAIRWHEEL_TEST_POSTGRES_URL is unset")


def wait_for(condition, seconds=60):
    start = time.monotonic()
    while not (result := condition()):
        waited = time.monotonic() - start
        assert waited < seconds, "waited in vain"
        # Polling hard would slow the server that a long wait is for.
        time.sleep(min(0.02 + waited / 20, 0.25))
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def empty_database(directory, postgres_url=POSTGRES_URL):
    if not postgres_url:
        yield f"sqlite:///{directory}/fairwheel.db"
        return
    url = make_url(postgres_url).set(drivername="postgresql+psycopg")
    name = f"fairwheel_test_{uuid.uuid4().hex}"
    engine = create_engine(url, isolation_level="AUTOCOMMIT", poolclass=NullPool)

    def execute(statement):
        with engine.connect() as connection:
            connection.exec_driver_sql(statement)

    execute(f"CREATE DATABASE {name}")
    try:
        yield url.set(database=name).render_as_string(hide_password=False)
    finally:
        execute(f"DROP DATABASE {name} WITH (FORCE)")


def environment(**settings):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("FAIRWHEEL_")}
    # Compiling the package anew would add half a second to each of the many starts.
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)
    chosen = {f"FAIRWHEEL_{name.upper()}": str(value) for name, value in settings.items()}
    return inherited | {"PYTHONPATH": str(ROOT)} | chosen


def fairwheel(*arguments, cwd, env=None):
    with tempfile.TemporaryDirectory() as scratch:
        out, err = Path(scratch, "out"), Path(scratch, "err")
        done = Forked(
            map(str, arguments), cwd=cwd, env=env or environment(), stdout=out, stderr=err
        )
        done.wait(300)
        return subprocess.CompletedProcess(
            arguments, done.exitcode, out.read_text(), err.read_text()
        )


class Api(httpx.Client):
    """A client with shortcuts for setting a test up. Each checks that it succeeded."""

    def __init__(self, url, key):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        # Plain HTTP on loopback: no proxy, and no certificates to load.
        super().__init__(base_url=url, headers=headers, timeout=120, trust_env=False, verify=False)
        self.key = key

    def read(self, path, **params):
        return self._body(self.get(f"/v1{path}", params=params))

    def create(self, path, **body):
        return self._body(self.post(f"/v1{path}", json=body))

    def items(self, path, **params):
        page = self.read(path, **params)
        items = page["items"]
        while page["next"]:
            page = self.read(path, **params, cursor=page["next"])
            items += page["items"]
        return items

    def new_wheel(self, layout="european", **fields):
        return self.create("/wheels", id=uuid.uuid4().hex[:12], layout=layout, **fields)["id"]

    def new_casino(self):
        return self.create("/casinos", id=uuid.uuid4().hex[:12], name="A casino")["id"]

    def new_key(self, role, *casinos, **fields):
        issued = self.create("/keys", role=role, casinos=casinos, **fields)
        client = Api(self.base_url, issued["key"])
        client.key_id = issued["id"]
        return client

    def send_spins(self, wheel, spins):
        return self.create(f"/wheels/{wheel}/spins", spins=spins)

    def certify(self, wheel, outcomes, **plan):
        """Open a certification, send its spins, and return it once the job has dealt with them."""
        opened = self.create(f"/wheels/{wheel}/certifications", **plan)
        self.send_spins(wheel, outcomes)
        return self.settled(opened)

    def prove(self, wheel, outcomes, **terms):
        """Likewise under the assurance protocol."""
        return self.certify(wheel, outcomes, protocol="assurance", **terms)

    def set_policy(self, casino, **rules):
        return self._body(self.put(f"/v1/casinos/{casino}/policy", json=rules))

    def acknowledge_all(self, wheel):
        for alert in self.items("/alerts", wheel=wheel, state="open"):
            self.create(f"/alerts/{alert['id']}/acknowledge")

    def ended(self, certification):
        path = f"/certifications/{certification['id']}"
        return wait_for(lambda: (found := self.read(path))["ended_at"] and found)

    def settled(self, certification):
        def current():
            found = self.read(f"/certifications/{certification['id']}")
            return found if found["ended_at"] or found["spins_needed"] or found["reason"] else None

        return wait_for(current)

    def stored(self, wheel):
        return self.read(f"/wheels/{wheel}")["spins"]

    def caught_up(self, wheel):
        """The latest report, once no checkpoint is due."""
        wait_for(lambda: not self.read(f"/wheels/{wheel}")["analysis_due"], 180)
        return self.read(f"/wheels/{wheel}/report")

    @staticmethod
    def _body(response):
        assert response.is_success, response.text
        return response.json()


class Process:
    """`fairwheel worker`, unless a subclass says otherwise."""

    arguments = ("worker",)
    # The tests set this. Benchmarks measure a process that was started as users start it.
    forks = False
    # A function for a forked one to call first, or a command to start any under.
    prepare, under = None, ()

    def __init__(self, directory, database_url, admin_key=ADMIN_KEY, **settings):
        self.directory, self.database_url = directory, database_url
        self.log = directory / f"{uuid.uuid4().hex[:8]}.log"
        # Only a test that starts its own receiver turns deliveries on.
        settings = {"send_webhooks": False} | settings
        self.environment = environment(
            data_dir=directory, database_url=database_url, admin_key=admin_key, **settings
        )

    def launch(self):
        place = {"cwd": self.directory, "env": self.environment}
        with self.log.open("a") as log:
            self._log_start = log.tell()
            if self.forks and not self.under:
                place |= {"stdout": self.log, "stderr": self.log, "prepare": self.prepare}
                self.process = Forked(self.arguments, **place)
            else:
                command = [*self.under, sys.executable, "-m", "app", *self.arguments]
                self.process = subprocess.Popen(command, stdout=log, stderr=log, **place)
        return self

    def wait_until_ready(self):
        def is_ready():
            assert self.process.poll() is None, self.log.read_text()
            return self._is_ready()

        wait_for(is_ready, 120)
        return self

    def start(self):
        return self.launch().wait_until_ready()

    def _is_ready(self):
        return b"the worker has started" in self.log.read_bytes()[self._log_start :]

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        self.process.wait(timeout=60)

    def command(self, *arguments):
        return fairwheel(*arguments, cwd=self.directory, env=self.environment)

    @contextmanager
    def sql(self):
        database = Database(Settings(database_url=self.database_url).database)
        with database.write() as connection:
            yield connection
        database.close()


class Server(Process):
    def __init__(self, directory, database_url, admin_key=ADMIN_KEY, jobs=True, **settings):
        super().__init__(directory, database_url, admin_key, **settings)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.arguments = ("serve", "--port", str(self.port), "--jobs" if jobs else "--no-jobs")
        self.admin = Api(self.url, admin_key)

    def _is_ready(self):
        try:
            return self.admin.get("/readyz").is_success
        except httpx.TransportError:
            return False


@contextmanager
def started_together(*processes):
    try:
        for process in processes:
            process.launch()
        yield [process.wait_until_ready() for process in processes]
    finally:
        for process in processes:
            process.kill()


@contextmanager
def running_server(directory, postgres_url=POSTGRES_URL, **settings):
    with (
        empty_database(directory, postgres_url) as url,
        started_together(Server(directory, url, **settings)) as (server,),
    ):
        yield server


def assert_problem(response, status, *phrases):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    for phrase in phrases:
        assert phrase in problem["detail"]
    return problem
