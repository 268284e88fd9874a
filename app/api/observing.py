"""Give each request an id, a line in the log and a place in the metrics."""

import contextlib
import re
import secrets
import sys
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.base import logs
from app.base.metrics import REQUESTS

_USABLE_ID = re.compile(rb"[\w.-]{1,64}")


class Observe:
    def __init__(self, app: ASGIApp, *, log_requests: bool) -> None:
        self._app, self._log_requests = app, log_requests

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
            route = getattr(scope.get("route"), "name", None) or "other"
            seconds = time.perf_counter() - started
            REQUESTS.labels(route, status).observe(seconds)
            if self._log_requests:
                _log(scope, route, status, seconds)


def _log(scope: Scope, route: str, status: int, seconds: float) -> None:
    caller = scope.get("state", {}).get("caller")
    # Log the route's name, never the raw path or query: a careless client may put its key there.
    entry = logs.line(
        "info",
        "app.requests",
        route,
        method=scope.get("method_sent", scope["method"]),
        status=status,
        ms=round(1000 * seconds, 1),
        key=caller and caller.key_id,
        wheel=scope.get("path_params", {}).get("wheel_id") if status < 400 else None,
    )
    # Write straight to the stream, because the logging module would cost more than a poll does.
    with contextlib.suppress(OSError):
        sys.stderr.write(entry + "\n")
