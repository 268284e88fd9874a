"""Bytes from a serial port, a socket, a pipe or a file."""

import codecs
import io
import os
import re
import select
import socket
import stat
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import serial
from serial.urlhandler import protocol_socket

from app.feed.bookmarks import TELLING_BYTES, UNREADABLE, Bookmark, LogFile
from app.feed.rotation import only_starts_alike, rotated_since

# Setting a device up, or losing it, can raise termios.error, which is no OSError.
_PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
if sys.platform != "win32":
    import termios

    _PORT_ERRORS += (termios.error,)

PAUSE = 0.2
"""The longest that a read waits, in seconds."""
_CHUNK = 16 * 1024


class SourceError(Exception):
    pass


class Source:
    name: str
    is_live: bool = True
    """Whether the latest bytes were written just now."""
    can_wait: bool = False
    """Whether bytes that are not read now can be read later."""
    on_gap: Callable[[str], None] = staticmethod(lambda message: None)
    """Is told where results may have been lost."""
    left_behind: Sequence[Bookmark] = ()

    def read(self) -> bytes | None:
        """Nothing after a pause, or None at the end. Raises `Break` where bytes may be missing."""
        raise NotImplementedError

    def bookmark(self, unread: int) -> Bookmark | None:
        """Where to go on from, if the last `unread` bytes are to be read again."""
        return None

    def reconnect(self) -> None:
        """For a line that should not be silent, and is."""

    def close(self) -> None:
        pass


class Break(Exception):
    pass


def open_source(name: str, *, baud: int, follow: bool, tell: Callable[[str], None]) -> Source:
    if name == "-":
        is_file = stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
        return File("-", follow=follow) if is_file else Pipe("-", os.dup(sys.stdin.fileno()))
    if "://" in name:
        _check_address(name)
        return Port(name, baud, tell)
    path = Path(name)
    if path.is_fifo():
        # Held open for writing too, a pipe has no end.
        access = os.O_RDWR if follow else os.O_RDONLY
        return Pipe(str(path.absolute()), os.open(path, access | os.O_NONBLOCK))
    is_unplugged = not path.exists() and (path.is_symlink() or re.match(r"/dev/|COM\d+$", name))
    if path.is_char_device() or is_unplugged:
        return Port(name, baud, tell)
    return File(str(path.absolute()), follow=follow)


def _check_address(name: str) -> None:
    with suppress(ValueError):
        parts = urlsplit(name)
        if parts.scheme == "socket" and parts.hostname and parts.port and not parts.query:
            return
    raise SourceError(f"{name!r} is not an address such as socket://192.0.2.7:4001.")


class _Device(serial.Serial):
    def _reset_input_buffer(self) -> None:
        """On opening, pyserial would discard what has come already, which may be a result."""


class _Socket(protocol_socket.Serial):
    _socket: socket.socket

    def reset_input_buffer(self) -> None:
        """Likewise. This is also the first moment at which there is a socket to set up."""
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in (("TCP_KEEPIDLE", 10), ("TCP_KEEPINTVL", 5), ("TCP_KEEPCNT", 3)):
            if hasattr(socket, option):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)


class Port(Source):
    """Opens itself, and again whenever it is lost. Nothing is ever written to the wheel."""

    def __init__(self, name: str, baud: int, tell: Callable[[str], None]) -> None:
        self.name, self._baud, self._tell = name, baud, tell
        self._port: Any = None
        self._is_lost = False

    def read(self) -> bytes:
        try:
            self._port = self._port or self._open()
            data = self._read_socket() if isinstance(self._port, _Socket) else self._read_device()
        except _PORT_ERRORS as error:
            if not self._is_lost:
                self.on_gap(f"{self.name} cannot be read, and will be tried again: {error}")
            self._is_lost = True
            self.close()
            time.sleep(PAUSE)
            raise Break from None
        if data and self._is_lost:
            self._is_lost = False
            self._tell(f"{self.name} can be read again.")
        return data

    def _open(self) -> serial.SerialBase:
        if "://" in self.name:
            return _Socket(self.name, timeout=0)
        return _Device(self.name, self._baud, timeout=PAUSE, exclusive=True)

    def _read_socket(self) -> bytes:
        # With a timeout, pyserial gathers bytes, and drops them all if the other end then closes.
        return self._port.read(_CHUNK) if select.select([self._port], [], [], PAUSE)[0] else b""

    def _read_device(self) -> bytes:
        """One line at most: the rest is safer from a kill in the kernel's buffer than in ours."""
        data = b""
        while len(data) < _CHUNK and (byte := self._port.read(1)):
            data += byte
            if byte in b"\r\n":
                break
        return data

    def reconnect(self) -> None:
        self.close()

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(*_PORT_ERRORS):
                port.close()


class Pipe(Source):
    def __init__(self, name: str, descriptor: int) -> None:
        self.name, self._descriptor = name, descriptor

    def read(self) -> bytes | None:
        if not select.select([self._descriptor], [], [], PAUSE)[0]:
            return b""
        return os.read(self._descriptor, _CHUNK) or None

    def close(self) -> None:
        os.close(self._descriptor)


class File(Source):
    """A log under one name. If it has been rotated, the files that it left are finished first."""

    can_wait = True

    def __init__(self, name: str, *, follow: bool) -> None:
        self.name, self._follows = name, follow
        self.is_live = False
        self._current = self._open()
        self._rotated: list[LogFile] = []
        """The rotated files that are still to be read, oldest first."""
        self._left_at: Bookmark | None = None
        """The end of the previous file. It is the bookmark until some of the next is read."""
        self.left_behind: list[Bookmark] = []
        """How far the earlier files were fed. Keep these, or one fed by name would count twice."""

    @property
    def _reading(self) -> LogFile:
        return self._rotated[0] if self._rotated else self._current

    def _open(self) -> LogFile:
        return LogFile(io.FileIO(os.dup(sys.stdin.fileno()) if self.name == "-" else self.name))

    def resume(self, own: Bookmark | None, others: Iterable[Bookmark]) -> Bookmark | None:
        """Go to its own bookmark, or to that of a file of which it is a copy or a continuation."""
        if self._current.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            raise SourceError(
                f"{self.name} is written in UTF-16, which a feed cannot read. Have it written in "
                "UTF-8, or use `fairwheel import`."
            )
        marks = [mark for mark in others if mark["offset"] >= TELLING_BYTES]
        starts_alike = own and self._current.starts_like(own)
        if own and starts_alike and only_starts_alike(Path(self.name), own):
            self._current.go_to([])
            if self._find_rotated(own, marks):
                return own
        reached = self._current.go_to([*marks, *filter(None, [own])])
        if not own:
            return reached
        if starts_alike and own["offset"] > (reached["offset"] if reached else TELLING_BYTES):
            raise SourceError(
                f"{self.name} starts as it did, but its part that was fed has changed, so "
                "spins would count twice. Put the new lines in a file of their own."
            )
        is_same = own["offset"] and starts_alike and reached and reached["offset"] >= own["offset"]
        if is_same or self.name == "-":
            return reached
        if self._find_rotated(own, marks):
            return own
        if own["offset"]:
            self._give_up_on(own)
        return reached

    def _find_rotated(self, mark: Bookmark, others: Iterable[Bookmark] = ()) -> bool:
        if self.name != "-":
            self._rotated = rotated_since(Path(self.name), mark, list(others), self.on_gap)
        return bool(self._rotated)

    def _give_up_on(self, mark: Bookmark) -> None:
        self.left_behind.append(mark)
        advice = (
            "feed it by its new name with the same spool"
            if mark["offset"] >= TELLING_BYTES
            else f"feed a copy without its first {mark['offset']} bytes"
        )
        self.on_gap(
            f"{self.name} has been replaced, and the earlier file was not found beside it. Any "
            "lines that were added to that file since it was last read are missing. If you have "
            f"the file, {advice}."
        )

    def _leave(self, file: LogFile) -> Bookmark:
        self._left_at = self.bookmark(0)
        self.left_behind.append(self._left_at)
        file.close()
        return self._left_at

    def bookmark(self, unread: int) -> Bookmark:
        mark = self._reading.bookmark(unread)
        return mark if mark["offset"] else self._left_at or mark

    def read(self) -> bytes | None:
        if self._rotated:
            return self._read_rotated()
        if self._follows and self._current.was_rewritten():
            return self._follow_truncation()
        if data := self._current.read(_CHUNK):
            return data
        if not self._follows:
            return None
        self.is_live = True
        if self._was_replaced():
            return self._follow_renaming()
        time.sleep(PAUSE)
        return b""

    def _read_rotated(self) -> bytes:
        try:
            if data := self._rotated[0].read(_CHUNK):
                return data
        except UNREADABLE as error:
            self.on_gap(f"The rest of {self._rotated[0].name} cannot be read: {error}.")
        self._leave(self._rotated[0])
        del self._rotated[0]
        raise Break

    def _follow_truncation(self) -> bytes:
        """A copy may hold the lines that were written since the last read."""
        unfinished = self._current.unread
        mark = self._current.bookmark(unfinished)
        self._current.go_to([])
        if mark["offset"] and self._find_rotated(mark):
            self._rotated[0].read(unfinished)
            return b""
        self._give_up_on(mark)
        raise Break

    def _follow_renaming(self) -> bytes:
        """The old file has been read to its end, but others may have come and gone since."""
        new = self._open()
        mark = self._leave(self._current)
        self._current = new
        if self._find_rotated(mark):
            return b""
        raise Break

    def _was_replaced(self) -> bool:
        """Only once the new file has content, since until then the old one may still grow."""
        with suppress(FileNotFoundError):
            if self.name != "-" and (named := Path(self.name).stat()).st_size:
                return self._current.has_ended_and_is_not(named)
        return False

    def close(self) -> None:
        for file in (self._current, *self._rotated):
            file.close()
