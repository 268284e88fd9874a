"""Give replies about a money wheel their own schemas, where fields that need an angle may be null.

A roulette wheel's replies never hold null in those fields, and their schemas still say so. Each
schema that leads to such a field gets a twin named `Money...`. A reply matches one of the two.
"""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from app.documents import worth
from app.documents.series import Series
from core.monitor.diagnosis import diagnosis
from core.proof.assurance import ProvedLimits
from core.proof.baines_protocol import Risks
from core.reporting.profile import RuledOut
from core.reporting.report import Dependence, Report

PREFIX = "Money"
_SCHEMAS = "#/components/schemas/"
_NULL_ON_MONEY_WHEELS: dict[type, tuple[str, ...]] = {
    Report: ("lrt", "spectrum"),
    Dependence: ("log_evidence",),
    RuledOut: ("tilt_rho", "pocket_edge"),
    ProvedLimits: ("arc_excess",),
    diagnosis.Diagnosis: ("worth",),
    diagnosis.Worth: ("best_arc",),
    Series: ("cdwc", "cdvm"),
    Risks: ("tilt_rho",),
    worth.Worth: ("player_edge",),
}

Schema = dict[str, Any]


def split_by_kind_of_wheel(document: Schema) -> None:
    schemas = document["components"]["schemas"]
    nullable, split = deepcopy(schemas), set()
    for base, fields in _NULL_ON_MONEY_WHEELS.items():
        titles = {cls.__name__ for cls in _with_subclasses(base)}
        for name, schema in schemas.items():
            if schema.get("title") in titles and schema["properties"].keys() >= set(fields):
                split.add(name)
                for field in fields:
                    _forbid_null(schema["properties"][field])
    while more := {name for name in schemas.keys() - split if any(_links(schemas[name], split))}:
        split |= more
    for name in sorted(split):
        twin = _for_money_wheels(nullable[name], split)
        schemas[PREFIX + name] = twin | {"title": PREFIX + twin["title"]}
    operations = (one for methods in document["paths"].values() for one in methods.values())
    for reply in (reply for one in operations for reply in one["responses"].values()):
        for content in reply.get("content", {}).values():
            if any(_links(roulette := content.get("schema"), split)):
                content["schema"] = {"anyOf": [_for_money_wheels(roulette, split), roulette]}


def _with_subclasses(cls: type[Any]) -> Iterator[type]:
    yield cls
    for below in cls.__subclasses__():
        yield from _with_subclasses(below)


def _forbid_null(field: Schema) -> None:
    (kept,) = (choice for choice in field.pop("anyOf") if choice != {"type": "null"})
    field.update(kept)


def _for_money_wheels(schema: Schema, split: set[str]) -> Schema:
    twin = deepcopy(schema)
    for link in _links(twin, split):
        link["$ref"] = link["$ref"].replace(_SCHEMAS, _SCHEMAS + PREFIX)
    return twin


def _links(schema: Any, names: set[str]) -> Iterator[Schema]:
    """Yield the references in `schema` to any of the schemas in `names`."""
    if isinstance(schema, dict) and str(schema.get("$ref")).removeprefix(_SCHEMAS) in names:
        yield schema
    elif isinstance(schema, dict | list):
        for inner in schema.values() if isinstance(schema, dict) else schema:
            yield from _links(inner, names)
