"""Wheels as clients send and see them."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, StrictInt, field_validator

from app.fields import Alpha, Id, Label, Name, Reply, Request
from app.wheels.store import Wheel
from core import Layout
from core.arrays import MAX_POCKETS, MIN_POCKETS
from core.monitor import DEFAULT_ALPHA, LOOK_SPINS
from core.report import Status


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


class NewWheel(Request):
    id: Id
    layout: LayoutField
    casino: Id | None = None
    """Defaults to the key's casino. A wheel without one is seen by admin keys only."""
    name: Name | None = None
    alpha: Alpha = DEFAULT_ALPHA
    """At most this share of fair wheels ever raise an alert."""
    checkpoint_every: StrictInt = Field(500, ge=LOOK_SPINS, le=100_000, multiple_of=LOOK_SPINS)
    """Spins between reports."""


class WheelChanges(Request):
    """What the statistics rest on (layout, alpha, checkpoints) cannot be changed."""

    name: Name | None = None
    casino: Id | None = None
    """Admin keys only."""


class WheelReply(Reply):
    id: str
    casino: str | None
    name: str | None
    layout: str
    labels: list[str]
    """By position: anticlockwise from zero."""
    alpha: float
    checkpoint_every: int
    created_at: datetime
    spins: int
    """Stored."""
    last_spin_at: datetime | None
    """When the latest spin was received."""
    status: Status
    """Of the latest report."""
    reports: int
    spins_not_covered: int
    """Stored spins that the latest report does not cover."""
    open_alerts: int

    @staticmethod
    def of(wheel: Wheel, open_alerts: int) -> "WheelReply":
        return WheelReply.model_validate(
            vars(wheel)
            | {
                "layout": wheel.layout.name,
                "labels": wheel.layout.labels,
                "spins_not_covered": wheel.spins - wheel.reported_spins,
                "open_alerts": open_alerts,
            }
        )
