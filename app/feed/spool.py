"""The spins that wait to be sent, and where the reading stands, in one SQLite file.

Both change in one transaction, so a kill leaves a line either wholly taken or not taken at all.
A spin gets its id before it is sent, so sending it again is harmless.

An operator may go back to an earlier release with this file. So the tables `spins` and `state`
keep the shape that the first feed gave them, and all that is newer is in tables of its own.
"""

import json
import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

Spin = dict[str, Any]
"""As the server takes it, but for its outcome, which is as the line gave it."""
Incident = dict[str, Any]

# In this many results, the rarest symbol of a 54-segment wheel comes up 37 times on average.
_RECENT = 2000
_VERSION = 1
# The lock on the file lasts until the process ends, however it ends, and keeps a second feed out.
_SETTINGS = ("locking_mode = EXCLUSIVE", "journal_mode = WAL", "synchronous = FULL")
_TABLES = (
    "spins (place INTEGER PRIMARY KEY AUTOINCREMENT, spin TEXT NOT NULL, refusal TEXT)",
    "state (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "notes (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "incidents (place INTEGER PRIMARY KEY AUTOINCREMENT, incident TEXT NOT NULL)",
    "confirmed (place INTEGER PRIMARY KEY)",
)
_REFUSED_INDEX = "refused ON spins (place) WHERE refusal NOT NULL"
_NO_END = 2**63 - 1


class Refused(NamedTuple):
    place: int
    spin: Spin
    cause: str


class SpoolError(Exception):
    pass


class Spool:
    """May be shared by threads."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        path.parent.mkdir(parents=True, exist_ok=True)
        with self._explained():
            # A feed that was killed a moment ago may still hold the file.
            self._connection = sqlite3.connect(
                path, timeout=1, isolation_level=None, check_same_thread=False
            )
            for setting in _SETTINGS:
                self._connection.execute(f"PRAGMA {setting}")
        with self._transaction() as connection:
            if connection.execute("PRAGMA user_version").fetchone()[0] > _VERSION:
                raise SpoolError(f"The spool {path} was written by a later Fairwheel.")
            for table in _TABLES:
                connection.execute(f"CREATE TABLE IF NOT EXISTS {table}")
            # The sender looks at the refusals before each batch, however many spins wait.
            connection.execute(f"CREATE INDEX IF NOT EXISTS {_REFUSED_INDEX}")
            connection.execute(f"PRAGMA user_version = {_VERSION}")

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise SpoolError(f"Another feed is using the spool {self.path}.") from None
            raise SpoolError(f"The spool {self.path} cannot be used: {error}.") from None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._explained(), self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            yield self._connection

    def state(self) -> dict[str, Any]:
        return self._values("state")

    def notes(self) -> dict[str, Any]:
        return self._values("notes")

    def _values(self, table: str) -> dict[str, Any]:
        with self._transaction() as connection:
            rows = connection.execute(f"SELECT name, value FROM {table}")
            return {json.loads(name): json.loads(value) for name, value in rows}

    def add(
        self,
        spins: Sequence[Spin] = (),
        state: Mapping[str, Any] | None = None,
        *,
        notes: Mapping[str, Any] | None = None,
        incidents: Sequence[Incident] = (),
    ) -> None:
        """Names are kept as JSON too, since a file's may be no valid text."""
        with self._transaction() as connection:
            rows = [(json.dumps(spin),) for spin in spins]
            connection.executemany("INSERT INTO spins (spin) VALUES (?)", rows)
            for table, named in (("state", state or {}), ("notes", notes or {})):
                values = [(json.dumps(name), json.dumps(value)) for name, value in named.items()]
                connection.executemany(f"INSERT OR REPLACE INTO {table} VALUES (?, ?)", values)
            _add_incidents(connection, incidents)

    def waiting(self, most: int, *, before: int | None = None) -> dict[int, Spin]:
        """The oldest, by their places."""
        query = "SELECT place, spin FROM spins WHERE refusal IS NULL AND place < ? ORDER BY place"
        with self._transaction() as connection:
            rows = connection.execute(f"{query} LIMIT ?", (before or _NO_END, most))
            return {place: _decoded(spin) for place, spin in rows}

    def recent_since(self) -> int:
        """The place before the latest 2,000 confirmed spins. Ignored lines take places too."""
        next_place = """SELECT coalesce(
            (SELECT min(place) FROM spins WHERE refusal IS NULL),
            (SELECT seq + 1 FROM sqlite_sequence WHERE name = 'spins'), 1)"""
        with self._transaction() as connection:
            query = "SELECT count(*), min(place) - 1 FROM confirmed"
            count, since = connection.execute(query).fetchone()
            if count >= _RECENT:
                return since
            # An earlier release kept no record of what it had sent.
            by_places = connection.execute(next_place).fetchone()[0] - _RECENT
            return min(since, by_places) if count else by_places

    def confirm(self, places: Sequence[int]) -> None:
        """Remove spins that the server has stored."""
        rows = [(place,) for place in places]
        too_old = "SELECT place FROM confirmed ORDER BY place DESC LIMIT 1 OFFSET ?"
        with self._transaction() as connection:
            connection.executemany("DELETE FROM spins WHERE place = ?", rows)
            connection.executemany("INSERT OR IGNORE INTO confirmed VALUES (?)", rows)
            connection.execute(f"DELETE FROM confirmed WHERE place <= ({too_old})", (_RECENT,))

    def remove(self, places: Sequence[int]) -> None:
        with self._transaction() as connection:
            connection.executemany("DELETE FROM spins WHERE place = ?", [(p,) for p in places])

    def amend(self, place: int, spin: Spin) -> None:
        with self._transaction() as connection:
            query = "UPDATE spins SET spin = ? WHERE place = ?"
            connection.execute(query, (json.dumps(spin), place))

    def set_aside(self, causes: Mapping[int, str], incidents: Sequence[Incident] = ()) -> None:
        with self._transaction() as connection:
            rows = [(json.dumps(cause), place) for place, cause in causes.items()]
            connection.executemany("UPDATE spins SET refusal = ? WHERE place = ?", rows)
            _add_incidents(connection, incidents)

    def refused(self, *, after: int = 0) -> list[Refused]:
        """Oldest first."""
        query = "SELECT * FROM spins WHERE refusal NOT NULL AND place > ? ORDER BY place"
        with self._transaction() as connection:
            rows = connection.execute(query, (after,)).fetchall()
        return [Refused(place, _decoded(spin), json.loads(cause)) for place, spin, cause in rows]

    def restore(self, places: Sequence[int]) -> None:
        """Spins that were set aside wait again, each in its old place."""
        with self._transaction() as connection:
            query = "UPDATE spins SET refusal = NULL WHERE place = ?"
            connection.executemany(query, [(place,) for place in places])

    def incidents(self, most: int, *, after: int = 0) -> dict[int, Incident]:
        """The oldest, by their places."""
        query = "SELECT place, incident FROM incidents WHERE place > ? ORDER BY place LIMIT ?"
        with self._transaction() as connection:
            return {place: _decoded(one) for place, one in connection.execute(query, (after, most))}

    def remove_incidents(self, places: Sequence[int]) -> None:
        with self._transaction() as connection:
            connection.executemany("DELETE FROM incidents WHERE place = ?", [(p,) for p in places])

    def sizes(self) -> tuple[int, int]:
        """How many spins wait, and how many were refused."""
        with self._transaction() as connection:
            query = "SELECT count(*) - count(refusal), count(refusal) FROM spins"
            return connection.execute(query).fetchone()


def _add_incidents(connection: sqlite3.Connection, incidents: Sequence[Incident]) -> None:
    rows = [(json.dumps(incident),) for incident in incidents]
    connection.executemany("INSERT INTO incidents (incident) VALUES (?)", rows)


def _decoded(text: str) -> dict[str, Any]:
    """A damaged row comes back as an outcome without an id, which is never sent."""
    with suppress(ValueError):
        if isinstance(value := json.loads(text), dict):
            return value
    return {"outcome": str(text)}
