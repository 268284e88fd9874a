"""A place in a log file, known by the content before it, whatever the file is called by now."""

import hashlib
import io
import lzma
import os
import zlib
from collections.abc import Iterable
from typing import NotRequired, TypedDict

# Two logs that share this many bytes from their start are one log.
TELLING_BYTES = 128
UNREADABLE = (OSError, EOFError, zlib.error, lzma.LZMAError)
"""What reading a damaged or compressed file can raise."""
_SKIPPED_AT_ONCE = 1024 * 1024


class Bookmark(TypedDict):
    offset: int
    digest: str
    """The digest of the bytes before the offset."""
    head: str
    """The digest of the first of those bytes, `TELLING_BYTES` at most."""
    modified: NotRequired[float]
    """When the file had last been written to. A released feed's bookmark lacks this."""


class LogFile:
    def __init__(self, file: io.FileIO | io.BufferedIOBase, name: str = "") -> None:
        self._file, self.name = file, name
        self._ahead = b""
        self._rewind()

    def close(self) -> None:
        self._file.close()

    @property
    def unread(self) -> int:
        """How many bytes were read beyond the latest bookmark."""
        return len(self._ahead)

    def read(self, most: int) -> bytes:
        # read1 gives what a damaged archive still holds, where read would raise at once.
        data = (self._file.read if isinstance(self._file, io.FileIO) else self._file.read1)(most)
        self._ahead += data
        return data

    def bookmark(self, unread: int) -> Bookmark:
        cut = len(self._ahead) - unread
        taken, self._ahead = self._ahead[:cut], self._ahead[cut:]
        self._offset += len(taken)
        self._digest.update(taken)
        self._head += taken[: TELLING_BYTES - len(self._head)]
        return {
            "offset": self._offset,
            "digest": self._digest.hexdigest(),
            "head": hashlib.sha256(self._head).hexdigest(),
            "modified": os.fstat(self._file.fileno()).st_mtime,
        }

    def go_to(self, marks: Iterable[Bookmark]) -> Bookmark | None:
        """Go to the furthest bookmark that fits this file, and return it. Or go to the start."""
        self._rewind()
        reached = None
        for mark in sorted(marks, key=lambda mark: mark["offset"]):
            if self._skip_to(mark["offset"])["digest"] == mark["digest"]:
                reached = mark
        if not reached or reached["offset"] != self._offset:
            self._rewind()
            self._skip_to(reached["offset"] if reached else 0)
        return reached

    def starts_like(self, mark: Bookmark) -> bool:
        self._rewind()
        return self._skip_to(min(mark["offset"], TELLING_BYTES))["head"] == mark["head"]

    def was_rewritten(self) -> bool:
        place = self._file.tell()
        self._file.seek(0)
        head = self._file.read(len(self._head))
        size = self._file.seek(0, io.SEEK_END)
        self._file.seek(place)
        return size < place or head != self._head

    def has_ended_and_is_not(self, other: os.stat_result) -> bool:
        opened = os.fstat(self._file.fileno())
        return not os.path.samestat(other, opened) and opened.st_size <= self._file.tell()

    def _rewind(self) -> None:
        self._file.seek(0)
        self._offset, self._digest, self._head = 0, hashlib.sha256(), b""
        self._ahead = b""

    def _skip_to(self, offset: int) -> Bookmark:
        while self._offset < offset and self.read(min(_SKIPPED_AT_ONCE, offset - self._offset)):
            self.bookmark(0)
        return self.bookmark(0)
