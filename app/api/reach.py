"""The wheel or casino that a request names. One out of reach looks like one that is absent."""

from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool

from app.api.callers import AnyCaller, KeyScheme, authenticate
from app.api.problems import or_404, require_numbered
from app.api.runtime import CurrentRuntime, Runtime, runtime_of
from app.base.access import Caller
from app.base.fields import is_id
from app.store.access.casinos import find_casino
from app.store.analysis.reports import find_report
from app.store.database import Row
from app.store.wheel.transfers import as_seen_by
from app.store.wheel.wheels import Wheel, find_wheels


def reachable_wheel(runtime: Runtime, caller: Caller, wheel_id: str) -> Wheel:
    found = runtime.database.query(find_wheels, [wheel_id] if is_id(wheel_id) else [])
    return _as_seen(runtime, caller, found.get(wheel_id))


def _as_seen(runtime: Runtime, caller: Caller, wheel: Wheel | None) -> Wheel:
    if wheel and wheel.transfers:
        return or_404(runtime.database.query(as_seen_by, wheel, caller), "wheel")
    return or_404(wheel if wheel and caller.reaches(wheel.casino) else None, "wheel")


async def wheel_in_path(request: Request, *, to_write: bool) -> Wheel:
    wheel_id, runtime = request.path_params["wheel_id"], runtime_of(request)
    caller, found = await authenticate(request, wheel_id if is_id(wheel_id) else None)
    if found and caller.feeds(found.id, found.pk, found.transfers):
        return found
    if found and found.transfers:
        wheel = await run_in_threadpool(_as_seen, runtime, caller, found)
        if request.method != "GET":
            caller.require_reach(found.casino)
    else:
        wheel = _as_seen(runtime, caller, found)
    if to_write:
        caller.require("admin", "casino", to="write to a wheel")
    return wheel


def numbered_report(runtime: Runtime, wheel: Wheel, number: int) -> Row:
    require_numbered("report", number, wheel.reports)
    return or_404(runtime.database.query(find_report, wheel, number), "report")


def without_injection(*parameters: dict[str, Any]) -> dict[str, Any]:
    """The `openapi_extra` of a route that takes only the request, and calls `wheel_in_path`.

    The two busiest routes work that way, because FastAPI's dependency injection would cost them a
    quarter of their rate.
    """
    schema = {"type": "string", "title": "Wheel Id"}
    wheel_id = {"name": "wheel_id", "in": "path", "required": True, "schema": schema}
    return {"security": [{KeyScheme().scheme_name: []}], "parameters": [wheel_id, *parameters]}


class _WheelInPath(KeyScheme):
    def __init__(self, *, to_write: bool) -> None:
        super().__init__()
        self._to_write = to_write

    async def __call__(self, request: Request, wheel_id: str) -> Wheel:  # type: ignore[override]
        return await wheel_in_path(request, to_write=self._to_write)


ReadableWheel = Annotated[Wheel, Depends(_WheelInPath(to_write=False))]
WritableWheel = Annotated[Wheel, Depends(_WheelInPath(to_write=True))]


def _reachable_casino(runtime: CurrentRuntime, caller: AnyCaller, casino_id: str) -> str:
    found = runtime.database.query(find_casino, casino_id) if caller.reaches(casino_id) else None
    return or_404(found, "casino").id


CasinoId = Annotated[str, Depends(_reachable_casino)]
