"""Tell which workers are alive.

Each worker counts up in the database. One whose count stands still is dead, however it died. The
stillness is timed by the observer's own count, so that machines' clocks need not agree, and an
outage, in which nobody counts, kills nobody.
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
    """Finds what has been there at every look, for so many beats."""

    def __init__(self, beats: float) -> None:
        self._beats = beats
        self._since: dict[Seen, int] = {}

    def among(self, seen: Iterable[Seen], now: int) -> set[Seen]:
        self._since = {one: self._since.get(one, now) for one in seen}
        return {one for one, since in self._since.items() if now - since >= self._beats}


class Liveness:
    def __init__(self, queue: JobQueue) -> None:
        self._queue = queue
        self.worker_id, self.beats = uuid.uuid4().hex, 0
        self.takes_writes = threading.Event()
        """Whether the database took the last beat."""
        self._host = f"{socket.gethostname()} {_process_space() or self.worker_id}"
        self._still = Lingering[tuple[str, int]](DEAD_AFTER_SECONDS / BEAT_SECONDS)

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
        still = self._still.among([(row.id, row.beats) for row in others], self.beats)
        ended = {row.id for row in others if row.host == self._host and not _is_running(row.pid)}
        return ended | {worker_id for worker_id, _ in still}

    def leave(self) -> None:
        try:
            with self._queue.engine.begin() as connection:
                remove_worker(connection, self.worker_id)
        except Exception:
            logger.warning("could not sign off; other workers will notice by themselves")


def _process_space() -> str | None:
    """Where a process id means one process: this boot and PID namespace. Only Linux tells."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return None


def _is_running(pid: int) -> bool:
    """Spares the wait after a restart on the same machine."""
    try:
        os.kill(pid, 0)  # Signal 0 only asks.
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    # A restarted container's process has the number of the one before.
    return pid != os.getpid()
