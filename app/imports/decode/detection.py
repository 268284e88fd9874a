"""Recognise a file's format by its content."""

import io
import re
from typing import BinaryIO

from app.base.errors import Problem
from app.base.hints import hint
from app.imports import limits
from app.imports.common.context import Context, Grid, too_many_rows
from app.imports.decode.archives import ZIP, unpacked
from app.imports.decode.capture import capture_grid, is_capture
from app.imports.decode.code_pages import EAST_ASIAN
from app.imports.decode.database import SQLITE, database_grid
from app.imports.decode.delimited import delimited_grid
from app.imports.decode.json_grid import json_grid, looks_like_json
from app.imports.decode.text import Text, detect_encoding
from app.imports.decode.workbook import workbook_grid

_WRAPPED_JSON = re.compile(
    r'\s*(//|/\*|#|```).*\n(?:[/#*].*\n)*\s*(?:\{\s*"|\[\s*[{"\[]|\[\s*\d+,)'
)
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected workbook",
    b"%PDF": "a PDF",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"Rar!": "a RAR archive",
    b"7z\xbc\xaf": "compressed with 7-Zip",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1": "a Parquet file",
    b"{\\rtf": "rich text",
    b"<?xml": "XML",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
}


def open_grid(file: BinaryIO, context: Context) -> Grid:
    if file.seek(0, io.SEEK_END) > limits.FILE_BYTES:
        raise Problem(413, f"The file is over the limit of {limits.FILE_BYTES:,} bytes.")
    file = unpacked(file, context)
    file.seek(0)
    start = file.read(512)
    if start.startswith(ZIP):
        return workbook_grid(file, context)
    if start.startswith(SQLITE):
        return database_grid(file, context)
    _refuse_other_formats(start)
    if context.options.sheet:
        detail = "The file is not a workbook, so leave out " + hint("sheet") + "."
        raise Problem(422, detail, option="sheet")
    return _text_grid(file, context)


def _refuse_other_formats(start: bytes) -> None:
    if start[257:263] in (b"ustar\0", b"ustar "):
        raise Problem(422, "The file is a tar archive. Unpack it, and send the log.")
    for signature, kind in _NOT_READ.items():
        if start.startswith(signature):
            raise Problem(422, f"The file is {kind}. Send it as text, CSV, JSON or xlsx.")


def _text_grid(file: BinaryIO, context: Context) -> Grid:
    """A wheel's capture, JSON or delimited text."""
    size = file.seek(0, io.SEEK_END)
    text = Text(file, context.options.encoding or detect_encoding(file))
    context.reading.encoding = text.encoding
    noisy = Text(file, text.encoding, is_noisy=True)
    if not context.options.column and is_capture(noisy):
        return capture_grid(noisy, context)
    head = text.head()
    if found := _WRAPPED_JSON.match(head):
        cause = "a comment or code fence stands before the JSON, which allows neither. Remove it."
        raise context.refusal(head.count("\n", 0, found.start(1)) + 1, cause)
    grid = (json_grid if looks_like_json(head) else delimited_grid)(text, context)
    if not (context.options.encoding or text.encoding.startswith("utf")):
        # The second byte of an East Asian character may be a bar, so there the cells depend on it.
        moves_cells = context.reading.separator == "bar" and text.encoding in EAST_ASIAN
        (context.warn if moves_cells else context.note)(
            f"The code page {text.encoding} is a guess. Another can be named with "
            + hint("encoding")
            + "."
        )
    # A spin and its line end take two bytes, so a smaller file cannot have too many lines.
    if context.reading.format != "json" and size > 2 * context.most_spins:
        _count_lines(text, context)
    return grid


def _count_lines(text: Text, context: Context) -> None:
    """Refuse a file that is much too long. Counting its lines is far quicker than reading them."""
    most = limits.ROWS if context.options.table else context.most_spins * limits.LINES_PER_SPIN
    total = filled = 0
    for chunk in text.chunks():
        *lines, _ = chunk.split("\n")
        total, filled = total + len(lines), filled + len(lines) - lines.count("")
        if total > limits.ROWS:
            raise too_many_rows()
        if filled > most + limits.SAMPLE_ROWS:
            limit = f"{context.most_spins:,} spins"
            raise Problem(
                413, f"The file's {filled:,} or more lines are over the limit of {limit}."
            )
