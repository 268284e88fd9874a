"""The OpenAPI document: request bodies that routes read themselves, and error replies."""

from typing import Any

from fastapi import FastAPI, Response
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.api import problems
from app.api.money_schemas import split_by_kind_of_wheel
from app.base.errors import PROBLEM_MEDIA_TYPE

_REFERENCE = "#/components/schemas/{model}"
_referenced: dict[type[BaseModel], None] = {}


def schema_of(model: type[BaseModel]) -> dict[str, str]:
    _referenced[model] = None
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def json_content(model: type[BaseModel], **examples: Any) -> dict[str, Any]:
    named = {name: {"summary": name.replace("_", " "), "value": v} for name, v in examples.items()}
    return {"application/json": {"schema": schema_of(model), "examples": named}}


def request_body(content: dict[str, Any], *, required: bool = True) -> dict[str, Any]:
    """Describe a request's body, for a route's `openapi_extra`."""
    return {"requestBody": {"required": required, "content": content}}


def json_request(model: type[BaseModel], **examples: Any) -> dict[str, Any]:
    required = any(field.is_required() for field in model.model_fields.values())
    return request_body(json_content(model, **examples), required=required)


def binary_reply(media_type: str) -> dict[str, Any]:
    """Arguments for a route that answers with a file."""
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def _problem_reply(description: str) -> dict[str, Any]:
    content = {"schema": schema_of(problems.ProblemDocument)}
    return {"description": description, "content": {PROBLEM_MEDIA_TYPE: content}}


ERROR_REPLIES: dict[int | str, dict[str, Any]] = {
    "4XX": _problem_reply("Refused, and nothing was stored. `detail` names the cause and place."),
    503: _problem_reply("Not available just now. Retry after the time in `Retry-After`."),
}


def add_referenced_schemas(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema:
            return app.openapi_schema
        document = generate()
        split_by_kind_of_wheel(document)
        _, found = models_json_schema(
            [(model, "validation") for model in _referenced], ref_template=_REFERENCE
        )
        document["components"]["schemas"].update(found["$defs"])
        return document

    app.openapi = openapi  # type: ignore[method-assign]
