"""Validated field types that several features share."""

import re
from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StrictInt

from app.base import limits

ID_PATTERN = rf"^[A-Za-z0-9][A-Za-z0-9._:-]{{0,{limits.ID_CHARACTERS - 1}}}$"
_ID = re.compile(ID_PATTERN)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Request(BaseModel):
    """A misspelt field is refused, since ignoring it could change what is stored."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class Reply(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def escape_controls(text: str) -> str:
    """Escape each control character as Python does. A line break becomes a backslash and n."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def _single_line(text: str) -> str:
    if found := _CONTROL.search(text):
        raise ValueError(f"may not hold the control character {found[0]!r}")
    return text


def _paragraphs(text: str) -> str:
    _single_line(re.sub(r"[\r\n\t]", " ", text))
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("may not be blank")
    return text


def _whole_number_as_text(value: Any) -> Any:
    if type(value) is int:
        return str(value)
    if not isinstance(value, str):
        raise ValueError("must be a string or a whole number")
    return value


def _without_zero_fraction(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    if not value.is_integer():
        raise ValueError(f"must be a whole number, not {value}")
    return int(value)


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


_ALSO_WHOLE_NUMBER = BeforeValidator(_whole_number_as_text, json_schema_input_type=str | int)

Id = Annotated[str, Field(pattern=ID_PATTERN)]
Name = Annotated[
    str, Field(min_length=1, max_length=limits.NAME_CHARACTERS), AfterValidator(_single_line)
]
Note = Annotated[str, Field(max_length=limits.NOTE_CHARACTERS), AfterValidator(_paragraphs)]
Reason = Annotated[Note, AfterValidator(_not_blank)]
Label = Annotated[
    str,
    Field(min_length=1, max_length=limits.LABEL_CHARACTERS),
    AfterValidator(_single_line),
    _ALSO_WHOLE_NUMBER,
]
Token = Annotated[
    str,
    Field(min_length=1, max_length=limits.TOKEN_CHARACTERS),
    AfterValidator(_single_line),
    _ALSO_WHOLE_NUMBER,
]
# JSON has one kind of number, and many programs write 7 as 7.0. So 7.0 is accepted, but true and
# "7" are not.
Count = Annotated[StrictInt, Field(ge=0), BeforeValidator(_without_zero_fraction)]
SpinNumber = Annotated[int, Field(ge=1, le=2**53, strict=True)]
Alpha = Annotated[float, Field(ge=1e-9, le=0.2, strict=True)]
Time = Annotated[datetime, BeforeValidator(parse_time)]
# Hundredths are finer than any sensor. Adding zero turns -0.0, which SQLite cannot keep, into 0.0.
RotorSpeed = Annotated[
    float,
    Field(ge=0, le=limits.ROTOR_SPEED, strict=True),
    AfterValidator(lambda speed: round(speed, 2) + 0.0),
]
