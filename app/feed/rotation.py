"""Find the files that a log left behind when it was rotated."""

import bz2
import gzip
import io
import itertools
import lzma
import math
import re
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from app.feed.bookmarks import TELLING_BYTES, UNREADABLE, Bookmark, LogFile

_OPENERS: dict[str, Callable[[Path], io.BufferedIOBase]] = {
    ".gz": gzip.GzipFile,
    ".bz2": bz2.BZ2File,
    ".xz": lzma.LZMAFile,
}
_OTHER_ARCHIVES = (".zst", ".zip", ".lz4", ".Z")
# A number this long in a name is a date, and a shorter one counts rotations.
_DATE_DIGITS = 6
_YEAR_FIRST = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d")


class _Rotated(NamedTuple):
    path: Path
    modified: float
    series: str
    """Its name without the digits: the same for all files that one rule has rotated."""
    digits: str
    is_archive: bool


def rotated_since(
    log: Path, mark: Bookmark, others: list[Bookmark], on_gap: Callable[[str], None]
) -> list[LogFile]:
    """The file that holds the bookmark, opened there, and those that were rotated after it.

    `others` are further bookmarks, in case one of these files was fed under its new name.
    """
    files = _files_beside(log)
    rotated = _oldest_first([file for file in files if file.series])
    if not mark["offset"]:
        # Nothing had been read, so no content can show which files are new.
        for file in rotated:
            if file.modified > mark.get("modified", file.modified):
                on_gap(f"{file.path} was rotated before any of {log} was read. Feed it by name.")
        return []
    if mark["offset"] >= TELLING_BYTES:
        candidates = [*reversed(rotated), *(file for file in files if not file.series)]
    else:
        # A few bytes may also begin an older log, by chance.
        written = mark.get("modified", math.inf)
        candidates = [*(file for file in rotated if file.modified >= written), *rotated[-1:]]
    first = next((file for file in candidates if _holds(file, mark)), None)
    if not first:
        return []
    series = _oldest_first([file for file in rotated if file.series == first.series]) or [first]
    chain = series[series.index(first) :]
    if missing := _missing_numbers(chain):
        on_gap(f"The rotated file number {missing[0]} of {log} is missing, and so are its spins.")
    for file in _later_namesakes(first, files, log):
        on_gap(
            f"{file.path} may have been rotated after {first.path.name}. If so, feed it by name."
        )
    opened = []
    for file in chain:
        try:
            opened.append(_open_at(file, [mark, *others] if file is first else others))
        except UNREADABLE as error:
            on_gap(f"The spins in {file.path} are missing, as it cannot be read: {error}.")
    return opened


def only_starts_alike(log: Path, mark: Bookmark) -> bool:
    """Whether the bookmark is a rotated file's, though the new log begins in the same way."""
    for file in _files_beside(log):
        if file.series and file.modified >= mark.get("modified", math.inf) and _holds(file, mark):
            with suppress(*UNREADABLE), _unpacked(file) as old, log.open("rb") as new:
                return _part_early(old, new)
    return False


def _part_early(old: Iterable[bytes], new: Iterable[bytes]) -> bool:
    """Two logs may share a banner, an idle wheel's repeated line, or a few results by chance."""
    shared, before = 0, b""
    for line, other in zip(old, itertools.chain(new, [b""]), strict=False):
        # A copy may have been made in the middle of a line.
        if not other.startswith(line):
            return True
        if line != before and not re.match(rb"#\s*[^\d\s]", line):
            shared += len(line)
        if shared >= TELLING_BYTES:
            break
        before = line
    return False


def _later_namesakes(first: _Rotated, files: list[_Rotated], log: Path) -> list[_Rotated]:
    """Where names follow no known rule, as `wheel (2).log`, they may be another wheel's logs."""
    if first.series or log.stem not in first.path.name:
        return []
    name = re.sub(r"\d", "", first.path.name)
    later = (file for file in files if file.modified > first.modified)
    return [file for file in later if re.sub(r"\d", "", file.path.name) == name]


def _files_beside(log: Path) -> list[_Rotated]:
    """Rotated names are such as wheel.log.1, wheel.log-20261025.gz and wheel.2026-10-25.log."""
    stamp = r"[._-]\d[\d._T-]*"
    stem, suffix = re.escape(log.stem), re.escape(log.suffix)
    rotated_name = re.compile(rf"{stem}(?:{suffix}({stamp})|({stamp}){suffix})")
    files: dict[str, _Rotated] = {}
    with suppress(OSError):
        for path in sorted(log.parent.iterdir()):
            is_archive = path.suffix in (*_OPENERS, *_OTHER_ARCHIVES)
            name = path.stem if is_archive else path.name
            found = rotated_name.fullmatch(name)
            series = re.sub(r"\d+", "#", name) if found else ""
            digits = re.sub(r"\D", "", found[1] or found[2]) if found else ""
            with suppress(OSError):
                if path.name != log.name and path.is_file():
                    # While a file is being compressed both exist, and the plain one is whole.
                    modified = path.stat().st_mtime
                    files.setdefault(name, _Rotated(path, modified, series, digits, is_archive))
    return list(files.values())


def _oldest_first(files: list[_Rotated]) -> list[_Rotated]:
    """Dates rise with time. Counts usually fall, but some loggers count up."""
    if all(len(file.digits) >= _DATE_DIGITS for file in files):
        # 01-11-2026 would be sorted before 31-10-2026.
        is_year_first = all(_YEAR_FIRST.match(file.digits) for file in files)
        return sorted(files, key=lambda file: (0 if is_year_first else file.modified, file.digits))
    by_name = sorted(files, key=lambda file: -int(file.digits))
    # Compressing a file may renew its time, so plain files are compared only with each other.
    plain = [file.modified for file in by_name if not file.is_archive]
    times = plain if len(plain) > 1 or len(plain) == len(files) else []
    counts_up = len(set(times)) > 1 and times == sorted(times, reverse=True)
    return by_name[::-1] if counts_up else by_name


def _missing_numbers(chain: list[_Rotated]) -> list[int]:
    numbers = [int(file.digits) for file in chain if 0 < len(file.digits) < _DATE_DIGITS]
    return sorted(set(range(min(numbers), max(numbers))) - set(numbers)) if numbers else []


def _holds(file: _Rotated, mark: Bookmark) -> bool:
    with suppress(*UNREADABLE), closing(_open_at(file, [])) as opened:
        return opened.starts_like(mark) and opened.go_to([mark]) is not None
    return False


def _unpacked(file: _Rotated) -> io.BufferedIOBase:
    if file.path.suffix in _OTHER_ARCHIVES:
        raise OSError("only gzip, bzip2 and xz archives can be unpacked")
    return _OPENERS.get(file.path.suffix, lambda path: path.open("rb"))(file.path)


def _open_at(file: _Rotated, marks: list[Bookmark]) -> LogFile:
    opened = LogFile(_unpacked(file), str(file.path))
    try:
        opened.go_to(marks)
    except UNREADABLE:
        opened.close()
        raise
    return opened
