"""Write CSV in which a spreadsheet reads users' text as text, and never as a formula.

Every CSV that Fairwheel writes is made here.
"""

import csv
import io
from collections.abc import Iterable
from datetime import datetime

from app.base import clock
from app.base.formulas import escape_formulas

_NUMBER = int | float


def csv_text(rows: Iterable[Iterable[object]], *, line_end: str = "\r\n") -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return escape_formulas(value)
    if isinstance(value, datetime):
        return clock.iso(value)
    return value if value is None or isinstance(value, _NUMBER) else escape_formulas(str(value))
