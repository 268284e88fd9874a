"""SQLite's connections, and its write-ahead log.

Up to 3.51.2, SQLite can lose commits if one connection commits while another starts a checkpoint
(sqlite.org/wal.html, "The WAL-Reset Bug"). So no connection checkpoints by itself, and
`WriteAheadLog` does it only under the database's write lock, which binds every process.
"""

import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

LOG_BYTES = 8 * 2**20

_WAIT_SECONDS = 60
_CHECKPOINT_TRIES, _CHECKPOINT_PAUSE_SECONDS = 20, 0.005


def open_engine(url: URL, **options: Any) -> Engine:
    Path(url.database or "").parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    engine = create_engine(url, connect_args={"timeout": _WAIT_SECONDS}, **options)
    event.listen(engine, "connect", _configure)
    return engine


class WriteAheadLog:
    """Begins write transactions, and checkpoints the log when due. One thread uses it at a time."""

    def __init__(self, url: URL) -> None:
        # The log lies beside the file itself, not beside a link to it.
        self._database = Path(url.database or "").resolve()
        self._file = Path(f"{self._database}-wal")
        self._size_last_tried = 0

    def begin_write(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        if self._is_due():
            self._checkpoint()
            # Only a transaction that begins after the checkpoint may start the log afresh.
            connection.exec_driver_sql("ROLLBACK")
            connection.exec_driver_sql("BEGIN IMMEDIATE")

    def _is_due(self) -> bool:
        size = 0
        with suppress(FileNotFoundError):
            size = self._file.stat().st_size
        if size <= LOG_BYTES:
            self._size_last_tried = 0
            return False
        # A long read, such as a backup, keeps the log from being reset. Trying at every write would
        # only slow the writes, so wait until the log has grown by another LOG_BYTES.
        if self._size_last_tried <= size < self._size_last_tried + LOG_BYTES:
            return False
        self._size_last_tried = size
        return True

    def _checkpoint(self) -> None:
        """Copy the log into the database, while the caller holds the write lock.

        The checkpoint is PASSIVE. TRUNCATE and RESTART ask for the write lock, and go on without it
        when it is busy.
        """
        with closing(sqlite3.connect(self._database)) as second:
            _configure(second, None)
            for _ in range(_CHECKPOINT_TRIES):
                _, frames, copied = second.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
                # Give readers that began before the copy time to end, even if the copy succeeded.
                time.sleep(_CHECKPOINT_PAUSE_SECONDS)
                if copied == frames >= 0:
                    return


def _configure(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = "IMMEDIATE"
    connection.execute("PRAGMA wal_autocheckpoint = 0")
    # When processes open a new file together, this pragma can fail as busy without waiting.
    for attempts_left in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not attempts_left:
                raise
            time.sleep(0.05)
    configure_writing(connection)


def configure_writing(connection: Any) -> None:
    for pragma in ("synchronous = FULL", "foreign_keys = ON", f"journal_size_limit = {LOG_BYTES}"):
        connection.execute(f"PRAGMA {pragma}")
    # Migration 0008's triggers call this function, and so refuse the releases that lack it.
    connection.execute("PRAGMA trusted_schema = ON")
    connection.create_function("needs_the_newer_fairwheel", 0, lambda: None)
