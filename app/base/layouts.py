"""A layout as users give it: by name, or as labels."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, field_validator

from app.base.fields import Label, Request
from core import Layout
from core.arrays import MAX_POCKETS, MIN_POCKETS


class CustomLayout(Request):
    labels: list[Label] = Field(min_length=MIN_POCKETS, max_length=MAX_POCKETS)
    """By position: anticlockwise from zero."""

    @field_validator("labels")
    @classmethod
    def _readable_in_a_log(cls, labels: list[str]) -> list[str]:
        for label in labels:
            if label != label.strip() or set(label) & set(',;"'):
                raise ValueError(
                    f"{label!r} has a comma, semicolon, quote or outer space, "
                    "so it could not be read from a log"
                )
        return labels


def _to_layout(value: Any) -> Layout:
    if isinstance(value, str):
        return Layout.named(value[:40])
    if isinstance(value, dict):
        return Layout(tuple(CustomLayout.model_validate(value).labels))
    raise ValueError('must be the name of a layout, or {"labels": [...]}')


LayoutField = Annotated[
    Layout,
    PlainValidator(
        _to_layout,
        json_schema_input_type=Literal["european", "american", "triple-zero"] | CustomLayout,
    ),
]
