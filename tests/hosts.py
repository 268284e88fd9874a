"""What stands round the service in real hosting: started by the tests, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
import pytest

from tests.server import free_port, wait_for

# PostgreSQL and PgBouncer refuse to run as root.
_USER = "postgres" if os.geteuid() == 0 else None


def program(name):
    installed = [
        Path("/usr/sbin", name),
        *sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}")),
    ]
    return shutil.which(name) or next((path for path in installed[::-1] if path.exists()), None)


def needs(name):
    return pytest.mark.skipif(not program(name), reason=f"{name} is not installed")


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def _scratch():
    with tempfile.TemporaryDirectory() as directory:
        if _USER:
            shutil.chown(directory, _USER)
        yield Path(directory)


@contextmanager
def _serving(command, port, **options):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as process:
        try:
            wait_for(lambda: listens(port), 20)
            yield
        finally:
            process.terminate()


class Postgres:
    """A server of our own, since it is to be crashed."""

    def __init__(self, directory):
        self.directory, self.port = directory, free_port()
        self.url = f"postgresql://fairwheel@127.0.0.1:{self.port}/postgres"

    def create(self):
        self._run("initdb", "--auth=trust", "--username=fairwheel", "--encoding=UTF8", "--no-sync")

    def follow(self, primary):
        shutil.rmtree(self.directory / "data", ignore_errors=True)
        self._run("pg_basebackup", "-d", primary.url, "-R", "--checkpoint=fast", "--no-sync")
        self.start()

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self._run("pg_ctl", "start", "--wait", "-o", options, "-l", self.directory / "log")

    def crash(self):
        self._run("pg_ctl", "stop", "--mode=immediate", check=False)

    def promote(self):
        self._run("pg_ctl", "promote", "--wait")

    def execute(self, *statements):
        with psycopg.connect(self.url, autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement)

    def configure(self, name, value):
        self.execute(f"ALTER SYSTEM SET {name} = '{value}'", "SELECT pg_reload_conf()")

    @contextmanager
    def down(self):
        self.crash()
        yield
        self.start()

    def _run(self, name, *arguments, check=True):
        command = [program(name), "-D", self.directory / "data", *arguments]
        subprocess.run(command, user=_USER, cwd=self.directory, check=check, capture_output=True)


@contextmanager
def own_postgres(primary=None):
    with _scratch() as directory:
        server = Postgres(directory)
        try:
            if primary:
                server.follow(primary)
            else:
                server.create()
                server.start()
            yield server
        finally:
            server.crash()


class Pair(ExitStack):
    """A primary, and a standby that confirms every commit. The URL names the standby first."""

    def __enter__(self):
        self.primary = self.enter_context(own_postgres())
        # Before the copy is made, so that the standby has them too once it is the primary.
        self.primary.configure("synchronous_standby_names", "*")
        self.primary.configure("wal_retrieve_retry_interval", "100ms")
        self.standby = self.enter_context(own_postgres(self.primary))
        hosts = ",".join(f"127.0.0.1:{one.port}" for one in (self.standby, self.primary))
        self.url = f"postgresql://fairwheel@{hosts}/postgres"
        return self

    @contextmanager
    def failing_over(self):
        with psycopg.connect(self.primary.url) as connection:
            states = connection.execute("SELECT sync_state FROM pg_stat_replication").fetchall()
        assert states == [("sync",)], "the standby may lack commits"
        self.primary.crash()
        yield
        self.standby.promote()
        self.primary, self.standby = self.standby, self.primary
        self.standby.follow(self.primary)


@contextmanager
def pgbouncer(postgres, mode, **settings):
    """Yields the URL that goes through it."""
    port = free_port()
    settings |= {"listen_addr": "127.0.0.1", "listen_port": port, "unix_socket_dir": ""}
    settings |= {"auth_type": "any", "pool_mode": mode}
    lines = [
        "[databases]",
        f"pooled = host=127.0.0.1 port={postgres.port} dbname=postgres user=fairwheel",
    ]
    lines += ["[pgbouncer]", *(f"{name} = {value}" for name, value in settings.items())]
    with _scratch() as directory:
        (directory / "pgbouncer.ini").write_text("\n".join(lines) + "\n")
        with _serving([program("pgbouncer"), directory / "pgbouncer.ini"], port, user=_USER):
            yield f"postgresql://fairwheel@127.0.0.1:{port}/pooled"


@contextmanager
def nginx(locations):
    """Yields its address."""
    port = free_port()
    with _scratch() as directory:
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        scratch = "".join(f"{kind}_temp_path {directory};" for kind in kinds)
        (directory / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {directory}/pid; error_log stderr; events {{}} "
            f"http {{ access_log off; {scratch} "
            f"server {{ listen 127.0.0.1:{port}; {locations} }} }}"
        )
        with _serving([program("nginx"), "-c", directory / "nginx.conf", "-e", "stderr"], port):
            yield f"http://127.0.0.1:{port}"
