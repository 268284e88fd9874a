"""A program written against a released version keeps working."""

import json
import subprocess
import sys
from typing import Annotated, Literal

import pytest
import typer
from fastapi import FastAPI
from pydantic import Field, create_model

from app.api import money_schemas
from app.api.main import create_app
from app.base.settings import Settings
from tests.promises import interface
from tests.samples import ROOT


def test_everything_released_is_still_offered():
    released = interface.released_interface()
    assert len(released) >= 14914, "the list itself may only grow"
    assert list(interface.breaks(released, interface.current_interface())) == []


def test_a_roulette_wheels_replies_keep_the_promise_without_the_money_wheels_schemas():
    """Where a reply is one or the other, neither may stand in for what the other lacks."""
    openapi = create_app(Settings.model_construct()).openapi()
    operations = (one for methods in openapi["paths"].values() for one in methods.values())
    for reply in (reply for one in operations for reply in one["responses"].values()):
        for content in reply.get("content", {}).values():
            if f"/{money_schemas.PREFIX}" in str(content.get("schema")):
                _, content["schema"] = content["schema"]["anyOf"]
    now = json.loads(json.dumps(dict(interface.routes(openapi))))
    released = {k: v for k, v in interface.released_interface().items() if " /" in k}
    assert len(released) > 1000 and list(interface.breaks(released, now)) == []


def breaks(before, after):
    return list(interface.breaks(dict(before), dict(after)))


def route(**changes):
    """`POST /w`, with some of its request's and reply's fields changed, or None to remove one."""
    fields = {
        "in_size": (Annotated[int, Field(le=10)], 5),
        "in_kind": (Literal["a", "b"], ...),
        "out_count": (int, ...),
    } | changes
    asked, reply = (
        create_model(side, **{k: v for k, v in fields.items() if v and k.startswith(side)})
        for side in ("in", "out")
    )

    def answer(body: asked) -> reply: ...

    app = FastAPI()
    app.post("/w")(answer)
    return interface.routes(app.openapi())


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        ({"in_size": None}, ".in_size as integer is gone"),
        ({"in_size": (Annotated[int, Field(le=9)], 5)}, "most was 10"),
        ({"in_size": (Annotated[int, Field(ge=1, le=10)], 5)}, "least was None"),
        ({"in_size": (Annotated[int, Field(le=10)], 6)}, "default was 5"),
        ({"in_size": (Annotated[int, Field(lt=10)], 5)}, "below was None"),
        ({"out_count": (int, 0)}, "always out_count"),
        ({"in_kind": (Literal["a"], ...)}, "only was"),
        ({"in_new": (int, ...)}, "needs was"),
        ({"out_count": None}, ".out_count is gone"),
        ({"out_count": (int | None, ...)}, "gives was"),
    ],
)
def test_a_route_that_shrinks_is_noticed(change, finding):
    assert finding in "\n".join(breaks(route(), route(**change)))


def test_a_route_may_grow():
    grown = route(
        in_size=(int | str, 5), in_kind=(str, "a"), in_new=(int, 0), out_new=(str | None, ...)
    )
    assert breaks(route(), grown) == []


@pytest.mark.parametrize(
    ("changed", "is_kept"),
    [
        (lambda m, alpha=0.01, more=1, *, seed=None, extra=2: 0, True),
        (lambda m=37, alpha=0.01, seed=None: 0, True),
        (lambda pockets, alpha=0.01, *, seed=None: 0, False),
        (lambda m, more=1, alpha=0.01, *, seed=None: 0, False),
        (lambda m, *, alpha=0.01, seed=None: 0, False),
        (lambda m, alpha=0.05, *, seed=None: 0, False),
        (lambda m, alpha=0.01, *, seed: 0, False),
        (lambda m, alpha=0.01: 0, False),
        (lambda m, alpha=0.01, /, *, seed=None: 0, False),
    ],
)
def test_a_function_may_only_grow(changed, is_kept):
    released = interface.python("f", lambda m, alpha=0.01, *, seed=None: 0)
    assert (breaks(released, interface.python("f", changed)) == []) == is_kept


def test_a_flag_that_is_renamed_or_newly_needed_is_noticed():
    def flags(command):
        cli = typer.Typer(add_completion=False)
        cli.command()(command)
        return interface.flags(typer.main.get_command(cli))

    def released(port: int = 8000): ...

    def changed(number: Annotated[int, typer.Option()]): ...

    assert breaks(flags(released), flags(changed)) == [
        "fairwheel: needs was [], and is ['--number']",
        "fairwheel --port is gone",
    ]


def test_a_field_of_what_a_function_returns_is_listed():
    assert "core.cdwc_test() -> p_value" in interface.released_interface()


def test_core_is_imported_by_its_released_paths():
    program = """
import core
assert core.changepoint.two_regime_changepoint and core.logging_faults.LoggingChecks
import core.inference
from core.dependence import SerialCounts
from core.distributions import cdwc
from core.layouts import Layout
assert Layout is core.Layout and core.inference.fit is core.fit
"""
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
