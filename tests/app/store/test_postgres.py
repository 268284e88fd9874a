"""Against a PostgreSQL and a PgBouncer of the tests' own."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
from sqlalchemy.exc import DBAPIError

from app.base.limits import JOBS_STOP_SECONDS
from app.base.settings import Settings
from app.store.backends.outages import is_outage
from app.store.database import Database
from tests.faults import seconds_to_a_report
from tests.hosts import needs, own_postgres, pgbouncer
from tests.samples import fair, labels
from tests.server import (
    Process,
    Server,
    assert_problem,
    empty_database,
    environment,
    fairwheel,
    needs_postgres,
    running_server,
    started_together,
    wait_for,
)

pytestmark = [needs_postgres, needs("pg_ctl")]


@pytest.fixture(scope="module")
def postgres():
    with own_postgres() as server:
        yield server


def opened(url):
    return closing(Database(Settings(database_url=url).database))


def refusal(tmp_path, url):
    done = fairwheel("worker", cwd=tmp_path, env=environment(database_url=url))
    assert done.returncode == 1 and "Traceback" not in done.stderr
    return done.stderr


def test_a_read_only_database_gives_503_and_is_used_again_unaided(tmp_path, postgres):
    with running_server(tmp_path, postgres.url, jobs=False) as server:
        api, wheel = server.admin, server.admin.new_wheel()
        name, path = server.database_url.rpartition("/")[2], f"/v1/wheels/{wheel}/spins"
        postgres.execute(
            f"ALTER DATABASE {name} SET default_transaction_read_only = on",
            f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'",
        )
        for spins in ([1], [1] * 99):
            refused = api.post(path, json=spins)
            assert assert_problem(refused, 503) and "retry-after" in refused.headers
        wait_for(lambda: api.get("/readyz").status_code == 503)
        assert api.stored(wheel) == 0
        # Connections that were opened meanwhile would stay read-only.
        postgres.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")
        assert [api.post(path, json=[1]).status_code for _ in range(10)] == [200] * 10


def test_a_worker_stops_during_an_outage_and_another_resumes_after_it(tmp_path, postgres):
    with running_server(tmp_path, postgres.url) as server:
        api, wheel = server.admin, server.admin.new_wheel()
        with started_together(Process(tmp_path, server.database_url)) as (worker,):
            api.send_spins(api.new_wheel(), labels(fair(1, 10_000)))
            with postgres.down():
                time.sleep(1)
                worker.process.terminate()
                worker.process.wait(timeout=JOBS_STOP_SECONDS + 10)
                assert worker.process.returncode == 0
                # DBOS's own pauses, which double, must not have begun to grow.
                assert "(attempt 4)" not in server.log.read_text()
        seconds_to_a_report(api, wheel)
        assert api.read(f"/wheels/{wheel}")["reports"] == 1


def test_options_in_the_url_override_only_what_they_name(postgres):
    with opened(f"{postgres.url}?options=-c%20lock_timeout%3D7s") as database:
        names = ("lock_timeout", "idle_in_transaction_session_timeout")
        for _ in range(2):
            with database.read() as connection:
                shown = [connection.exec_driver_sql(f"SHOW {name}").scalar() for name in names]
            assert shown == ["7s", "25s"]


def test_a_transaction_left_idle_too_long_is_an_outage_and_bad_sql_is_not(postgres):
    with opened(postgres.url) as database:
        with pytest.raises(DBAPIError) as idle, database.write() as connection:
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 20")
            time.sleep(0.2)
            connection.exec_driver_sql("SELECT 1")
        with pytest.raises(DBAPIError) as wrong, database.write() as connection:
            connection.exec_driver_sql("SELECT 1 / 0")
    assert (is_outage(idle.value), is_outage(wrong.value)) == (True, False)


@pytest.mark.parametrize(
    ("state", "expected"),
    [("25006", True), ("25P03", True), ("40001", True), ("57P01", True), ("54000", False)],
)
def test_errors_go_by_their_class(state, expected):
    assert is_outage(psycopg.errors.lookup(state)()) == expected


@needs("pgbouncer")
def test_it_works_behind_pgbouncer_in_session_mode(tmp_path, postgres):
    with (
        pgbouncer(postgres, "session", default_pool_size=24) as url,
        started_together(Server(tmp_path, url)) as (server,),
    ):
        certified = server.admin.certify(server.admin.new_wheel(), labels(fair(1, 400)), spins=400)
        assert certified["state"] == "certified"
        with server.sql() as connection:
            assert connection.exec_driver_sql("SHOW lock_timeout").scalar() == "30s"


@needs("pgbouncer")
@pytest.mark.parametrize(
    ("mode", "in_turn"), [("transaction", 0), ("transaction", 1), ("statement", 0)]
)
def test_other_modes_are_refused_at_the_start(tmp_path, postgres, mode, in_turn):
    with pgbouncer(postgres, mode, server_round_robin=in_turn) as url:
        if in_turn:
            with psycopg.connect(url) as one, psycopg.connect(url) as other:
                one.execute("SELECT 1"), other.execute("SELECT 1")
        assert "Set pool_mode = session" in refusal(tmp_path, url)


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_another_encoding_is_refused_but_can_be_backed_up(tmp_path, postgres, encoding):
    name = encoding.lower()
    postgres.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    url = f"{postgres.url.rpartition('/')[0]}/{name}"
    assert f"its encoding is {encoding}" in refusal(tmp_path, url)
    with opened(url) as database:
        database.migrate(job_tables=False)
    done = fairwheel("backup", "moved.db", cwd=tmp_path, env=environment(database_url=url))
    assert done.returncode == 0, done.stderr


def test_no_secret_of_the_url_is_printed(tmp_path, postgres):
    url = f"{postgres.url}-absent?password=hunter2&sslpassword=hunter3"
    said = refusal(tmp_path, url.replace("fairwheel@", "fairwheel:hunter1@"))
    assert "postgres-absent" in said and "hunter" not in said


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_the_databases_default_isolation_level_does_not_apply(tmp_path, postgres, level):
    with empty_database(tmp_path, postgres.url) as url:
        name = url.rpartition("/")[2]
        postgres.execute(f"ALTER DATABASE {name} SET default_transaction_isolation = '{level}'")
        with started_together(Server(tmp_path, url)) as (server,):
            api, wheel = server.admin, server.admin.new_wheel()
            requests = [("spins", labels(fair(1, 300))), ("events", {"kind": "cleaning"})] * 20

            def send(request):
                return api.post(f"/v1/wheels/{wheel}/{request[0]}", json=request[1]).is_success

            with ThreadPoolExecutor(len(requests)) as threads:
                assert all(threads.map(send, requests))
            assert api.stored(wheel) == 6000


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_nor_does_it_come_back_once_a_connection_has_used_another_level(tmp_path, postgres, level):
    def level_of_a_write():
        with database.write() as connection:
            return connection.exec_driver_sql("SHOW transaction_isolation").scalar()

    with empty_database(tmp_path, postgres.url) as url:
        name = url.rpartition("/")[2]
        postgres.execute(f"ALTER DATABASE {name} SET default_transaction_isolation = '{level}'")
        with opened(url) as database:
            # One after another, so that all of them use the pool's only connection.
            with database.snapshot():
                pass
            assert level_of_a_write() == "read committed"
            with database.read() as connection:
                connection.execution_options(isolation_level="AUTOCOMMIT")
            assert level_of_a_write() == "read committed"


def test_nor_does_an_isolation_level_in_the_url(postgres):
    url = f"{postgres.url}?options=-c%20default_transaction_isolation%3Dserializable"
    with opened(url) as database, database.write() as connection:
        assert connection.exec_driver_sql("SHOW transaction_isolation").scalar() == "read committed"
