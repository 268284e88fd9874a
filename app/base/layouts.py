"""A layout as users give it: by name, as labels, or as a money wheel's segments."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator

from app.base.errors import Problem
from app.base.fields import Count, Label, Request
from core import Layout
from core.numerics.arrays import MAX_POCKETS, MIN_POCKETS
from core.wheel.layouts import MAX_SEGMENTS


def _readable_in_a_log(label: str) -> str:
    if label != label.strip() or set(label) & set(',;"'):
        raise ValueError(
            f"{label!r} has a comma, semicolon, quote or outer space, "
            "so it could not be read from a log"
        )
    return label


_Label = Annotated[Label, AfterValidator(_readable_in_a_log)]
_Payouts = Annotated[
    dict[str, Annotated[float, Field(gt=0, le=MAX_SEGMENTS, strict=True)] | None],
    Field(max_length=MAX_POCKETS),
]


class CustomLayout(Request):
    labels: list[_Label] = Field(min_length=MIN_POCKETS, max_length=MAX_POCKETS)
    """The labels in order, anticlockwise from zero. A repeated label makes it a money wheel."""
    payouts: _Payouts | None = None
    """What each symbol of a money wheel pays, to 1."""


class SegmentsLayout(Request):
    segments: dict[_Label, Annotated[Count, Field(ge=1, le=MAX_SEGMENTS)]] = Field(
        min_length=2, max_length=MAX_POCKETS
    )
    """How many of a money wheel's segments show each symbol."""
    payouts: _Payouts | None = None
    """What each symbol pays, to 1.

    By default the symbol 5 pays 5 to 1, and so on. That default applies only if each such bet would
    then return 50% to 100% of its stake on average.
    """


def to_layout(value: Any) -> Layout:
    if isinstance(value, str):
        return Layout.named(value[:40])
    if not isinstance(value, dict):
        raise ValueError('must be the name of a layout, {"labels": [...]} or {"segments": {...}}')
    given: CustomLayout | SegmentsLayout
    if "segments" in value:
        given = SegmentsLayout.model_validate(value)
        layout = Layout.of_segments(given.segments)
    else:
        given = CustomLayout.model_validate(value)
        layout = Layout(tuple(given.labels))
    return layout.paying(given.payouts) if given.payouts else layout


LayoutField = Annotated[
    Layout,
    PlainValidator(
        to_layout,
        json_schema_input_type=Literal["european", "american", "triple-zero", "big-six"]
        | CustomLayout
        | SegmentsLayout,
    ),
]


def layout_fields(layout: Layout) -> dict[str, Any]:
    """Return the fields that describe a layout in a wheel's reply and in its certificate."""
    payouts = layout.payouts and dict(zip(layout.labels, layout.payouts, strict=True))
    described = {"segments": layout.segments_by_label, "rim": layout.rim, "payouts": payouts}
    return {"layout": layout.name, "labels": layout.labels, **described}


def refuse_roulette_settings(
    layout: Layout | None, payout: float | None, drop_zones: int | None = None
) -> None:
    if not (layout and layout.is_money_wheel):
        return
    if payout:
        raise Problem(422, "payout: a money wheel has one for each symbol, given in its layout.")
    if drop_zones:
        raise Problem(422, "drop_zones: a money wheel has no ball, and so no deflectors.")
