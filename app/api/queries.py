"""Refuse query parameters that a route does not take: `?dry_run=true` must never be ignored."""

from fastapi import Request
from fastapi.dependencies.models import Dependant
from pydantic import BaseModel

from app.base.errors import Problem


def refuse_unknown_parameters(request: Request) -> None:
    """Refuse an unknown parameter, unless it starts with `_`: pollers use those to avoid caches."""
    if not request.scope["query_string"]:
        return
    known = _names(request.scope["route"].dependant)
    for name in request.query_params:
        if name not in known and not name.startswith("_"):
            takes = ", ".join(sorted(known)) or "none"
            raise Problem(422, f"{name[:40]!r} is not a parameter of this route; it takes {takes}.")


def _names(dependant: Dependant) -> set[str]:
    names = {name for inner in dependant.dependencies for name in _names(inner)}
    for parameter in dependant.query_params:
        kind = parameter.field_info.annotation
        is_model = isinstance(kind, type) and issubclass(kind, BaseModel)
        names |= set(kind.model_fields) if kind and is_model else {parameter.alias}
    return names
