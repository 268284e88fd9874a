"""Get an SQLite file to ourselves for a migration.

In WAL mode every open connection holds a shared lock on the file, even while it is idle. So the
exclusive lock can be had only when no other program has the file open.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import URL, Connection, NullPool, create_engine, event
from sqlalchemy.exc import OperationalError

from app.store.backends import sqlite_file
from app.store.backends.formats import MigrationBlockedError, stored_format
from app.store.backends.outages import driver_error


@contextmanager
def turn_to_migrate(url: URL, wanted: str) -> Iterator[Connection]:
    """Open a transaction in which to migrate, or raise `MigrationBlockedError`.

    No lock is taken if the file has the `wanted` format already.
    """
    try:
        with _connect(url) as connection:
            found = stored_format(connection)
            if found == wanted:
                yield connection
                return
        if found is None:
            # Nothing can be running on an empty database, so the write lock is enough.
            engine = sqlite_file.open_engine(url, poolclass=NullPool)
            with engine.begin() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
            return
        with _connect(url) as connection:
            connection.exec_driver_sql("PRAGMA locking_mode = EXCLUSIVE")
            sqlite_file.configure_writing(connection.connection.driver_connection)
            connection.exec_driver_sql("BEGIN EXCLUSIVE")
            yield connection
            connection.commit()
    except (OperationalError, sqlite3.OperationalError) as error:
        if not _is_busy(driver_error(error)):
            raise
        raise MigrationBlockedError(
            "another program has the database file open. Stop every process of the earlier "
            "release, and any other program that reads the file. If it is this release's own "
            "backup or migration, just wait."
        ) from None


def prepare(connection: object) -> None:
    """Configure a connection that does not come from `sqlite_file.open_engine`."""
    if isinstance(connection, sqlite3.Connection):
        connection.execute("PRAGMA wal_autocheckpoint = 0")


def _connect(url: URL) -> Connection:
    """Open a connection that waits for no lock.

    Closing the connection closes the file, which lets another process migrate.
    """
    engine = create_engine(url, connect_args={"timeout": 0}, poolclass=NullPool)
    event.listen(engine, "connect", lambda connection, _: prepare(connection))
    return engine.connect()


def _is_busy(error: BaseException) -> bool:
    # The low byte is the primary code, which all kinds of "busy" share.
    return isinstance(error, sqlite3.Error) and error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
