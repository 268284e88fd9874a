"""What holds for every path: the prefix that a proxy strips, and the methods that it answers."""

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


class AsRouted:
    """Answers HEAD as GET, whose body the server then drops, and puts the prefix back."""

    def __init__(self, app: ASGIApp, *, root_path: str) -> None:
        self._app, self._prefix = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "HEAD":
            scope = {**scope, "method": "GET", "method_sent": "HEAD"}
        if scope["type"] != "http" or not self._prefix:
            return await self._app(scope, receive, send)

        async def send_prefixed(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("location", "").startswith("/"):
                    headers["location"] = self._prefix + headers["location"]
            await send(message)

        scope = {**scope, "root_path": self._prefix, "path": self._prefix + scope["path"]}
        return await self._app(scope, receive, send_prefixed)


def allowed_methods(request: Request) -> list[str]:
    """List the methods that this path answers. Starlette names only the first route's."""
    allowed = [
        method
        for method in _METHODS
        if any(
            route.matches({**request.scope, "method": method})[0] is Match.FULL
            for route in request.app.routes
        )
    ]
    # No route matches the files of /docs.
    allowed = allowed or ["GET"]
    return sorted([*allowed, "HEAD"] if "GET" in allowed else allowed)
