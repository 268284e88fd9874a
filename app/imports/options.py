"""What a caller may say about a file, where the file itself leaves doubt."""

import io
from datetime import datetime, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from app.base import fields

Choice = Annotated[str, Field(min_length=1, max_length=200)]
DateOrder = Literal["dmy", "mdy", "ymd"]


class ReadOptions(fields.Request):
    column: Choice | None = None
    """The outcomes' column, by name or by number from 1. `all` reads every cell, row by row."""
    sheet: Choice | None = None
    """Of a workbook, or the table of a database, by name or by number from 1."""
    table: Choice | None = None
    """The wheel to read from a file that holds several, or a JSON list or database table."""
    rows: Choice | None = None
    """The rows that are spins: `Status:OK,Settled` by a column's values, or `all`."""
    order: Literal["oldest_first", "newest_first"] | None = None
    """Of the spins in the file. Left out, times or running numbers decide."""
    overlap: Literal["merge", "keep"] | None = None
    """For rows that repeat earlier spins: count those once, or as new spins."""
    timezone: Choice | None = None
    """Of times that name none, such as `Europe/Berlin` or `+01:00`. Left out: UTC."""
    date_order: DateOrder | None = None
    """For dates such as 03/04/2026."""
    encoding: Choice | None = None
    """Of a text file, such as `cp1250`."""
    relabel: Choice | None = None
    """The file's own codes for pockets: `37:00` reads 37 as 00. Separate pairs with commas."""
    time_column: Choice | None = None
    """This and the options below name or number a column; `none` says that there is none."""
    id_column: Choice | None = None
    dealer_column: Choice | None = None
    direction_column: Choice | None = None
    rotor_speed_column: Choice | None = None
    segment_column: Choice | None = None
    table_column: Choice | None = None
    count_column: Choice | None = None

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name:
            zone_named(name)
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            io.TextIOWrapper(io.BytesIO("17".encode(name or "utf-8")), name or "utf-8").read()
        except (LookupError, ValueError):
            raise ValueError("must be a text encoding, such as utf-8 or cp1252") from None
        return name

    @field_validator("rows")
    @classmethod
    def _column_and_values(cls, rows: str | None) -> str | None:
        if rows and rows != "all" and ":" not in rows[1:]:
            raise ValueError("must be a column and its values, such as Status:OK, or all")
        return rows

    @field_validator("relabel")
    @classmethod
    def _pairs(cls, pairs: str | None) -> str | None:
        relabel_codes(pairs)
        return pairs


def relabel_codes(pairs: str | None) -> dict[str, str]:
    """The label for each code in text such as `37:00,-0:0`."""
    split = [pair.partition(":") for pair in pairs.split(",")] if pairs else []
    if not all(code.strip() and label.strip() for code, _, label in split):
        raise ValueError("must be pairs of a code and a label, such as 37:00")
    return {code.strip(): label.strip() for code, _, label in split}


def zone_named(name: str) -> tzinfo:
    try:
        # A + that was not escaped in a URL arrives as a space.
        if name[0] in "+- ":
            offset = datetime.strptime(name.replace(" ", "+"), "%z").tzinfo
            assert offset is not None
            return offset
        return ZoneInfo("UTC" if name.lower() in ("utc", "z") else name)
    except (KeyError, ValueError, OSError):
        raise ValueError("must be a zone such as Europe/Berlin, UTC or +01:00") from None
