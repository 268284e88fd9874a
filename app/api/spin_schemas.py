"""Spins as clients send and see them."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, RootModel, StrictInt

from app.base import limits
from app.base.fields import Label, Reply, Request, Token

Direction = Literal["cw", "ccw", "clockwise", "anticlockwise", "counterclockwise"]


def parse_time(value: Any) -> datetime:
    try:
        moment = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError("must be an ISO 8601 time, such as 2026-01-31T21:05:00Z") from None
    if moment.tzinfo is None:
        raise ValueError("has no time zone; end it with Z, or an offset such as +01:00")
    if not 1800 <= moment.year <= 2200:
        raise ValueError("must lie between the years 1800 and 2200")
    return moment


Time = Annotated[datetime, BeforeValidator(parse_time)]


class DetailedSpin(Request):
    outcome: Label
    spin_id: Token | None = None
    """Unique within the wheel. A spin sent again with the same id counts once."""
    at: Time | None = None
    dealer: Token | None = None
    direction: Direction | None = None
    """Of the ball."""
    drop_zone: Annotated[StrictInt, Field(ge=0, le=limits.DROP_ZONES)] | None = None
    """The deflector that the ball hit."""


class SpinBatch(Request):
    spins: list[Label | DetailedSpin] = Field(max_length=limits.BATCH_SPINS)
    """Oldest first."""


class SpinsBody(RootModel[Label | DetailedSpin | SpinBatch | list[Label | DetailedSpin]]):
    """One spin, or a batch. A spin is a pocket's label, or an object with its `outcome`."""


class Ingested(Reply):
    accepted: int
    """Stored by this request."""
    duplicates: int
    """Stored before, and not counted again."""
    total: int
    """The wheel's stored spins."""


class StoredSpin(Reply):
    number: int
    """Its place in the wheel's log, from 1."""
    outcome: str
    spin_id: str | None
    at: datetime | None
    dealer: str | None
    direction: Direction | None
    drop_zone: int | None
    received_at: datetime
    voided: bool
