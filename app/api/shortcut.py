"""Call the two busiest routes directly. FastAPI's routing and injection cost as much as they do.

Only the plainest requests come this way, to the same functions; all others take the usual path.
"""

import re
from types import SimpleNamespace

from fastapi import Request, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.problems import EXPECTED_ERRORS, as_problem
from app.api.reach import wheel_in_path
from app.api.routes.reports import latest_report
from app.api.routes.spins import IDEMPOTENCY_KEY, add_spins

_PATH = re.compile(r"/v1/wheels/([^/]+)/(spins|report)")
_ROUTES = {("POST", "spins"): add_spins.__name__, ("GET", "report"): latest_report.__name__}


class Shortcut:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_plain = scope["type"] == "http" and not scope["query_string"]
        path = _PATH.fullmatch(scope["path"]) if is_plain else None
        if not path or not (name := _ROUTES.get((scope["method"], path[2]))):
            return await self._app(scope, receive, send)
        request = Request(scope, receive)
        key = request.headers.get("idempotency-key")
        if key is not None and not IDEMPOTENCY_KEY.fullmatch(key):
            return await self._app(scope, receive, send)

        # For the log and the metrics.
        scope["route"], scope["path_params"] = SimpleNamespace(name=name), {"wheel_id": path[1]}
        try:
            wheel = await wheel_in_path(request, path[1], to_write=path[2] == "spins")
            if path[2] == "spins":
                stored = await add_spins(wheel, request, key)
                response = Response(stored.model_dump_json(), media_type="application/json")
            else:
                response = await latest_report(wheel, request)
        except EXPECTED_ERRORS as error:
            response = as_problem(request, error).response()
        return await response(scope, receive, send)
