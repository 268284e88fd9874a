"""PostgreSQL's connections, through failovers and poolers."""

import zlib
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, Engine, ExceptionContext, create_engine, event
from sqlalchemy.pool import ConnectionPoolEntry

from app.store.backends.formats import CURRENT_FORMAT

# Each connection holds a shared advisory lock on (FORMAT_LOCK, its release's format). The lock
# blocks nobody. It shows a migration which releases are connected.
FORMAT_LOCK = zlib.crc32(b"format") >> 1
# A writer waits for a wheel's lock and must then see what the writer before it committed. At a
# stricter level it would fail instead, so no default of the database or the URL may apply.
SET_ISOLATION_LEVEL = "SET default_transaction_isolation = 'read committed'"

# A host that vanishes closes no connections. These two groups of settings make both ends drop a
# dead connection within half a minute, which frees its locks. The URL can override any of them.
_CLIENT_SETTINGS = {
    "connect_timeout": "10",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}
_SESSION_SETTINGS = {
    "idle_in_transaction_session_timeout": "25s",
    "tcp_keepalives_idle": "10",
    "tcp_keepalives_interval": "5",
    "tcp_keepalives_count": "3",
    "tcp_user_timeout": "25000",
    # A request gives up on a wheel that a long import has locked, so that the pool does not fill.
    "lock_timeout": "30s",
}
# The session's settings are made after connecting, because PgBouncer refuses them at the start.
_SET_SESSION = """
    SELECT set_config(name, ours, false)
    FROM unnest(%s::text[], %s::text[]) AS wanted (name, ours) JOIN pg_settings USING (name)
    WHERE source <> 'client'
"""
# Migration 0008's triggers refuse a connection that has not made this setting.
_NAME_OUR_FORMAT = f"""
    SELECT set_config('fairwheel.checks_format', 'on', false),
        pg_advisory_lock_shared({FORMAT_LOCK}, {int(CURRENT_FORMAT)})
"""
# `transaction_timeout` exists from PostgreSQL 17 on.
_LIFT_TIMEOUTS = """
    SELECT set_config(name, '0', true) FROM pg_settings
    WHERE name IN ('lock_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')
"""
_READ_ONLY = "read_only"


class UnfitDatabaseError(Exception):
    pass


def with_defaults(url: URL) -> URL:
    defaults = dict(_CLIENT_SETTINGS)
    if "," in ",".join(url.normalized_query.get("host", ())):
        # Without this, the first host that answers is used, even if it is a standby. The timeout is
        # short because each host that is down uses all of it.
        defaults |= {"target_session_attrs": "read-write", "connect_timeout": "3"}
    return url.set(query=defaults | dict(url.query) | {"client_encoding": "UTF8"})


def open_engine(url: URL, **options: Any) -> Engine:
    # SQLAlchemy resets a connection to this level after it was used at another. If no level is
    # named here, it resets to the database's default, which it reads before `_configure` runs.
    engine = create_engine(url, pool_pre_ping=True, isolation_level="READ COMMITTED", **options)
    event.listen(engine, "connect", _configure)
    event.listen(engine, "checkin", _keep_only_writable)
    event.listen(engine, "handle_error", _drop_all_once_read_only)
    return engine


def lift_timeouts(connection: Connection) -> None:
    """Lift the timeouts until the transaction ends, for work that grows with the database."""
    connection.exec_driver_sql("SET LOCAL statement_timeout = 0")
    connection.exec_driver_sql(_LIFT_TIMEOUTS)


def require_sessions(engine: Engine) -> None:
    """Refuse a pooler that does not give each connection a session of its own.

    Call this before any other use of the engine, which would leave our settings on the pooler's
    connections.
    """
    with _plain_connection(engine) as one, _plain_connection(engine) as other:
        servers = [
            connection.execute("SELECT pg_backend_pid(), pg_postmaster_start_time()").fetchone()
            for connection in (one, other, one, one)
        ]
    if servers[0] == servers[1] or len({servers[0], *servers[2:]}) > 1:
        raise UnfitDatabaseError(
            "it is behind a pooler in transaction or statement mode, where the jobs' locks and "
            "timeouts do not hold. Set pool_mode = session, or connect directly."
        )


def require_utf8(engine: Engine) -> None:
    with engine.connect() as connection:
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
    if encoding != "UTF8":
        raise UnfitDatabaseError(
            f"its encoding is {encoding}, and users' text needs UTF8. Make a new one with "
            "`createdb --encoding UTF8 --template template0`; `fairwheel backup` and "
            "`fairwheel restore` move any data into it."
        )


def _plain_connection(engine: Engine) -> psycopg.Connection[Any]:
    arguments, options = engine.dialect.create_connect_args(engine.url)
    return psycopg.connect(*arguments, **options, autocommit=True)


def _configure(connection: psycopg.Connection[Any], entry: ConnectionPoolEntry) -> None:
    connection.execute(SET_ISOLATION_LEVEL)
    connection.execute("SET LOCAL statement_timeout = 0")
    connection.execute(_NAME_OUR_FORMAT)
    connection.execute(_SET_SESSION, (list(_SESSION_SETTINGS), list(_SESSION_SETTINGS.values())))
    entry.info[_READ_ONLY] = connection.execute("SHOW transaction_read_only").fetchone() == ("on",)
    connection.commit()


def _keep_only_writable(connection: object, entry: ConnectionPoolEntry) -> None:
    """Drop a read-only connection when it returns to the pool.

    It would stay read-only, or stay on the old host, after the database takes writes again.
    """
    if connection is not None and entry.info.get(_READ_ONLY):
        entry.invalidate()


def _drop_all_once_read_only(context: ExceptionContext) -> None:
    if isinstance(context.original_exception, psycopg.errors.ReadOnlySqlTransaction):
        context.is_disconnect = True
