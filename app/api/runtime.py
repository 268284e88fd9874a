"""What a running API process holds, and how a route reaches it."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated

from cachetools import LRUCache
from fastapi import Depends, Request

from app.api.batching import Batcher
from app.api.key_use import KeyUse
from app.api.throttling import RateLimit, Turns
from app.base.settings import Settings
from app.store.access.keys import unrevoked_keys
from app.store.analysis.reports import load_report
from app.store.database import Connection, Database, Row
from app.store.operations.queue import JobQueue
from app.store.wheel.wheels import Wheel, find_wheels
from app.workflows.spins.ingest import ingest_together

_CACHED_CHARACTERS = 32 * 2**20


class Runtime:
    def __init__(self, settings: Settings, database: Database, jobs: JobQueue) -> None:
        self.settings, self.database, self.jobs = settings, database, jobs
        self.rate_limit = RateLimit(settings.rate_limit)
        self.key_use = KeyUse(database)
        self.analyses = Turns("analyses", running=2, waiting=16)
        self.statements = Turns("statements", running=2, waiting=16)
        self.imports = Turns("imports", running=2, waiting=16)
        self.lone_writes = Turns("batches of spins", running=6, waiting=200)
        # In WAL mode, SQLite's readers wait for nobody.
        self.look_up = Batcher(self._look_up, on_loop=database.is_sqlite)
        self.load_reports = Batcher(self._load_reports)
        self.ingest_together = Batcher(partial(ingest_together, database, jobs))
        # By wheel and report number: the last spin covered, and the JSON.
        self.latest_reports: LRUCache[tuple[int, int], tuple[int, str]] = LRUCache(
            _CACHED_CHARACTERS, getsizeof=lambda report: len(report[1])
        )

    def _look_up(
        self, asked: Sequence[tuple[str | None, str | None]]
    ) -> list[tuple[Row | None, Wheel | None]]:
        """For each key's digest and wheel's id, find the unrevoked key and the wheel."""
        digests, ids = ({value for value in values if value} for values in zip(*asked, strict=True))

        def read(connection: Connection) -> list[tuple[Row | None, Wheel | None]]:
            keys = unrevoked_keys(connection, digests) if digests else {}
            wheels = find_wheels(connection, ids) if ids else {}
            return [
                (keys.get(digest or ""), wheels.get(wheel_id or "")) for digest, wheel_id in asked
            ]

        return self.database.read_quickly(read)

    def _load_reports(self, asked: Sequence[tuple[int, int]]) -> list[Row]:
        with self.database.read() as connection:
            return [load_report(connection, wheel_pk, number) for wheel_pk, number in asked]


def runtime_of(request: Request) -> Runtime:
    return request.app.state.runtime


async def _runtime(request: Request) -> Runtime:
    return runtime_of(request)


CurrentRuntime = Annotated[Runtime, Depends(_runtime)]
