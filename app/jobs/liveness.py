"""Hand a dead worker's jobs to the living.

Each worker counts up in the database. One whose count stands still is dead, however it died. The
stillness is timed by the observer's own clock, so machines' clocks need not agree.
"""

import logging
import os
import socket
import time
import uuid

from dbos import DBOS

from app.store.database import Row
from app.store.health import DEAD_AFTER_SECONDS, every_worker, record_beat, remove_workers
from app.store.queue import JobQueue

BEAT_SECONDS = 2.0

logger = logging.getLogger(__name__)


class Liveness:
    def __init__(self, queue: JobQueue) -> None:
        self._queue = queue
        self.worker_id, self._host = uuid.uuid4().hex, socket.gethostname()
        self._unchanged_since: dict[tuple[str, int], float] = {}

    def beat(self) -> None:
        with self._queue.engine.begin() as connection:
            record_beat(connection, self.worker_id, self._host, os.getpid())

    def beat_and_recover(self) -> None:
        self.beat()
        # Jobs first: a worker that starts in between then has its row before it has a job.
        busy = self._queue.busy_workers()
        with self._queue.engine.connect() as connection:
            rows = every_worker(connection)
        now, before = time.monotonic(), self._unchanged_since
        self._unchanged_since = {
            (row.id, row.beats): before.get((row.id, row.beats), now) for row in rows
        }
        alive = {row.id for row in rows if self._seems_alive(row, now)}
        if dead := busy - alive:
            logger.warning("taking over the jobs of dead workers", extra={"workers": sorted(dead)})
            DBOS.recover_workflows(sorted(dead))
        if gone := {row.id for row in rows} - alive:
            self._remove(*gone)

    def leave(self) -> None:
        try:
            self._remove(self.worker_id)
        except Exception:
            logger.warning("could not sign off; other workers will notice by themselves")

    def _seems_alive(self, row: Row, now: float) -> bool:
        if row.host == self._host and row.id != self.worker_id and not self._is_running(row.pid):
            return False
        return now - self._unchanged_since[row.id, row.beats] < DEAD_AFTER_SECONDS

    @staticmethod
    def _is_running(pid: int) -> bool:
        """Spares the wait after a restart on the same machine."""
        if os.name != "posix":
            return True
        try:
            os.kill(pid, 0)  # Signal 0 only asks.
        except OSError as error:
            return not isinstance(error, ProcessLookupError)
        # A restarted container's process has the number of the one before.
        return pid != os.getpid()

    def _remove(self, *ids: str) -> None:
        with self._queue.engine.begin() as connection:
            remove_workers(connection, ids)
