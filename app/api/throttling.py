"""Bounds on how much one key, or one kind of heavy request, can take."""

import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from app.base.errors import Problem

Result = TypeVar("Result")

_BURST_SECONDS = 60


class RateLimit:
    """A token bucket per key, which holds a minute's worth. Used on the event loop only."""

    def __init__(self, per_second: float) -> None:
        self._rate, self._burst = per_second, max(per_second * _BURST_SECONDS, 1)
        self._buckets: dict[str, tuple[float, float]] = {}

    def admit(self, key_id: str) -> None:
        now = time.monotonic()
        tokens, then = self._buckets.get(key_id, (self._burst, now))
        tokens = min(tokens + (now - then) * self._rate, self._burst)
        if tokens < 1:
            wait = str(math.ceil((1 - tokens) / self._rate))
            detail = f"This key is over its limit of {self._rate:g} requests a second."
            raise Problem(429, detail, headers={"Retry-After": wait})
        self._buckets[key_id] = tokens - 1, now


class Turns:
    """Runs a few heavy calls at a time, in threads that light requests do not need."""

    def __init__(self, what: str, *, running: int, waiting: int) -> None:
        self._what, self._most = what, running + waiting
        self._limiter, self._admitted = CapacityLimiter(running), 0

    async def run(self, work: Callable[..., Result], *arguments: Any) -> Result:
        if self._admitted >= self._most:
            detail = f"{self._most} {self._what} are running or waiting; try again shortly."
            raise Problem(503, detail, headers={"Retry-After": "5"})
        self._admitted += 1
        try:
            return await to_thread.run_sync(work, *arguments, limiter=self._limiter)
        finally:
            self._admitted -= 1
