"""When each key was last used. A request only notes it, since a write would slow every poll."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime

from fastapi.concurrency import run_in_threadpool

from app.base import clock
from app.store.backends.outages import DATABASE_ERRORS, driver_error
from app.store.database import Database
from app.workflows.casinos.access import record_key_use

_SAVE_EVERY_SECONDS = 5

logger = logging.getLogger(__name__)


class KeyUse:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._latest: dict[str, datetime] = {}
        self._unsaved: set[str] = set()

    def note(self, key_id: str) -> None:
        self._latest[key_id] = clock.now()
        self._unsaved.add(key_id)

    def last(self, key_id: str, stored: datetime | None) -> datetime | None:
        return max(filter(None, (stored, self._latest.get(key_id))), default=None)

    @asynccontextmanager
    async def saving(self) -> AsyncIterator[None]:
        """Save the times every few seconds while the block runs.

        Nothing is saved at the end, because an unreachable database would hold up the stop.
        """
        task = asyncio.create_task(self._keep_saving())
        try:
            yield
        finally:
            task.cancel()

    async def _keep_saving(self) -> None:
        while True:
            await asyncio.sleep(_SAVE_EVERY_SECONDS)
            if not self._unsaved:
                continue
            times, self._unsaved = {key: self._latest[key] for key in self._unsaved}, set()
            try:
                await run_in_threadpool(record_key_use, self._database, times)
            except DATABASE_ERRORS as error:
                logger.warning("the keys' last use is not saved yet: %s", driver_error(error))
                self._unsaved.update(times)
