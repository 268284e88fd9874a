"""Find the spins of a file that its wheel holds already, where no ids tell."""

import math
from array import array
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from app.base.spins import spans
from app.base.voids import Voids
from app.imports.results import SpinLog
from app.store.spins import between
from app.store.tables import spins
from app.store.wheels import Wheel
from app.workflows.ingest import Submission
from core import Layout

# Two runs of spins agree by chance once in this many tries.
_ODDS = 1e12
# How far back the log is searched, beyond the file's own length.
_SPINS_SEARCHED = 100_000
_WINDOWS_TRIED = 50


@dataclass(frozen=True, kw_only=True)
class Remainder(Submission):
    """The new spins of a file, under the whole file's receipts, so that a retry is known."""

    whole: Submission

    @staticmethod
    def of(whole: Submission, log: SpinLog, start: int) -> "Remainder":
        part = log.spins.part(start)
        keys = (whole.idempotency_key, whole.file_digest)
        return Remainder(whole.wheel_pk, part, whole.sent_by, *keys, whole=whole)

    @cached_property
    def digest(self) -> bytes:
        return self.whole.digest


@dataclass(frozen=True)
class Overlap:
    start: int
    stop: int
    """The file's spins between these are stored."""
    differs_before: bool = False


def find_overlap(connection: Connection, wheel: Wheel, log: SpinLog) -> Overlap | None:
    voids, file = Voids.of(connection, wheel), _text(log.positions)
    after = max(0, wheel.spins - wheel.spins_voided - len(file) - _SPINS_SEARCHED)
    standing = list(voids.standing(after, wheel.spins))
    views = [standing]
    if standing and voids.within(after + 1, standing[-1][1]):
        # The casino's own log may still hold the spins that were voided here.
        views.append(list(spans(after, standing[-1][1])))
    partial = None
    for pieces in views:
        stored, has_id = _stored(connection, wheel, pieces)
        if not (found := _align(stored, file, wheel.layout)):
            continue
        overlap, end = found
        has_ids = all(has_id[end - (overlap.stop - overlap.start) : end])
        if has_ids and all(spin.spin_id for spin in log.spins.part(overlap.start, overlap.stop)):
            return None
        if not overlap.differs_before:
            return overlap
        partial = partial or overlap
    return partial


def _stored(
    connection: Connection, wheel: Wheel, pieces: list[tuple[int, int]]
) -> tuple[str, bytearray]:
    positions, has_id = array("h"), bytearray()
    columns = (spins.c.position, spins.c.spin_id.is_not(None))
    for after, through in pieces:
        query = between(wheel.pk, after, through).with_only_columns(*columns)
        for position, is_named in connection.execute(query).all():
            positions.append(position)
            has_id.append(is_named)
    return _text(np.array(positions, np.int16)), has_id


def _text(positions: NDArray[np.int16]) -> str:
    """One character a spin, for the linear search that strings have."""
    return positions.astype("<u2").tobytes().decode("utf-16-le")


def _align(stored: str, file: str, layout: Layout) -> tuple[Overlap, int] | None:
    """The overlap, and where it ends among the stored spins."""
    least = math.ceil(math.log(_ODDS, layout.m))
    if (start := stored.rfind(file)) >= 0 and _landmark(file, stored, least, layout) is not None:
        return Overlap(0, len(file)), start + len(file)
    if (mark := _landmark(stored, file, least, layout)) is None:
        return None
    stop = file.find(stored[mark : mark + least]) + len(stored) - mark
    if stop > len(file):
        return None
    most = min(stop, len(stored))
    pairs = zip(reversed(stored), reversed(file[:stop]), strict=False)
    same = next((n for n, (old, new) in enumerate(pairs) if old != new), most)
    if same < most and same < 3 * least:
        return None
    return Overlap(stop - same, stop, differs_before=same < most), len(stored)


def _landmark(text: str, other: str, length: int, layout: Layout) -> int | None:
    """Where the latest telling run of `text` starts, if `other` has it once.

    A stuck sensor or a test pattern matches itself anywhere, and so tells nothing.
    """
    for start in range(len(text) - length, -1, -length)[:_WINDOWS_TRIED]:
        run = text[start : start + length]
        if _is_irregular(run, layout) and _occurs_once(run, text):
            return start if _occurs_once(run, other) else None
    return None


def _occurs_once(run: str, text: str) -> bool:
    first = text.find(run)
    return first >= 0 and text.find(run, first + 1) < 0


def _is_irregular(run: str, layout: Layout) -> bool:
    positions = [ord(spin) for spin in run]
    labels = [layout.labels[position] for position in positions]
    numbers = [int(label) for label in labels] if all(map(str.isdecimal, labels)) else positions
    steps = ({b - a for a, b in pairwise(series)} for series in (positions, numbers))
    return all(len(different) > 2 for different in steps)
