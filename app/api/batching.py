"""Let concurrent requests share one trip to the database."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_LARGEST_BATCH = 100


class Batcher(Generic[Item, Result]):
    """Runs items in batches. Those that arrive while one batch runs form the next.

    An idle server therefore adds no wait. A result is never stale, because each item's batch starts
    after the item arrived.

    `run` returns a result or an exception for each item, and has a thread to itself. With `on_loop`
    it runs on the event loop instead, which is quicker if it never has to wait.
    """

    def __init__(
        self,
        run: Callable[[Sequence[Item]], Sequence[Result | Exception]],
        *,
        on_loop: bool = False,
    ) -> None:
        self._run, self._on_loop = run, on_loop
        self._thread = ThreadPoolExecutor(1)
        self._waiting: list[tuple[Item, asyncio.Future[Result]]] = []
        self._task: asyncio.Task[None] | None = None

    async def __call__(self, item: Item) -> Result:
        future: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._waiting.append((item, future))
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._drain())
        return await future

    async def _drain(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting[:_LARGEST_BATCH], self._waiting[_LARGEST_BATCH:]
            items = [item for item, _ in batch]
            try:
                if self._on_loop:
                    results = self._run(items)
                else:
                    loop = asyncio.get_running_loop()
                    results = await loop.run_in_executor(self._thread, self._run, items)
            except Exception as error:
                results = [error] * len(batch)
            for (_, future), result in zip(batch, results, strict=True):
                if future.cancelled():
                    continue
                if isinstance(result, Exception):
                    future.set_exception(result)
                else:
                    future.set_result(result)
