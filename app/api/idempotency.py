"""The Idempotency-Key header of a request that sends spins."""

from typing import Annotated

from fastapi import Request
from pydantic import Field, TypeAdapter, ValidationError

from app.api.problems import invalid
from app.base import limits

_NAME = "idempotency-key"
_KEY: TypeAdapter[str | None] = TypeAdapter(
    Annotated[str | None, Field(pattern=f"^[ -~]{{1,{limits.TOKEN_CHARACTERS}}}$")]
)

IDEMPOTENCY_PARAMETER = {
    "name": _NAME,
    "in": "header",
    "required": False,
    "description": "A request repeated with the same key adds nothing. Keys never expire.",
    "schema": _KEY.json_schema(),
}


def idempotency_key(request: Request) -> str | None:
    try:
        return _KEY.validate_python(request.headers.get(_NAME))
    except ValidationError as error:
        raise invalid(error.errors(), within=f"header.{_NAME}") from None
