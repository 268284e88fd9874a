"""Get a PostgreSQL database to ourselves for a migration."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import psycopg
from sqlalchemy import URL, Connection, NullPool, func, inspect, select, text
from sqlalchemy.exc import OperationalError

from app.base import clock
from app.store.backends import postgres
from app.store.backends.formats import (
    CURRENT_FORMAT,
    FORMAT_TABLE,
    MigrationBlockedError,
    stored_format,
)
from app.store.tables import metadata, workers

# Every release takes this lock to migrate.
_MIGRATION_LOCK = zlib.crc32(b"migrations")
# PostgreSQL cancels an autovacuum that is in the way after one second, so wait longer than that.
_TABLE_LOCK_TIMEOUT = "2s"
# A live worker writes its heartbeat every two seconds.
_RECENT_HEARTBEAT = timedelta(seconds=6)
_MOST_LISTED = 5

# A connection names its release's format in a lock (see `postgres.FORMAT_LOCK`). Releases up to
# format 0006 take no such lock, so their connections are known by having our user and application
# name. A pooler's spare connections are left out: their last query is empty or DISCARD ALL.
_OTHER_RELEASES_CONNECTIONS = text("""
    SELECT session.pid, host(session.client_addr) AS address
    FROM pg_stat_activity AS session
    LEFT JOIN pg_locks AS named ON named.pid = session.pid
        AND named.locktype = 'advisory' AND named.classid = :lock AND named.objsubid = 2
    WHERE session.datname = current_database() AND coalesce(
        named.objid <> :format,
        session.backend_type = 'client backend'
        AND session.usename = session_user
        AND session.application_name = current_setting('application_name')
        AND session.query NOT IN ('', 'DISCARD ALL')
    )
    ORDER BY session.pid
""").bindparams(lock=postgres.FORMAT_LOCK, format=int(CURRENT_FORMAT))


@contextmanager
def turn_to_migrate(url: URL, wanted: str) -> Iterator[Connection]:
    """Open a transaction in which to migrate, or raise `MigrationBlockedError`.

    The tables are locked only if the database has a format other than the `wanted` one.
    """
    engine = postgres.open_engine(url, poolclass=NullPool)
    with engine.begin() as connection:
        postgres.lift_timeouts(connection)
        if not connection.scalar(select(func.pg_try_advisory_xact_lock(_MIGRATION_LOCK))):
            raise MigrationBlockedError("another process is migrating the database.")
        if stored_format(connection) not in (None, wanted):
            _require_no_other_release(connection)
            _lock_every_table(connection)
        yield connection


def prepare(connection: object) -> None:
    """Configure a connection that does not come from `postgres.open_engine`."""
    if isinstance(connection, psycopg.Connection):
        connection.execute("SET statement_timeout = 0")
        connection.execute(postgres.SET_ISOLATION_LEVEL)
        connection.commit()


def _require_no_other_release(connection: Connection) -> None:
    is_alive = workers.c.seen_at > clock.now() - _RECENT_HEARTBEAT
    alive = connection.execute(select(workers.c.host, workers.c.pid).where(is_alive))
    users = [f"a worker with pid {pid} on {host.split()[0]}" for host, pid in alive]
    users += [
        f"PostgreSQL backend {pid} from {address or 'a local socket'}"
        for pid, address in connection.execute(_OTHER_RELEASES_CONNECTIONS)
    ]
    if users:
        more = ", and more" if len(users) > _MOST_LISTED else ""
        raise MigrationBlockedError(
            f"another release is using the database ({', '.join(users[:_MOST_LISTED])}{more}). "
            "Stop all its processes. If these are another program's connections, close them or "
            "give them an application_name."
        )


def _lock_every_table(connection: Connection) -> None:
    """Take all the locks at the start, so that the migration never waits in silence halfway."""
    ours = sorted(set(inspect(connection).get_table_names()) & set(metadata.tables))
    connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_TABLE_LOCK_TIMEOUT}'")
    try:
        connection.exec_driver_sql(f"LOCK TABLE {', '.join([FORMAT_TABLE, *ours])}")
    except OperationalError as error:
        if isinstance(
            error.orig, psycopg.errors.LockNotAvailable | psycopg.errors.DeadlockDetected
        ):
            raise MigrationBlockedError(
                "another program holds a lock on one of the tables, as a backup or an open "
                "transaction does."
            ) from None
        raise
    connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
