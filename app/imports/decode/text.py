"""Find a text file's encoding, and decode it as a stream."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from app.base.errors import Problem
from app.base.hints import hint
from app.imports.decode.code_pages import code_page

_CHUNK = 64 * 1024
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Text:
    file: BinaryIO
    encoding: str
    is_noisy: bool = False
    """As a serial line is: bytes that are no text are then let through."""

    def chunks(self) -> Iterator[str]:
        """With every line ending as \\n. Several may be walked at once."""
        errors = "replace" if self.is_noisy else "strict"
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(self.encoding)(errors), translate=True
        )
        line, at_line_start = 1, True
        for raw in _raw_chunks(self.file):
            try:
                chunk = decoder.decode(raw, final=not raw)
            except UnicodeError as error:
                line += raw.count(b"\n", 0, getattr(error, "start", 0))
                cause = f"Line {line} is not {self.encoding} text. "
                advice = "Name another with " + hint("encoding") + "."
                raise Problem(422, cause + advice, line=line, option="encoding") from None
            if not self.is_noisy and (found := _BINARY.search(chunk)):
                line += chunk.count("\n", 0, found.start())
                detail = (
                    f"Line {line} holds the control character {found[0]!r}, so this is not "
                    f"{self.encoding} text. Send text, CSV, JSON or xlsx, or name its "
                    + hint("encoding")
                    + "."
                )
                raise Problem(422, detail, line=line)
            line += chunk.count("\n")
            # Files joined end to end have a byte-order mark at each joint.
            chunk = chunk.removeprefix("\ufeff") if at_line_start else chunk
            at_line_start = chunk.endswith("\n")
            yield chunk.replace("\n\ufeff", "\n").replace("\x1a", "")

    def head(self, characters: int = 2 * _CHUNK) -> str:
        text = ""
        for chunk in self.chunks():
            text += chunk
            if len(text) >= characters:
                break
        return text


def _raw_chunks(file: BinaryIO) -> Iterator[bytes]:
    """The last is empty."""
    offset = 0
    while True:
        file.seek(offset)
        raw = file.read(_CHUNK)
        offset += len(raw)
        yield raw
        if not raw:
            return


def detect_encoding(file: BinaryIO) -> str:
    head = next(_raw_chunks(file))
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # A log is mostly digits, whose other byte in UTF-16 is zero.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    decoder = codecs.getincrementaldecoder("utf-8")()
    for raw in _raw_chunks(file):
        try:
            decoder.decode(raw, final=not raw)
        except UnicodeDecodeError:
            # UTF-8 with a stray byte is still UTF-8, and is refused at that line.
            lenient = raw.decode(errors="replace")
            if len(re.findall(r"[^\x00-\x7f]", lenient)) > 3 * lenient.count("\ufffd"):
                break
            # The chunk may start within a character.
            whole = raw.splitlines()[raw != head :]
            lines = [line for line in whole if not line.isascii()] or raw.splitlines()[:1]
            return code_page(b"\n".join(lines) + b"\n" * (len(raw) < _CHUNK))
    return "utf-8"
