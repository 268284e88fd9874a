"""Read request bodies within their limits.

Routes read their own bodies, where FastAPI would do it for them, so that the key is checked
before a byte is read and so that `curl -d` works without a Content-Type.
"""

import json
from collections import Counter
from collections.abc import AsyncGenerator
from typing import Any, NoReturn, TypeVar

from fastapi import Depends, Request
from pydantic import BaseModel, ValidationError

from app.api.problems import Problem, invalid
from app.base import limits

Model = TypeVar("Model", bound=BaseModel)


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def stream_body(request: Request, limit: int) -> AsyncGenerator[bytes, None]:
    too_large = Problem(413, f"The body is over the limit of {limit:,} bytes for this request.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise Problem(415, "Compressed bodies are not read; send it without Content-Encoding.")
    received = 0
    async for chunk in request.stream():
        received += len(chunk)
        if received > limit:
            raise too_large
        yield chunk


async def read_body(request: Request, limit: int) -> bytes:
    return b"".join([chunk async for chunk in stream_body(request, limit)])


def parse_json(raw: bytes, *, within: str = "The body", **members: Any) -> Any:
    try:
        return _DECODER.decode(raw.decode(json.detect_encoding(raw)))
    except json.JSONDecodeError as error:
        place = f"column {error.colno}"
        cause = f"{error.msg} at {place if members else f'line {error.lineno}, {place}'}"
        if error.msg == "Extra data" and error.lineno > 1:
            cause += ". For one value a line, send Content-Type: application/x-ndjson"
    except UnicodeDecodeError as error:
        cause = f"byte {error.start} is not valid {error.encoding}"
    except RecursionError:
        cause = "it is nested too deeply"
    except ValueError as error:
        cause = str(error).partition(";")[0]
    raise Problem(422, f"{within} is not valid JSON: {cause}.", **members)


def validate(model: type[Model], value: Any, *, within: str = "", **members: Any) -> Model:
    try:
        return model.model_validate(value)
    except ValidationError as error:
        raise invalid(error.errors(), within=within, **members) from None


def json_body(model: type[BaseModel]) -> Any:
    """A dependency that reads a small JSON body. An empty one reads as {}."""

    async def read(request: Request) -> BaseModel:
        raw = await read_body(request, limits.SMALL_BODY_BYTES)
        return validate(model, parse_json(raw) if raw.strip() else {})

    return Depends(read)


def _object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the name {name[:40]!r} appears twice in one object")
    return members


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a JSON number")


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object_without_repeats, parse_constant=_refuse_constant
)
