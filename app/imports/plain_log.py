"""Read a plain log: labels between commas or lines, oldest first."""

import codecs
import io
import re
from itertools import pairwise

from app import limits
from app.http.problems import Problem
from app.spins.log import Spin, bare_spins
from core import Layout

_FIELD = re.compile(r"[^,;\t\n]+")
_LINES_SAMPLED = 40


def read_plain_log(raw: bytes, layout: Layout) -> list[Spin]:
    bare = bare_spins(layout)
    spins: list[Spin] = []
    sample: list[list[Spin]] = []
    for number, line in enumerate(io.StringIO(_decode(raw), newline=None), start=1):
        before = len(spins)
        for field in _FIELD.finditer(line):
            if not (label := field[0].strip().strip('"')):
                continue
            if label not in bare:
                raise _unknown_label(layout, label, number, len(spins))
            if len(spins) == limits.STREAM_SPINS:
                raise Problem(413, f"The file is over the limit of {limits.STREAM_SPINS:,} spins.")
            spins.append(bare[label])
        if len(spins) > before and len(sample) < _LINES_SAMPLED:
            sample.append(spins[before:])
    if not spins:
        raise Problem(422, "The file holds no spins.")
    _refuse_table([[layout.labels[spin.position] for spin in row] for row in sample])
    return spins


def _decode(raw: bytes) -> str:
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        detail = f"Line {line} is not {error.encoding} text; save the log as plain text in UTF-8."
        raise Problem(422, detail, line=line) from None


def _unknown_label(layout: Layout, label: str, line: int, index: int) -> Problem:
    detail = f"Line {line}: {layout.explain_unknown(label)}. A plain log holds labels only."
    return Problem(422, detail, line=line, index=index)


def _refuse_table(rows: list[list[str]]) -> None:
    """Row numbers and decimals can all be valid labels, and would pass for spins."""
    if len(rows) < 5 or len({len(row) for row in rows}) > 1 or len(rows[0]) < 2:
        return
    for number, column in enumerate(zip(*rows, strict=True), start=1):
        if all(label.isdecimal() for label in column):
            steps = {int(later) - int(earlier) for earlier, later in pairwise(column)}
            if steps in ({1}, {-1}, {0}):
                raise Problem(
                    422,
                    f"Column {number} counts the lines or never changes, so this is a table "
                    "and not a plain log. Send the outcome column alone.",
                )
