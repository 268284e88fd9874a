"""Tell which workers are alive.

At each heartbeat, a worker adds one to its count in the database. A worker whose count stops rising
is taken for dead. The worker that watches it measures that time in its own heartbeats, not by a
clock. So the machines' clocks need not agree. And a database outage makes no worker look dead,
because the watcher's heartbeats stop too.
"""

import logging
import os
import socket
import threading
import uuid
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from app.store.backends.formats import require_unchanged_format
from app.store.database import Row
from app.store.operations.health import DEAD_AFTER_SECONDS, record_beat, remove_worker
from app.store.operations.queue import JobQueue

BEAT_SECONDS = 2.0

Seen = TypeVar("Seen", bound=Hashable)

logger = logging.getLogger(__name__)


class Lingering(Generic[Seen]):
    """Finds the items that were present at every check for at least `beats` heartbeats."""

    def __init__(self, beats: float) -> None:
        self._beats = beats
        self._since: dict[Seen, int] = {}

    def among(self, seen: Iterable[Seen], now: int) -> set[Seen]:
        """Note the items present at heartbeat `now`, and return those that have lingered."""
        self._since = {one: self._since.get(one, now) for one in seen}
        return {one for one, since in self._since.items() if now - since >= self._beats}


class Liveness:
    def __init__(self, queue: JobQueue) -> None:
        self._queue = queue
        self.worker_id, self.beats = uuid.uuid4().hex, 0
        self.takes_writes = threading.Event()
        """Set while the database is writable, as judged by the last heartbeat."""
        self._host = f"{socket.gethostname()} {_pid_namespace() or self.worker_id}"
        self._counts = Lingering[tuple[str, int]](DEAD_AFTER_SECONDS / BEAT_SECONDS)

    def beat(self) -> None:
        try:
            with self._queue.engine.begin() as connection:
                require_unchanged_format(connection)
                record_beat(connection, self.worker_id, self._host, os.getpid())
        except Exception:
            self.takes_writes.clear()
            raise
        self.beats += 1
        self.takes_writes.set()

    def dead_among(self, workers: Sequence[Row]) -> set[str]:
        others = [row for row in workers if row.id != self.worker_id]
        stalled = self._counts.among([(row.id, row.beats) for row in others], self.beats)
        # A process on this machine can be looked up, which saves the wait after a restart.
        ended = {row.id for row in others if row.host == self._host and not _is_running(row.pid)}
        return ended | {worker_id for worker_id, _ in stalled}

    def leave(self) -> None:
        try:
            with self._queue.engine.begin() as connection:
                remove_worker(connection, self.worker_id)
        except Exception:
            logger.warning("could not sign off; other workers will notice by themselves")


def _pid_namespace() -> str | None:
    """Name this boot and PID namespace, within which process ids compare. None except on Linux."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return None


def _is_running(pid: int) -> bool:
    """Whether another process has this id."""
    try:
        os.kill(pid, 0)  # Signal 0 sends nothing. It only checks that the process exists.
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    # In a restarted container, this process may have the id of the worker that died.
    return pid != os.getpid()
