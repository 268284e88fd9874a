"""Check flags by the server's own rules, for the commands that run without a server.

This module imports pydantic and `core`, which are slow to load. Import it inside a function.
"""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.base.layouts import LayoutField
from app.cli.common.failures import CommandError
from app.cli.common.options import flag, layout_choice
from core import Layout

Model = TypeVar("Model", bound=BaseModel)


class _LayoutFlag(BaseModel):
    layout: LayoutField


def from_flags(model: type[Model], **flags: Any) -> Model:
    try:
        return model(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise CommandError(f"{flag(str(first['loc'][0]))}: {cause}.") from None


def layout_from_flag(text: str) -> Layout:
    return from_flags(_LayoutFlag, layout=layout_choice(text)).layout
