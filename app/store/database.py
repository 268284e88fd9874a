"""Connections, transactions and migrations, on SQLite or PostgreSQL."""

import sqlite3
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar

import psycopg
import sqlalchemy
from sqlalchemy import URL, Engine, Table, create_engine, event, func, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError

# The layers above hand these on, without importing SQLAlchemy.
Connection: TypeAlias = sqlalchemy.Connection
Row: TypeAlias = sqlalchemy.Row[*tuple[Any, ...]]
DriverError: TypeAlias = DBAPIError
# The errors that mean "try again later".
UNAVAILABLE = (
    OperationalError,
    InterfaceError,
    sqlalchemy.exc.TimeoutError,
    psycopg.OperationalError,
)

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")

_WAIT_SECONDS = 60
_COPY_FROM_ROWS = 5
# A host that vanishes closes no connections. These make both ends give up on one within half a
# minute, so that its locks are freed.
_POSTGRES_OPTIONS = {
    "connect_timeout": 10,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
    "options": "-c idle_in_transaction_session_timeout=25s -c tcp_keepalives_idle=10"
    " -c tcp_keepalives_interval=5 -c tcp_keepalives_count=3 -c tcp_user_timeout=25000"
    # Requests for a wheel that a long import holds give up, and do not fill the pool.
    " -c lock_timeout=30s",
}


class Database:
    def __init__(self, url: URL) -> None:
        self.url = url
        self.engine = open_engine(url)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self._sqlite_writer = threading.Lock()
        self._kept: Connection | None = None

    @property
    def is_writing(self) -> bool:
        return self._sqlite_writer.locked()

    def read(self) -> AbstractContextManager[Connection]:
        return self.engine.connect()

    def query(
        self,
        read: Callable[Concatenate[Connection, Arguments], Result],
        *arguments: Arguments.args,
        **options: Arguments.kwargs,
    ) -> Result:
        """One of the store's reads, on a connection of its own."""
        with self.read() as connection:
            return read(connection, *arguments, **options)

    def read_quickly(self, read: Callable[[Connection], Result]) -> Result:
        """On a connection kept for one caller, without a transaction or a check that it lives."""
        for is_last_try in (False, True):
            if self._kept is None:
                self._kept = self.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
            try:
                return read(self._kept)
            except DBAPIError:
                self._kept.invalidate()
                self._kept = None
                if is_last_try:
                    raise
        raise AssertionError("the last try returns or raises")

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that is durable once the block has ended."""
        if not self.is_sqlite:
            with self.engine.begin() as connection:
                yield connection
            return
        # SQLite has one writer. Queueing here is far quicker than its own sleep-and-retry.
        with self._sqlite_writer, self.engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Reads that all see the database as it was at the first of them."""
        with self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield connection

    def migrate(self) -> None:
        from alembic import command
        from alembic.config import Config
        from dbos import DBOS

        config = Config()
        config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
        with self.write() as connection:
            if not self.is_sqlite:
                connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            take_turns(connection, "migrations")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        # DBOS keeps its own tables, and has its own lock for them.
        DBOS.migrate(self.url.render_as_string(hide_password=False))

    def close(self) -> None:
        if self._kept is not None:
            self._kept.close()
        self.engine.dispose()


def open_engine(url: URL, connections: int = 8) -> Engine:
    # Parameters stay out of error messages, and so out of logs: they hold users' data.
    options: dict[str, Any] = {
        "pool_size": connections,
        "max_overflow": connections,
        "hide_parameters": True,
    }
    if url.get_backend_name() != "sqlite":
        given = dict(url.query)
        defaults = {name: v for name, v in _POSTGRES_OPTIONS.items() if name not in given}
        return create_engine(url, pool_pre_ping=True, connect_args=defaults, **options)
    Path(url.database or "").parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    engine = create_engine(url, connect_args={"timeout": _WAIT_SECONDS}, **options)
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def take_turns(connection: Connection, name: str) -> None:
    """Hold a named lock until the transaction ends. SQLite's writers take turns anyway."""
    if connection.dialect.name != "sqlite":
        connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))


def upsert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that takes an ON CONFLICT clause."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def insert_row(connection: Connection, table: Table, **values: Any) -> Row:
    return connection.execute(table.insert().values(**values).returning(table)).one()


def insert_new(connection: Connection, table: Table, **values: Any) -> Row | None:
    """Insert a row, or return None if a unique key of it is taken."""
    statement = upsert(connection, table).values(**values).on_conflict_do_nothing()
    return connection.execute(statement.returning(table)).first()


def execute_many(connection: Connection, statement: str, rows: list[tuple[Any, ...]]) -> None:
    """Plain tuples, straight to the driver: SQLAlchemy's work per row would double the time."""
    is_sqlite = connection.dialect.name == "sqlite"
    connection.exec_driver_sql(statement if is_sqlite else statement.replace("?", "%s"), rows)


def insert_rows(
    connection: Connection, table: str, columns: Sequence[str], rows: list[tuple[Any, ...]]
) -> None:
    target = f"{table} ({', '.join(columns)})"
    if connection.dialect.name == "sqlite" or len(rows) < _COPY_FROM_ROWS:
        marks = ", ".join("?" * len(columns))
        execute_many(connection, f"INSERT INTO {target} VALUES ({marks})", rows)
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = "IMMEDIATE"
    # Processes that open a new file together can refuse each other this, without waiting.
    for attempts_left in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not attempts_left:
                raise
            time.sleep(0.05)
    for pragma in ("synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
