"""A stretch of time that a question is about."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from app.base.fields import parse_time


@dataclass(frozen=True)
class Dates:
    start: datetime | None = None
    end: datetime | None = None
    """The end itself is excluded. A `start` or an `end` of None sets no bound."""

    def __bool__(self) -> bool:
        return bool(self.start or self.end)

    def __contains__(self, moment: datetime | None) -> bool:
        return moment is not None and (
            (self.start is None or self.start <= moment) and (self.end is None or moment < self.end)
        )


ANY_DATE = Dates()


def parse_bound(value: Any) -> datetime:
    """Parse a time, a day or a month. A day or a month starts at midnight in UTC."""
    text = str(value)
    if re.fullmatch(r"\d{4}-\d\d(-\d\d)?", text):
        text = f"{text}-01"[:10] + "T00:00:00Z"
    # A URL turns the + of an offset into a space.
    return parse_time(re.sub(r"(:[\d.]+) (\d\d(:?\d\d)?)$", r"\1+\2", text))
