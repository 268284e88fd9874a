"""Spins as clients send and see them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, RootModel, StrictInt

from app.base import limits
from app.base.fields import Label, Reply, Request, RotorSpeed, Time, Token
from core.numerics.arrays import MAX_POCKETS

Direction = Literal["cw", "ccw", "clockwise", "anticlockwise", "counterclockwise"]


class DetailedSpin(Request):
    outcome: Label
    spin_id: Token | None = None
    """An id that is unique within the wheel. A spin sent again with it counts once."""
    at: Time | None = None
    dealer: Token | None = None
    direction: Direction | None = None
    """The direction of the ball."""
    drop_zone: Annotated[StrictInt, Field(ge=0, le=limits.DROP_ZONES)] | None = None
    """The deflector that the ball hit."""
    rotor_speed: RotorSpeed | None = None
    """Revolutions a minute, kept to two decimals."""
    segment: Annotated[StrictInt, Field(ge=0, lt=MAX_POCKETS)] | None = None
    """For a money wheel: the segment's place round the rim, from 0. It must show the outcome."""


class SpinBatch(Request):
    spins: list[Label | DetailedSpin] = Field(max_length=limits.BATCH_SPINS)
    """The spins, oldest first."""


class SpinsBody(RootModel[Label | DetailedSpin | SpinBatch | list[Label | DetailedSpin]]):
    """One spin, or a batch. A spin is a pocket's label, or an object with its `outcome`."""


class StoredSpin(Reply):
    number: int
    """The spin's place in the wheel's log, from 1."""
    outcome: str
    spin_id: str | None
    at: datetime | None
    dealer: str | None
    direction: Direction | None
    drop_zone: int | None
    rotor_speed: float | None
    segment: int | None
    received_at: datetime
    voided: bool
