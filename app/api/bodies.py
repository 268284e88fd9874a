"""Read request bodies within their limits.

Routes read their own bodies instead of leaving that to FastAPI. So the key is checked before a byte
is read, and `curl -d` works without a Content-Type.
"""

from collections.abc import AsyncGenerator
from typing import Any, TypeVar

from fastapi import Depends, Request
from pydantic import BaseModel, ValidationError

from app.api.problems import invalid
from app.base import limits
from app.base.errors import Problem
from app.base.strict_json import parse_json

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


def validate(model: type[Model], value: Any, *, within: str = "", **members: Any) -> Model:
    try:
        return model.model_validate(value)
    except ValidationError as error:
        raise invalid(error.errors(), within=within, **members) from None


def json_body(model: type[BaseModel], limit: int = limits.SMALL_BODY_BYTES) -> Any:
    """A dependency that reads a JSON body of up to `limit` bytes. An empty one reads as {}."""

    async def read(request: Request) -> BaseModel:
        raw = await read_body(request, limit)
        return validate(model, parse_json(raw) if raw.strip() else {})

    return Depends(read)
