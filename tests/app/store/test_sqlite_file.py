"""The WAL-reset race needs a commit while a checkpoint starts. Here there can be none."""

import errno
import os
import sqlite3
import threading
from contextlib import closing

import pytest
from sqlalchemy import URL, Pool, event

from app.store.backends import sqlite_file
from app.store.certification.key_file import load_key
from app.store.database import Database
from app.store.operations.backup import back_up

LOG_BYTES = 2**18
ADD = "INSERT INTO filler VALUES (zeroblob(50000))"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite_file, "LOG_BYTES", LOG_BYTES)
    return tmp_path / "fairwheel.db"


@pytest.fixture
def database(file):
    with closing(Database(URL.create("sqlite", database=str(file)))) as opened:
        write(opened, "CREATE TABLE filler (bytes)")
        yield opened


def write(database, statement=ADD, times=1):
    for _ in range(times):
        with database.write() as connection:
            connection.exec_driver_sql(statement)


def log_size(file):
    return file.with_name(f"{file.name}-wal").stat().st_size


def test_no_connection_checkpoints_by_itself_not_even_those_of_dbos(database, file):
    settings = []

    def look(connection, *_):
        settings.append(connection.execute("PRAGMA wal_autocheckpoint").fetchone()[0])

    event.listen(Pool, "checkout", look)
    try:
        database.migrate()
    finally:
        event.remove(Pool, "checkout", look)
    assert len(settings) > 1 and not any(settings)
    size, jobs = file.stat().st_size, database.open_engine(1)
    with jobs.begin() as connection:
        connection.exec_driver_sql("INSERT INTO filler VALUES (zeroblob(9000000))")
    assert file.stat().st_size == size
    jobs.dispose()


def test_nobody_can_commit_while_a_checkpoint_runs(database, file, monkeypatch):
    checkpoint, refusals = sqlite_file.WriteAheadLog._checkpoint, []

    def beside_another_writer(log):
        for _ in ("before", "after"):
            with (
                closing(sqlite3.connect(file, timeout=0)) as other,
                pytest.raises(sqlite3.OperationalError, match="locked") as refusal,
            ):
                other.execute(ADD)
            refusals.append(refusal)
            checkpoint(log)

    monkeypatch.setattr(sqlite_file.WriteAheadLog, "_checkpoint", beside_another_writer)
    write(database, times=30)
    assert len(refusals) >= 6 and file.stat().st_size > 4 * LOG_BYTES


def test_the_log_stays_small_among_readers_and_shrinks_after_a_long_one(database, file):
    done, sizes = threading.Event(), []

    def read():
        while not done.wait(0.001):
            with database.read() as connection:
                connection.exec_driver_sql("SELECT max(rowid) FROM filler").scalar()

    readers = [threading.Thread(target=read) for _ in range(3)]
    for reader in readers:
        reader.start()
    for _ in range(100):
        write(database)
        sizes.append(log_size(file))
    done.set()
    for reader in readers:
        reader.join()
    assert max(sizes) < 8 * LOG_BYTES < file.stat().st_size

    with database.snapshot() as long_read:
        long_read.exec_driver_sql("SELECT count(*) FROM filler").scalar()
        write(database, times=40)
        assert log_size(file) > 7 * LOG_BYTES
    write(database, times=8)
    assert log_size(file) < 2 * LOG_BYTES
    with database.read() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM filler").scalar() == 148
        assert connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"


def test_the_log_of_a_file_behind_a_link_stays_small_too(database, file):
    (link := file.with_name("link.db")).symlink_to(file)
    with closing(Database(URL.create("sqlite", database=str(link)))) as linked:
        write(linked, times=30)
    assert log_size(file) < 2 * LOG_BYTES


def test_keys_and_backups_need_no_hard_links(database, tmp_path, monkeypatch):
    def unsupported(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", unsupported)
    database.migrate()
    assert back_up(database, tmp_path / "backup.db")["wheels"] == 0
    assert load_key(tmp_path).private_bytes_raw() == load_key(tmp_path).private_bytes_raw()
    modes = {(tmp_path / name).stat().st_mode & 0o777 for name in ("backup.db", "signing-key.pem")}
    assert modes == {0o600}
