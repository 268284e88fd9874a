"""Rows as CSV in which users' text stays text."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime

from app.base import clock

# A spreadsheet runs a cell that starts with one of the first four. The fifth is the escape itself.
_NEEDS_ESCAPE = ("=", "+", "-", "@", "'")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return clock.iso(value)
    if isinstance(value, str) and value.lstrip().startswith(_NEEDS_ESCAPE):
        return "'" + value
    return value
