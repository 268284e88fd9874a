"""Back up a database to an SQLite file, and restore that file into SQLite or PostgreSQL.

A backup keeps the format of its database, so the release that wrote the data can restore it. Queued
jobs are left out, because a worker finds every wheel that is behind.
"""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import (
    JSON,
    URL,
    Connection,
    MetaData,
    Table,
    Text,
    cast,
    func,
    inspect,
    literal,
    select,
    table,
)
from sqlalchemy.exc import DatabaseError

from app.store import tables
from app.store.backends.formats import FORMAT_TABLE, FormatError, required_format, stored_format
from app.store.database import Database, insert_rows

# These tables are not copied. The first is written by the migrations, and the others describe
# running processes.
_NOT_COPIED = (FORMAT_TABLE, tables.workers.name, tables.write_probe.name)


class BackupError(Exception):
    pass


class LogEnd(NamedTuple):
    wheel: str
    spins: int
    chain_head: bytes
    last_event: int
    """The id of the wheel's latest event, or 0."""


class BackupEnd(NamedTuple):
    format: str
    wheels: dict[int, LogEnd]
    """By their `pk`."""


def back_up(database: Database, file: Path) -> dict[str, int]:
    """Copy one consistent moment, even while the server runs. Return each table's row count."""
    if file.exists():
        raise BackupError(f"{file} exists already; name a new file.")
    if not file.parent.is_dir():
        raise BackupError(f"there is no directory {file.parent}.")
    with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        draft = Path(scratch) / "backup.db"
        draft.touch(mode=0o600)
        with database.snapshot() as reading, closing(_sqlite(draft)) as target:
            target.migrate(required_format(reading), job_tables=False)
            with target.write() as writing:
                # The draft has just the tables and columns of that format.
                schema = MetaData()
                schema.reflect(writing)
                copied = {
                    one.name: _copy_table(reading, writing, one) for one in _copied_tables(schema)
                }
            # No other connection is writing, so this checkpoint is safe.
            with target.read() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        # This claims the name. A hard link would too, but some volumes have none.
        file.touch(mode=0o600, exist_ok=False)
        draft.replace(file)
    return copied


def restore(file: Path, database: Database) -> dict[str, int]:
    """Restore a backup into an empty database, all or nothing. An older format is migrated."""
    # Check before anything is migrated, because a database that is in use must keep its format.
    database.query(_require_empty)
    with _opened_copy(file) as source:
        source.migrate(job_tables=False)
        database.migrate()
        with source.snapshot() as reading, database.write(is_long=True) as writing:
            _require_empty(writing)
            return {
                one.name: _copy_table(reading, writing, one)
                for one in _copied_tables(tables.metadata)
            }


def read_backup_end(file: Path) -> BackupEnd:
    """How far each wheel had come. It reads only columns that every format has."""
    wheels, events = tables.wheels.c, tables.wheel_events.c
    last_event = select(func.coalesce(func.max(events.id), 0)).where(events.wheel_pk == wheels.pk)
    query = select(*wheels["pk", "id", "spins", "chain_head"], last_event.scalar_subquery())
    with _opened_copy(file) as source, source.read() as connection:
        ends = {pk: LogEnd(*end) for pk, *end in connection.execute(query)}
        return BackupEnd(required_format(connection), ends)


@contextmanager
def _opened_copy(file: Path) -> Iterator[Database]:
    """Opening an SQLite file can write to it, and a backup must stay as it is."""
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / "restore.db"
        shutil.copyfile(file, draft)
        # The data directory's own file may keep its latest commits beside it.
        if (log := Path(f"{file}-wal")).exists():
            shutil.copyfile(log, f"{draft}-wal")
        with closing(_sqlite(draft)) as source:
            _require_backup(source, file)
            yield source


def _sqlite(file: Path) -> Database:
    return Database(URL.create("sqlite", database=str(file)))


def _copied_tables(schema: MetaData) -> list[Table]:
    """Return the tables to copy. Each comes after the tables that it refers to."""
    return [one for one in schema.sorted_tables if one.name not in _NOT_COPIED]


def _require_backup(source: Database, file: Path) -> None:
    try:
        with source.read() as connection:
            is_whole = connection.exec_driver_sql("PRAGMA quick_check").scalar() == "ok"
            is_backup = is_whole and stored_format(connection) is not None
    except DatabaseError:
        is_backup = False
    except FormatError:
        raise BackupError(f"{file} is from a newer Fairwheel than this one.") from None
    if not is_backup:
        raise BackupError(f"{file} is not a Fairwheel backup, or is damaged.")


def _require_empty(connection: Connection) -> None:
    """Refuse a database that holds any data, whatever its format."""
    present = inspect(connection).get_table_names()
    for name in (one.name for one in _copied_tables(tables.metadata) if one.name in present):
        if connection.scalar(select(literal(1)).select_from(table(name)).limit(1)):
            raise BackupError(
                "The database is not empty. Restore into a new one, before any server starts on it."
            )


def _copy_table(reading: Connection, writing: Connection, source: Table) -> int:
    """Copy a table's rows, and return how many.

    Values go across as they are stored: JSON as its text, and a time as its number.
    """
    columns = [column for column in source.columns if not column.computed]
    selected = [
        cast(column, Text) if isinstance(column.type, JSON) else tables.as_stored(column)
        for column in columns
    ]
    at_once, count = 50 if source.name == tables.engine_states.name else 5000, 0
    rows = reading.execute(select(*selected), execution_options={"yield_per": at_once})
    for chunk in rows.partitions(at_once):
        count += len(chunk)
        insert_rows(writing, source.name, [c.name for c in columns], [tuple(row) for row in chunk])
    serial = source.autoincrement_column
    if count and serial is not None and writing.dialect.name == "postgresql":
        sequence = func.pg_get_serial_sequence(source.name, serial.name)
        writing.execute(select(func.setval(sequence, func.max(serial))))
    return count
