"""Keep a log that has grown since its last import from counting its old spins again."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from app.base.spins import Spin, spans
from app.imports.check.continuation import Overlap, align
from app.imports.common.context import choice_needed
from app.imports.results import SpinLog
from app.store.database import Connection, Database
from app.store.operations.queue import JobQueue
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.spins import spins_between
from app.store.wheel.wheels import Wheel, load_wheel
from app.workflows.spins.ingest import Submission, ingest

# How far back the log is searched, beyond the file's own length.
_SPINS_SEARCHED = 100_000


@dataclass(frozen=True, kw_only=True)
class Remainder(Submission):
    """The new spins of a file, under the whole file's receipts, so that a retry is known."""

    whole: Submission

    @staticmethod
    def of(whole: Submission, log: SpinLog, start: int) -> "Remainder":
        part = log.spins.part(start)
        keys = (whole.idempotency_key, whole.file_digest)
        return Remainder(whole.wheel_pk, part, whole.sent_by, *keys, whole.seen, whole=whole)

    @cached_property
    def digest(self) -> bytes:
        return self.whole.digest


def without_overlap(
    database: Database, queue: JobQueue, whole: Submission, log: SpinLog, *, merge: bool
) -> Submission:
    """Drop the file's spins that the wheel's log has already.

    A file that is only partly new is refused with a question, unless `merge` is set.
    """
    overlap, is_reversed = database.query(_find_overlap, whole.wheel_pk, log)
    if overlap is None:
        return whole
    start, stop = overlap.start, overlap.stop
    if is_reversed and not _has_receipt(database, queue, whole, log):
        cause = (
            f"The wheel's log has {stop - start:,} of these spins already, in the reverse order."
        )
        raise choice_needed(cause, "overlap", ("keep",), "Or void those first, if they are wrong.")
    if is_reversed or stop - start == len(log.spins):
        return Remainder.of(whole, log, len(log.spins))
    cause = (
        f"The file overlaps the wheel's log: its spins {start + 1:,} to {stop:,} are the wheel's "
        f"last {stop - start:,}"
    )
    if merge:
        log.reading.notes.append(f"{cause}. Only the spins after them are new.")
        if start:
            why = "differ from the log" if overlap.differs_before else "are older than the log"
            log.warnings.append(f"The file's first {start:,} spins {why}, and were left out.")
        return Remainder.of(whole, log, stop)
    if _has_receipt(database, queue, whole, log):
        return whole
    if overlap.differs_before:
        cause += ", though the spins before them differ"
    advice = f"`merge` stores only the {len(log.spins) - stop:,} after them, and `keep` stores all."
    raise choice_needed(f"{cause}. They would count twice.", "overlap", ("merge", "keep"), advice)


def _has_receipt(database: Database, queue: JobQueue, whole: Submission, log: SpinLog) -> bool:
    """Whether this file was imported before. It then adds nothing, so there is nothing to ask."""
    trial = replace(Remainder.of(whole, log, len(log.spins)), spins=[Spin(0)])
    return not ingest(database, queue, trial, dry_run=True).accepted


def _find_overlap(
    connection: Connection, wheel_pk: int, log: SpinLog
) -> tuple[Overlap | None, bool]:
    """Find where the file overlaps the log, and say whether the file matches it backwards.

    An overlap whose spins have their stored ids is not returned, because `ingest` drops those spins
    anyway.
    """
    wheel = load_wheel(connection, wheel_pk)
    voids = load_voids(connection, wheel)
    after = max(0, wheel.spins - wheel.spins_voided - len(log.positions) - _SPINS_SEARCHED)
    unvoided = list(voids.outside(after, wheel.spins))
    views = [unvoided]
    if unvoided and voids.within(after + 1, unvoided[-1][1]):
        # The casino's own log may still hold the spins that were voided here.
        views.append(list(spans(after, unvoided[-1][1])))
    partial = None
    for pieces in views:
        stored, ids = _stored(connection, wheel, pieces)
        if found := align(stored, log.positions, wheel.layout):
            overlap, end = found
            if _have_ids(log.spins.part(overlap.start, overlap.stop), ids, end):
                return None, False
            if not overlap.differs_before:
                return overlap, False
            partial = partial or overlap
        elif pieces is unvoided and (found := align(stored, log.positions[::-1], wheel.layout)):
            overlap, end = found
            spins = log.spins.part(len(log.spins) - overlap.stop, len(log.spins) - overlap.start)
            return None if _have_ids(spins, ids, end, step=-1) else overlap, True
    return partial, False


def _have_ids(spins: Sequence[Spin], ids: NDArray[np.int64], end: int, step: int = 1) -> bool:
    """Whether the spins have exactly the stored ids. Other options may spell an id differently."""
    stored = ids[end - len(spins) : end][::step].tolist()
    return all(
        spin.spin_id and hash(spin.spin_id) == known
        for spin, known in zip(spins, stored, strict=True)
    )


def _stored(
    connection: Connection, wheel: Wheel, pieces: list[tuple[int, int]]
) -> tuple[NDArray[np.int16], NDArray[np.int64]]:
    """Each spin's position, and a hash of its id."""
    positions, ids = array("h"), array("q")
    for after, through in pieces:
        for position, spin_id in spins_between(
            connection, wheel.pk, after, through, "position", "spin_id"
        ):
            positions.append(position)
            ids.append(hash(spin_id))
    return np.array(positions, np.int16), np.array(ids, np.int64)
