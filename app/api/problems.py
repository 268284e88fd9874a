"""Errors as RFC 9457 problem documents."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.api.routing import allowed_methods
from app.base.errors import Problem
from app.base.hints import Hint
from app.store.backends.formats import FormatChangedError
from app.store.backends.outages import DATABASE_ERRORS, driver_error, is_outage

Found = TypeVar("Found")

_MOST_ERRORS_LISTED = 10

logger = logging.getLogger(__name__)


class FieldError(BaseModel):
    location: str
    message: str


class ProblemDocument(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    """The cause and the place, in words."""
    index: int | None = None
    """The index of the spin at fault, counting from 0."""
    line: int | None = None
    """The line at fault in the body or file, counting from 1."""
    errors: list[FieldError] | None = None
    option: str | None = None
    """The query option that would settle how to read the file. Set it to one of `choices`."""
    choices: list[str] | None = None
    hints: list[Hint] | None = None
    """Where `detail` names query options, so that a client can put its own terms there."""


def or_404(found: Found | None, what: str, which: str = " that your key can reach") -> Found:
    """Return `found`, or refuse with a 404.

    What a key cannot reach must look as if it is absent.
    """
    if found is None:
        raise Problem(404, f"There is no {what} with this id{which}.")
    return found


def require_numbered(what: str, number: int, most: int) -> None:
    """Refuse with a 404 if the wheel has no report or period with this number."""
    if not 1 <= number <= most:
        raise Problem(404, f"There is no {what} {number}; this wheel has {most}, from 1.")


def invalid(errors: Sequence[Mapping[str, Any]], *, within: str = "", **members: Any) -> Problem:
    """A 422 from pydantic's errors. `within` names the part of the request that was validated."""
    listed = [
        {"location": _location(within, error["loc"]), "message": _message(error)}
        for error in errors[:_MOST_ERRORS_LISTED]
    ]
    detail = "; ".join(f"{error['location']}: {error['message']}" for error in listed)
    return Problem(422, detail, errors=listed, **members)


def _location(within: str, path: Sequence[str | int]) -> str:
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:40]}" for step in path)
    return (within + steps).lstrip(".") or "body"


def _message(error: Mapping[str, Any]) -> str:
    if error["type"] == "extra_forbidden":
        return "is not a known field"
    if error["type"] in ("model_type", "model_attributes_type"):
        return "must be a JSON object"
    return error["msg"].removeprefix("Value error, ")


def as_problem(request: Request, error: Exception) -> Problem:
    if isinstance(error, Problem):
        return error
    if isinstance(error, RequestValidationError):
        return invalid(error.errors())
    if isinstance(error, HTTPException):
        detail = str(error.detail)
        if error.status_code in (404, 405):
            docs = request.scope.get("root_path", "") + "/docs"
            detail = f"No route answers {request.method} on this path; see {docs}."
        headers = dict(error.headers or {})
        if error.status_code == 405:
            headers["Allow"] = ", ".join(allowed_methods(request))
        return Problem(error.status_code, detail, headers=headers)
    if isinstance(error, ClientDisconnect):
        return Problem(400, "The connection closed before the body ended; nothing was stored.")
    if is_outage(error):
        logger.error("the database failed: %s", driver_error(error))
        is_upgraded = isinstance(error, FormatChangedError)
        cause = str(error) if is_upgraded else "The database is not available."
        detail = f"{cause} Send the same request again shortly."
        return Problem(503, detail, headers={"Retry-After": "2"})
    return Problem(500, "An unexpected error occurred; the server's log has its cause.")


def install_handlers(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        return as_problem(request, error).response()

    async def handle_outage(request: Request, error: Exception) -> Response:
        if not is_outage(error):
            raise error
        return await handle(request, error)

    for kind in (Problem, RequestValidationError, HTTPException, ClientDisconnect, Exception):
        app.add_exception_handler(kind, handle)
    for failure in DATABASE_ERRORS:
        app.add_exception_handler(failure, handle_outage)
