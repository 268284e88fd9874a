"""A migration waits for its turn, says so, and is not cut short."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import NullPool, create_engine

from app.base.settings import Settings
from app.store.backends import postgres
from app.store.backends.formats import CURRENT_FORMAT, KNOWN_FORMATS, FormatError, stored_format
from app.store.database import Database
from app.store.operations.backup import BackupError, back_up, restore
from tests.hosts import needs, own_postgres, pgbouncer
from tests.server import Process, empty_database, needs_postgres, started_together, wait_for


def opened(url):
    return closing(Database(Settings(database_url=url).database))


def format_of(url):
    with opened(url) as database:
        return database.query(stored_format)


@pytest.fixture
def url(tmp_path):
    """In the format of the second release."""
    with empty_database(tmp_path) as url:
        with opened(url) as database:
            database.migrate("0006")
        yield url


def assert_waits_for(holder, url, caplog, cause):
    with opened(url) as database, ThreadPoolExecutor() as threads, closing(holder):
        migration = threads.submit(database.migrate)
        wait_for(lambda: f"is waiting: {cause}" in caplog.text or migration.done())
        assert not migration.done()
    migration.result()
    assert format_of(url) == CURRENT_FORMAT


def test_processes_that_start_together_migrate_once(tmp_path, url):
    with started_together(*(Process(tmp_path, url) for _ in range(3))) as workers:
        logs = "".join(worker.log.read_text() for worker in workers)
    assert logs.count(f"to format {CURRENT_FORMAT} has started") == 1


def test_it_waits_for_an_idle_connection(url, caplog):
    idle = create_engine(url, poolclass=NullPool).connect()
    idle.exec_driver_sql("SELECT count(*) FROM wheels")
    idle.rollback()
    assert_waits_for(idle, url, caplog, "another")


@needs_postgres
def test_it_waits_for_a_connection_that_names_another_format(url, caplog):
    other = psycopg.connect(url.replace("+psycopg", ""), application_name="api", autocommit=True)
    other.execute(f"SELECT pg_advisory_lock_shared({postgres.FORMAT_LOCK}, 7)")
    assert_waits_for(other, url, caplog, "another release is using the database")


@needs_postgres
def test_it_waits_for_another_programs_lock_but_not_for_its_idle_connection(url, caplog):
    plain = url.replace("+psycopg", "")
    with psycopg.connect(plain, application_name="psql", autocommit=True) as idle:
        idle.execute("SELECT count(*) FROM wheels")
        dump = psycopg.connect(plain, application_name="pg_dump")
        dump.execute("SELECT count(*) FROM spins")
        assert_waits_for(dump, url, caplog, "another program holds a lock")


@needs_postgres
@needs("pgbouncer")
@needs("pg_ctl")
def test_a_poolers_spare_connections_hold_no_migration_up(tmp_path):
    with own_postgres() as server, pgbouncer(server, "session", default_pool_size=24) as url:
        with opened(url) as database:
            database.migrate("0006")
        clients = [psycopg.connect(url, autocommit=True) for _ in range(6)]
        for client in clients:
            client.execute("SELECT count(*) FROM wheels")
        for client in clients:
            client.close()
        with started_together(Process(tmp_path, url)):
            assert format_of(url) == CURRENT_FORMAT


@needs_postgres
def test_the_databases_statement_timeout_is_lifted_for_it(url):
    with psycopg.connect(url.replace("+psycopg", ""), autocommit=True) as owner:
        owner.execute("DROP SCHEMA dbos CASCADE")
        # One statement of ours, and one of DBOS's, now take longer than is allowed.
        owner.execute(
            "CREATE FUNCTION dawdle() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN "
            "IF current_query() ~ 'FUNCTION refuse_earlier_release\\(\\) RETURNS|CREATE SCHEMA' "
            "THEN PERFORM pg_sleep(0.8); END IF; END $$"
        )
        owner.execute("CREATE EVENT TRIGGER slow ON ddl_command_start EXECUTE FUNCTION dawdle()")
        owner.execute(f"ALTER DATABASE {owner.info.dbname} SET statement_timeout = '500ms'")
    with opened(url) as database:
        database.migrate()
        with database.read() as connection:
            assert stored_format(connection) == CURRENT_FORMAT
            assert connection.exec_driver_sql("SHOW statement_timeout").scalar() == "500ms"


@pytest.mark.parametrize("stored", KNOWN_FORMATS)
def test_a_backup_keeps_the_format_and_leaves_the_database_as_it_is(tmp_path, stored):
    with empty_database(tmp_path) as url, opened(url) as database:
        database.migrate(stored, job_tables=False)
        with database.write() as connection:
            connection.exec_driver_sql("INSERT INTO casinos VALUES ('c', 'Ακμή', 1)")
        assert back_up(database, tmp_path / "copy.db")["casinos"] == 1
        assert format_of(url) == format_of(f"sqlite:///{tmp_path}/copy.db") == stored


def test_a_database_that_fairwheel_never_used_gives_no_backup(tmp_path):
    """With a mistyped URL, an empty file would pass for the backup before an upgrade."""
    with (
        empty_database(tmp_path) as url,
        opened(url) as database,
        pytest.raises(FormatError, match="holds no Fairwheel data"),
    ):
        back_up(database, tmp_path / "copy.db")
    assert not (tmp_path / "copy.db").exists()


def test_a_backup_that_is_refused_leaves_the_target_empty(tmp_path, database):
    back_up(database, file := tmp_path / "copy.db")
    (cut := tmp_path / "cut.db").write_bytes(file.read_bytes()[:-20_000])
    with closing(sqlite3.connect(file)) as later, later:
        later.execute("UPDATE alembic_version SET version_num = '9999'")
    (tmp_path / "target").mkdir()
    with empty_database(tmp_path / "target") as url, opened(url) as target:
        for source, cause in ((file, "newer Fairwheel"), (cut, "damaged")):
            with pytest.raises(BackupError, match=cause):
                restore(source, target)
        assert format_of(url) is None
