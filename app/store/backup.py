"""Backups. One is an SQLite file, whatever it came from, and restores into either database.

Queued jobs are left out: a worker finds every wheel that is behind.
"""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import JSON, URL, Boolean, Connection, Table, func, insert, inspect, select
from sqlalchemy.exc import DatabaseError

from app.store import tables
from app.store.database import Database, insert_rows

_COPIED = [
    t for t in tables.metadata.sorted_tables if t not in (tables.workers, tables.write_probe)
]


class BackupError(Exception):
    pass


def back_up(database: Database, file: Path) -> dict[str, int]:
    """One consistent moment, while the service runs. Returns the rows of each table."""
    if file.exists():
        raise BackupError(f"{file} exists already; name a new file.")
    if not file.parent.is_dir():
        raise BackupError(f"there is no directory {file.parent}.")
    with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        draft = Path(scratch) / "backup.db"
        draft.touch(mode=0o600)
        with closing(_sqlite(draft)) as target:
            target.migrate()
            copied = _copy(database, target)
            # No other connection is writing, so this checkpoint is safe.
            with target.read() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        # Claims the name, without the hard links that some volumes lack.
        file.touch(mode=0o600, exist_ok=False)
        draft.replace(file)
    return copied


def restore(file: Path, database: Database) -> dict[str, int]:
    """All or nothing, into an empty database. An older format is migrated on the way."""
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / "restore.db"
        shutil.copyfile(file, draft)
        # The data directory's own file may keep its latest commits beside it.
        if (log := Path(f"{file}-wal")).exists():
            shutil.copyfile(log, f"{draft}-wal")
        with closing(_sqlite(draft)) as source:
            try:
                is_ours = inspect(source.engine).has_table("wheels")
            except DatabaseError:
                is_ours = False
            if not is_ours:
                raise BackupError(f"{file} is not a Fairwheel backup, or is damaged.")
            source.migrate()
            return _copy(source, database)


def _sqlite(file: Path) -> Database:
    return Database(URL.create("sqlite", database=str(file)))


def _copy(source: Database, target: Database) -> dict[str, int]:
    with source.snapshot() as reading, target.write() as writing:
        if any(writing.execute(select(table).limit(1)).first() for table in _COPIED):
            raise BackupError(
                "The database is not empty. Restore into a new one, before any server starts on it."
            )
        return {table.name: _copy_table(reading, writing, table) for table in _COPIED}


def _copy_table(reading: Connection, writing: Connection, table: Table) -> int:
    names, count = [column.name for column in table.columns if not column.computed], 0
    # Only these differ between the two drivers; all else goes across as it is stored.
    is_converted = any(isinstance(column.type, JSON | Boolean) for column in table.columns)
    at_once = 50 if table is tables.engine_states else 5000
    options = {"yield_per": at_once}
    if is_converted:
        rows = reading.execute(select(*table.c[tuple(names)]), execution_options=options)
    else:
        statement = f"SELECT {', '.join(names)} FROM {table.name}"
        rows = reading.exec_driver_sql(statement, execution_options=options)
    for chunk in rows.partitions(at_once):
        count += len(chunk)
        if is_converted:
            writing.execute(insert(table), [row._asdict() for row in chunk])
        else:
            insert_rows(writing, table.name, names, [tuple(row) for row in chunk])
    serial = table.autoincrement_column
    if count and serial is not None and writing.dialect.name == "postgresql":
        sequence = func.pg_get_serial_sequence(table.name, serial.name)
        writing.execute(select(func.setval(sequence, func.max(serial))))
    return count
