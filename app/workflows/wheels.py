"""Wheels as clients send and see them."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, StrictInt, field_validator
from sqlalchemy import Row

from app.base import limits
from app.base.fields import Alpha, Id, Label, Name, Reply, Request
from app.store.certificates import CertificateStatus
from app.store.wheels import Wheel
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


class WheelDetails(Request):
    name: Name | None = None
    make: Name | None = None
    serial_number: Name | None = None
    silent_after_seconds: Annotated[StrictInt, Field(ge=1, le=366 * 86_400)] | None = None
    """Raise a `feed_silent` alert when no spin has arrived for this long."""


class NewWheel(WheelDetails):
    id: Id
    layout: LayoutField
    casino: Id | None = None
    """Defaults to the key's casino. A wheel without one is seen by admin keys only."""
    payout: Annotated[float, Field(gt=0, le=1000, strict=True)] | None = None
    """To 1, on a single pocket. By default 35 on 37 to 39 pockets, and otherwise pockets less 2."""
    drop_zones: Annotated[StrictInt, Field(ge=MIN_POCKETS, le=limits.DROP_ZONES)] | None = None
    """How many deflectors the bowl has. Spins' `drop_zone` is monitored only if this is set."""
    alpha: Alpha = DEFAULT_ALPHA
    """At most this share of fair wheels ever raise an alert."""
    checkpoint_every: StrictInt = Field(500, ge=LOOK_SPINS, le=100_000, multiple_of=LOOK_SPINS)
    """Spins between reports."""


class WheelChanges(WheelDetails):
    """What the statistics rest on (layout, alpha, checkpoints, payout, zones) cannot be changed."""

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
    payout: float
    drop_zones: int | None
    make: str | None
    serial_number: str | None
    silent_after_seconds: int | None
    created_at: datetime
    spins: int
    """Stored, the voided ones included."""
    spins_voided: int
    period: int
    retired_at: datetime | None
    last_spin_at: datetime | None
    """When the latest spin was received."""
    status: Status
    """Of the current period's latest report."""
    reports: int
    spins_not_covered: int
    """Stored spins that the latest report does not cover."""
    job_error: str | None
    """Why the wheel's background job last failed, until it succeeds. It is retried."""
    open_alerts: int
    last_biased_period: int | None
    """The latest period with a bias alert, which stays in sight after a service."""
    certificate: str | None
    """The id of the latest."""
    certificate_status: CertificateStatus | None

    @staticmethod
    def of(row: Row[Any]) -> "WheelReply":
        wheel = Wheel.from_row(row)
        return WheelReply.model_validate(
            row._asdict()
            | {
                "layout": wheel.layout.name,
                "labels": wheel.layout.labels,
                "spins_not_covered": wheel.spins - wheel.reported_spins,
            }
        )
