"""Give each request an id, a line in the log and a place in the metrics."""

import contextlib
import re
import secrets
import sys
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.operations import logs
from app.operations.metrics import REQUESTS

_USABLE_ID = re.compile(rb"[\w.-]{1,64}")


class Observe:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = next((value for name, value in scope["headers"] if name == b"x-request-id"), b"")
        request_id = given.decode() if _USABLE_ID.fullmatch(given) else secrets.token_hex(8)
        logs.request_id.set(request_id)
        started, status = time.perf_counter(), 500

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [
                    (b"x-request-id", request_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                ]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        try:
            return await self._app(scope, receive, send_with_id)
        finally:
            _note(scope, status, time.perf_counter() - started)


def _note(scope: Scope, status: int, seconds: float) -> None:
    route = getattr(scope.get("route"), "name", None) or "other"
    REQUESTS.labels(route, status).observe(seconds)
    caller = scope.get("state", {}).get("caller")
    # The route's name, and never the raw path or query, where a careless client may put its key.
    entry = logs.line(
        "info",
        "app.requests",
        route,
        method=scope["method"],
        status=status,
        ms=round(1000 * seconds, 1),
        key=caller and caller.key_id,
        wheel=scope.get("path_params", {}).get("wheel_id") if status < 400 else None,
    )
    # Straight to the stream: the logging module would cost more than a poll itself.
    with contextlib.suppress(OSError):
        sys.stderr.write(entry + "\n")
