"""The wheel that a request names. One out of the caller's reach looks like one that is absent."""

from typing import Annotated

from fastapi import Depends

from app.access.callers import AnyCaller
from app.fields import is_id
from app.http.problems import Problem
from app.service import RunningService
from app.wheels.store import Wheel, find_wheel


def reachable_wheel(service: RunningService, caller: AnyCaller, wheel_id: str) -> Wheel:
    with service.database.read() as connection:
        wheel = find_wheel(connection, wheel_id) if is_id(wheel_id) else None
    if wheel is None or not caller.reaches(wheel.casino):
        raise Problem(404, "There is no wheel with this id that your key can reach.")
    return wheel


ReadableWheel = Annotated[Wheel, Depends(reachable_wheel)]


async def _writable_wheel(caller: AnyCaller, wheel: ReadableWheel) -> Wheel:
    caller.require("admin", "casino", to="write to a wheel")
    return wheel


WritableWheel = Annotated[Wheel, Depends(_writable_wheel)]
