"""Connections and transactions, on SQLite or PostgreSQL."""

import logging
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar

import sqlalchemy
from sqlalchemy import URL, Engine, PoolProxiedConnection, QueuePool, Table, func, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DBAPIError

from app.store.backends import migrating, postgres, sqlite_file
from app.store.backends.formats import CURRENT_FORMAT, require_unchanged_format

# The layers above hand these on, without importing SQLAlchemy.
Connection: TypeAlias = sqlalchemy.Connection
Row: TypeAlias = sqlalchemy.Row[*tuple[Any, ...]]

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")

_COPY_FROM_ROWS = 5
_KEEP_SECONDS = 1.0


class Database:
    def __init__(self, url: URL, *, guards_format: bool = False) -> None:
        """With `guards_format`, a write fails unless the database has this release's format."""
        self.guards_format = guards_format
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.url = url if self.is_sqlite else postgres.with_defaults(url)
        self.engine = self.open_engine(8, at_peaks=8)
        self._sqlite_log = sqlite_file.WriteAheadLog(url)
        self._sqlite_writer = threading.Lock()
        self._kept: Connection | None = None
        self._kept_until = 0.0

    def open_engine(
        self, connections: int, *, at_peaks: int = 0, gate: threading.Event | None = None
    ) -> Engine:
        """Open an engine with its own pool. The pool gives no connection while `gate` is unset."""

        class GatedPool(QueuePool):
            def connect(self) -> PoolProxiedConnection:
                if gate:
                    gate.wait()
                return super().connect()

        # A pool logs under its class's name, and so would be as talkative as our own code.
        logging.getLogger(f"{__name__}.GatedPool").setLevel(logging.WARNING)
        options = {"poolclass": GatedPool, "pool_size": connections, "max_overflow": at_peaks}
        backend = sqlite_file if self.is_sqlite else postgres
        # Parameters stay out of error messages, and so out of logs: they hold users' data.
        return backend.open_engine(self.url, hide_parameters=True, **options)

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
        """Run one of the store's reads on a connection of its own."""
        with self.read() as connection:
            return read(connection, *arguments, **options)

    def read_quickly(self, read: Callable[[Connection], Result]) -> Result:
        """Run a read on a kept connection, with no transaction and no check that it is alive.

        Only one caller may use this at a time. A read that fails is tried once more on a new
        connection.
        """
        # Hand the connection back now and then. The pool can then drop it, if a failover has left
        # it on the old host.
        if self._kept is not None and time.monotonic() > self._kept_until:
            kept, self._kept = self._kept, None
            kept.close()
        for is_last_try in (False, True):
            if self._kept is None:
                self._kept = self.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
                self._kept_until = time.monotonic() + _KEEP_SECONDS
            try:
                return read(self._kept)
            except DBAPIError:
                self._kept.invalidate()
                self._kept = None
                if is_last_try:
                    raise
        raise AssertionError("the last try returns or raises")

    @contextmanager
    def write(self, *, is_long: bool = False) -> Iterator[Connection]:
        """Open a transaction that is durable once the block ends. `is_long` lifts its timeouts."""
        # SQLite has one writer. Queueing here is far quicker than its own sleep-and-retry.
        turn = self._sqlite_writer if self.is_sqlite else nullcontext()
        with turn, self.engine.begin() as connection:
            if self.is_sqlite:
                self._sqlite_log.begin_write(connection)
            elif is_long:
                postgres.lift_timeouts(connection)
            if self.guards_format:
                require_unchanged_format(connection)
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Open a connection whose reads all see the database as it was at the first of them."""
        with self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
                postgres.lift_timeouts(connection)
            yield connection

    def migrate(self, to: str = CURRENT_FORMAT, *, job_tables: bool = True) -> None:
        """Migrate the database. This waits for as long as another release is using it."""
        # Our own idle connections would count as another program's.
        self.close()
        migrating.migrate_tables(self.url, to)
        if job_tables:
            migrating.migrate_job_tables(self.url)

    def close(self) -> None:
        """Close every connection. A later use opens new ones."""
        if self._kept is not None:
            self._kept.close()
            self._kept = None
        self.engine.dispose()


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
    """Run a statement for each row, directly on the driver. SQLAlchemy would double the time."""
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
