"""Declare `--json`, `--url` and `--key` once, for every command that calls a server."""

import functools
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from typing import Any, TypeVar

import typer

from app.cli.common.options import Json, Key, Url

Command = TypeVar("Command", bound=Callable[..., Any])

_JSON = Parameter("as_json", Parameter.POSITIONAL_OR_KEYWORD, default=False, annotation=Json)
_URL = Parameter("url", Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=Url)
_KEY = Parameter("key", Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=Key)


class ServerCommands(typer.Typer):
    """A group whose commands all take `--url` and `--key`, and `--json` unless `json=False`.

    A command's function does not receive these flags. `connect` and `wants_json` read them from
    its context. So a flag may also come before the command's name, if the group has that flag too.
    A function that declares one of the flags itself does receive that one.
    """

    def command(
        self, name: str | None = None, *, json: bool = True, **settings: Any
    ) -> Callable[[Command], Command]:
        return _adding_flags(super().command(name, **settings), json=json)

    def callback(self, *, json: bool = True, **settings: Any) -> Callable[[Command], Command]:
        return _adding_flags(super().callback(**settings), json=json)


def _adding_flags(
    register: Callable[[Callable[..., Any]], object], *, json: bool
) -> Callable[[Command], Command]:
    def decorate(function: Command) -> Command:
        register(_with_flags(function, (_JSON, _URL, _KEY) if json else (_URL, _KEY)))
        return function

    return decorate


def _with_flags(function: Callable[..., Any], flags: tuple[Parameter, ...]) -> Callable[..., Any]:
    own = signature(function).parameters

    @functools.wraps(function)
    def command(**arguments: Any) -> Any:
        return function(**{name: arguments[name] for name in own})

    added = [flag for flag in flags if flag.name not in own]
    # A signature lists its keyword-only parameters last.
    parameters = sorted([*own.values(), *added], key=lambda parameter: parameter.kind)
    # Typer reads a command's flags from its signature and its annotations.
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
