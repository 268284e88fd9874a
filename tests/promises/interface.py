"""What programs can rely on: routes, fields, flags, settings and Python signatures.

Each name has traits, and each trait may move in one direction only. At a release, add what is new
to the stored list: python -m tests.promises.interface
"""

import dis
import importlib
import inspect
import json
import operator
import pkgutil
import sys
from typing import Literal, get_args, get_origin

import typer.main
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from app.api.main import create_app
from app.base.settings import Settings
from app.cli import cli
from tests.samples import DATA

RELEASED = DATA / "released-interface.txt"
PACKAGES = ("app", "core", "fairwheel")

# For each trait: whether its value now still serves a program written against the released one.
STILL_SERVES = {
    "has": lambda now, then: set(now) >= set(then),
    "needs": lambda now, then: set(now) <= set(then),
    "gives": lambda now, then: set(now) <= set(then),
    "only": lambda now, then: set(now) >= set(then),
    "most": operator.ge,
    "least": operator.le,
    "below": operator.ge,
    "above": operator.le,
    "form": operator.eq,
    "order": lambda now, then: now[: len(then)] == then,
    "default": operator.eq,
    "kind": operator.eq,
}
# A restriction may be lifted altogether, but none may be added.
RESTRICTIONS = ("needs", "only", "most", "least", "below", "above", "form")
_BOUNDS = {
    "most": ("maximum", "maxLength", "maxItems", "maxProperties"),
    "least": ("minimum", "minLength", "minItems"),
    "below": ("exclusiveMaximum",),
    "above": ("exclusiveMinimum",),
    "form": ("pattern", "multipleOf"),
}


def breaks(released, current):
    """A line for each way in which `current` fails a program written against `released`."""
    for name, before in released.items():
        if (after := current.get(name)) is None:
            yield f"{name} is gone"
            continue
        for trait, still_serves in STILL_SERVES.items():
            if trait in before and trait in after:
                is_kept = still_serves(after[trait], before[trait])
            else:
                is_kept = trait not in (after if trait in RESTRICTIONS else before)
            if not is_kept:
                yield f"{name}: {trait} was {before.get(trait)}, and is {after.get(trait)}"


def released_interface():
    lines = (line.partition("\t") for line in RELEASED.read_text(encoding="utf-8").splitlines())
    return {name: json.loads(traits) for name, _, traits in lines}


def current_interface():
    openapi = create_app(Settings.model_construct()).openapi()
    parts = (routes(openapi), flags(typer.main.get_command(cli)), _settings(), _python_names())
    # Through JSON, as the stored list has been.
    return {name: json.loads(json.dumps(traits)) for part in parts for name, traits in part}


def routes(openapi):
    schemas = openapi["components"]["schemas"]
    for path, methods in openapi["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            parameters, body = operation.get("parameters", []), operation.get("requestBody", {})
            needs = [parameter["name"] for parameter in parameters if parameter.get("required")]
            needs += ["a body"] * body.get("required", False) + ["a key"] * (
                "security" in operation
            )
            yield route, {"needs": needs}
            for parameter in parameters:
                name = f"{route} {parameter['in']} {parameter['name']}"
                yield from request_fields(
                    name, parameter["schema"], schemas, required=parameter.get("required")
                )
            for kind, content in body.get("content", {}).items():
                yield from request_fields(f"{route} body {kind} ", content["schema"], schemas)
            for status, reply in operation["responses"].items():
                # Every route has the same error replies, so one of them stands for all.
                if status < "4" or path == "/v1/me":
                    yield f"{route} {status}", {"has": list(reply.get("content", ()))}
                    for kind, content in reply.get("content", {}).items():
                        yield from reply_fields(
                            f"{route} {status} {kind} ", content["schema"], schemas
                        )


def request_fields(name, schema, schemas, *, required=False):
    """A name for each type that a request may send here."""
    yield name, {} if required else {"default": schema.get("default")}
    for choice in _choices(schema, schemas):
        traits = {
            trait: choice[key] for trait, keys in _BOUNDS.items() for key in keys if key in choice
        }
        if values := _values(choice):
            traits["only"] = values
        if needs := choice.get("required"):
            traits["needs"] = needs
        # Objects are told apart by their first field.
        first = next(iter(choice.get("properties", ())), "")
        yield f"{name} as {choice.get('type', 'any')} {first}".strip(), traits
        for step, inner in _members(choice):
            yield from request_fields(
                name + step, inner, schemas, required=step[1:] in (needs or ())
            )


def reply_fields(name, schema, schemas):
    """A reply may gain fields and values, but no field may gain a type, such as null."""
    choices = _choices(schema, schemas)
    traits = {"gives": sorted({choice.get("type", "any") for choice in choices})}
    promised = [
        *(value for choice in choices for value in _values(choice)),
        *(f"always {field}" for choice in choices for field in choice.get("required", ())),
        *(choice["format"] for choice in choices if "format" in choice),
    ]
    if promised:
        traits["has"] = promised
    yield name, traits
    for choice in choices:
        for step, inner in _members(choice):
            yield from reply_fields(name + step, inner, schemas)


def _choices(schema, schemas):
    if "$ref" in schema:
        return _choices(schemas[schema["$ref"].rpartition("/")[2]], schemas)
    if either := schema.get("anyOf") or schema.get("oneOf"):
        return [choice for one in either for choice in _choices(one, schemas)]
    return [schema]


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum", [])


def _members(schema):
    yield from ((f".{name}", inner) for name, inner in schema.get("properties", {}).items())
    yield from ((f"[{index}]", inner) for index, inner in enumerate(schema.get("prefixItems", ())))
    for step, key in (("[]", "items"), (".*", "additionalProperties")):
        if isinstance(schema.get(key), dict):
            yield step, schema[key]


def flags(command, name="fairwheel"):
    needs = [one.opts[0] for one in command.params if one.required]
    arguments = [one.name for one in command.params if one.param_type_name == "argument"]
    yield name, {"needs": needs, "order": arguments}
    for one in command.params:
        traits = {"default": to_jsonable_python(one.default)}
        limits = {"least": one.min, "most": one.max}
        traits |= {trait: limit for trait, limit in limits.items() if limit is not None}
        kind = one.type_descriptor.annotation
        if get_origin(kind) is Literal:
            traits["only"], kind = get_args(kind), str
        for spellings, way in ((one.opts, ""), (one.secondary_opts, "not ")):
            for spelling in spellings:
                yield f"{name} {spelling}", traits | {"kind": way + kind.__name__}
    for word, below in getattr(command, "commands", {}).items():
        yield from flags(below, f"{name} {word}")


def _settings():
    for name, field in Settings.model_fields.items():
        yield (
            f"{Settings.model_config['env_prefix']}{name.upper()}",
            {"default": to_jsonable_python(field.default)},
        )


def _python_names():
    for package in map(importlib.import_module, PACKAGES):
        below = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        names = [found.name for found in below if not found.name.endswith("__main__")]
        for name in names:
            importlib.import_module(name)
    # A module that has moved is also listed under its released name.
    for path, module in sorted(sys.modules.items()):
        if path.partition(".")[0] in PACKAGES:
            for name in getattr(module, "__all__", ()):
                yield from python(f"{path}.{name}", getattr(module, name))


def python(name, thing):
    if inspect.ismodule(thing) and not hasattr(thing, "__all__"):
        yield name, {}
        for member, value in vars(thing).items():
            if member[0] != "_" and getattr(value, "__module__", None) == thing.__name__:
                yield from python(f"{name}.{member}", value)
    elif inspect.isclass(thing):
        yield from _class(name, thing)
    elif callable(thing):
        yield from _call(name, thing)
    else:
        yield name, {}


def _class(name, cls):
    own = [base for base in cls.__mro__ if _is_ours(base)]
    members = {member: value for base in reversed(own) for member, value in vars(base).items()}
    has = {
        *members,
        *(f"is a {base.__name__}" for base in cls.__mro__ if issubclass(base, Exception)),
    }
    if issubclass(cls, BaseModel):
        has = {*cls.model_fields}
        yield f"{name}()", {"needs": [n for n, f in cls.model_fields.items() if f.is_required()]}
        if cls.model_config.get("extra") == "forbid":
            schema = cls.model_json_schema()
            yield from request_fields(f"{name}(...)", schema, schema.get("$defs", {}))
    elif "__init__" in members:
        # Attributes that only an instance has.
        for method in filter(inspect.isfunction, members.values()):
            has |= {s.argval for s in dis.get_instructions(method) if s.opname == "STORE_ATTR"}
        has |= {*getattr(cls, "__dataclass_fields__", ())}
        yield from _call(name, cls)
    yield name, {"has": sorted(member for member in has if member[0] != "_")}
    yield from _returned(name, cls)
    for member, value in members.items():
        is_method = inspect.isfunction(value) or isinstance(value, staticmethod | classmethod)
        if is_method and (member[0] != "_" or member in ("__enter__", "__exit__")):
            yield from _call(f"{name}.{member}", getattr(cls, member))


def _call(name, function):
    parameters = inspect.signature(function).parameters.values()
    named = [one for one in parameters if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    by_name = [one for one in named if one.kind != one.POSITIONAL_ONLY]
    yield from _returned(f"{name}()", inspect.signature(function).return_annotation)
    yield (
        f"{name}()",
        {
            "order": [one.name for one in parameters if one.kind <= one.POSITIONAL_OR_KEYWORD],
            "has": [one.name if one in by_name else one.kind.name for one in parameters],
            "needs": [one.name for one in named if one.default is one.empty],
        },
    )
    for one in named:
        if isinstance(one.default, int | float | str | None):
            yield f"{name}({one.name}=)", {"default": one.default}


def _returned(name, kind, within=()):
    """The fields of our own records within a type, by the way to them."""
    for inner in get_args(kind):
        yield from _returned(name, inner, within)
    if not inspect.isclass(kind) or kind in within or not _is_ours(kind):
        return
    if issubclass(kind, BaseModel):
        fields = {field: about.annotation for field, about in kind.model_fields.items()}
    else:
        fields = {field: a.type for field, a in getattr(kind, "__dataclass_fields__", {}).items()}
    for field, inner in fields.items():
        if field[0] != "_":
            yield f"{name} -> {field}", {}
            yield from _returned(f"{name} -> {field}", inner, (*within, kind))


def _is_ours(cls):
    return cls.__module__.partition(".")[0] in PACKAGES


if __name__ == "__main__":
    current = current_interface()
    if RELEASED.exists() and (broken := list(breaks(released_interface(), current))):
        sys.exit("\n".join(broken))
    lines = (f"{name}\t{json.dumps(current[name])}\n" for name in sorted(current))
    RELEASED.write_text("".join(lines), encoding="utf-8")
