"""Store requests' spins: each request all or none, and each spin at most once."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from app.base import clock
from app.base.errors import Problem
from app.base.fields import Reply
from app.base.metrics import SPINS
from app.base.spins import Spin, as_hashed, check_segments, spans, without_duplicates
from app.store.database import Connection, Database
from app.store.operations.queue import JobQueue
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.receipts import Receipt, find_receipts, save_receipts
from app.store.spin_log.spins import LogWriter, spins_with_ids
from app.store.wheel.wheels import Wheel, lock_wheels

# Requests up to this size share a transaction with others that arrive at the same time.
SHARED_COMMIT_SPINS = 50

_CONFLICTS = {
    "key": "This Idempotency-Key was used on this wheel with other spins.",
    "file": "This file was imported before with other options, so its spins would count twice.",
}


class Ingested(Reply):
    accepted: int
    """How many spins this request stored."""
    duplicates: int
    """How many spins were stored before. They are not counted again."""
    total: int
    """How many spins the wheel has now, including voided ones."""


@dataclass(frozen=True)
class Submission:
    wheel_pk: int
    spins: Sequence[Spin]
    sent_by: str
    idempotency_key: str | None = None
    file_digest: str | None = None
    """Set for an import. The same file or the same spins are then a retry, until voided."""
    seen: Wheel | None = None
    """The wheel as it was when the key was checked and the spins were read."""

    @cached_property
    def digest(self) -> bytes:
        """A hash of the spins as they were read, so that a retry may spell its body differently."""
        digest = hashlib.sha256()
        for start, stop in spans(0, len(self.spins)):
            digest.update(json.dumps(as_hashed(self.spins[start:stop])).encode())
        return digest.digest()

    @cached_property
    def receipt_keys(self) -> list[str]:
        keys = [f"key:{self.idempotency_key}"] if self.idempotency_key else []
        if self.file_digest:
            keys += [f"file:{self.file_digest}", f"content:{self.digest.hex()}"]
        return keys


def ingest(
    database: Database, queue: JobQueue, submission: Submission, *, dry_run: bool = False
) -> Ingested:
    """Store one request of any size, in a transaction of its own."""
    keys = submission.receipt_keys  # A large import is hashed before the lock is taken.
    with database.write() as connection:
        ledger = _Ledger(connection, lock_wheels(connection, [submission.wheel_pk]), keys)
        result = ledger.add(submission, shared=False)
        if dry_run:
            connection.rollback()
            return result.model_copy(update={"total": result.total - result.accepted})
        ledger.finish(queue)
    _count([result])
    return result


def ingest_together(
    database: Database, queue: JobQueue, submissions: Sequence[Submission]
) -> list[Ingested | Exception | None]:
    """Store small requests under one commit. Refusing one does not affect the others.

    A result of None means that another transaction holds that request's wheel. The caller must then
    use `ingest`, because waiting here would stop every wheel for as long as one import takes.
    """
    results: list[Ingested | Exception | None] = []
    pks = {submission.wheel_pk for submission in submissions}
    with database.write() as connection:
        wheels = lock_wheels(connection, pks, skip_busy=True)
        ledger = _Ledger(connection, wheels, [key for s in submissions for key in s.receipt_keys])
        ledger.look_up(pks, (spin for s in submissions for spin in s.spins))
        for submission in submissions:
            try:
                held = submission.wheel_pk in wheels
                results.append(ledger.add(submission, shared=True) if held else None)
            except Problem as problem:
                results.append(problem)
        ledger.finish(queue)
    _count(results)
    return results


def _count(results: Sequence[Ingested | Exception | None]) -> None:
    stored = [result for result in results if isinstance(result, Ingested)]
    SPINS.labels("accepted").inc(sum(result.accepted for result in stored))
    SPINS.labels("duplicate").inc(sum(result.duplicates for result in stored))


class _Ledger:
    """The stored ids and receipts of some locked wheels, so two retries cannot both look new."""

    def __init__(self, connection: Connection, wheels: dict[int, Wheel], keys: list[str]) -> None:
        self._connection, self._wheels = connection, wheels
        self._voids = {pk: load_voids(connection, wheel) for pk, wheel in self._wheels.items()}
        self._log = LogWriter(connection, self._wheels.values(), clock.now())
        self._receipts = find_receipts(connection, wheels, keys)
        self._new_receipts: dict[tuple[int, str], Receipt] = {}
        # The numbers and spins stored under each wheel and spin id that has been looked up.
        self._stored: dict[int, dict[str | None, list[tuple[int, Spin]]]] = defaultdict(dict)

    def look_up(self, pks: Collection[int], spins: Iterable[Spin]) -> None:
        self._stored.clear()
        if ids := [spin.spin_id for spin in spins if spin.spin_id is not None]:
            for pk, number, spin in spins_with_ids(self._connection, pks, ids):
                self._stored[pk].setdefault(spin.spin_id, []).append((number, spin))

    def add(self, submission: Submission, *, shared: bool) -> Ingested:
        """Append a request's new spins to the log.

        A `shared` request has been looked up already, and is checked whole before any of its spins
        is written.
        """
        wheel, spins = self._wheels[submission.wheel_pk], submission.spins
        if (seen := submission.seen) and (seen.layout, seen.transfers) != (
            wheel.layout,
            wheel.transfers,
        ):
            raise Problem(409, "The wheel's layout or casino changed just now; send them again.")
        known, before = self._known_receipts(submission), self._log.spins(wheel)
        for start, stop in spans(0, 0 if known else len(spins)):
            chunk = spins[start:stop]
            if not shared:
                self._log.flush()
                self.look_up([wheel.pk], chunk)
            _check_drop_zones(wheel, chunk, start)
            check_segments(chunk, wheel.layout, start)
            if new := self._unseen(wheel, chunk, start, reuse_ids=bool(submission.file_digest)):
                if wheel.retired_at:
                    raise Problem(409, "This wheel is retired. Record a service to bring it back.")
                if shared:
                    for number, spin in enumerate(new, self._log.spins(wheel) + 1):
                        stored = self._stored[wheel.pk].setdefault(spin.spin_id, [])
                        stored.append((number, spin))
                self._log.append(wheel, new, submission.sent_by)
        total = self._log.spins(wheel)
        for key in set(submission.receipt_keys) - known:
            # A file that added nothing has no spins by which its receipt could be voided.
            if total == before and not key.startswith("key:"):
                continue
            receipt = Receipt(submission.digest, before + 1, total)
            self._receipts[wheel.pk, key] = self._new_receipts[wheel.pk, key] = receipt
        accepted = total - before
        return Ingested(accepted=accepted, duplicates=len(spins) - accepted, total=total)

    def finish(self, queue: JobQueue) -> None:
        save_receipts(self._connection, self._new_receipts)
        for wheel in self._log.finish():
            queue.wake(self._connection, self._wheels[wheel.pk], wheel)

    def _known_receipts(self, submission: Submission) -> set[str]:
        known, voids = set(), self._voids[submission.wheel_pk]
        for key in submission.receipt_keys:
            receipt, kind = self._receipts.get((submission.wheel_pk, key)), key.partition(":")[0]
            if receipt is None or (kind != "key" and voids.cover(*receipt[1:])):
                continue
            if receipt.digest != submission.digest:
                raise Problem(409, _CONFLICTS[kind])
            known.add(key)
        return known

    def _unseen(
        self, wheel: Wheel, spins: Sequence[Spin], start: int, *, reuse_ids: bool
    ) -> Sequence[Spin]:
        """Return the spins that are not retries.

        A voided spin's id may be used again. But a request that only repeats voided spins exactly
        is a retry, unless `reuse_ids` is set.
        """
        sent = {spin.spin_id: spin for spin in spins if spin.spin_id is not None}
        stored, voids = self._stored[wheel.pk], self._voids[wheel.pk]
        met = [(n, old) for spin_id in sent if spin_id in stored for n, old in stored[spin_id]]
        if not sent or (len(sent) == len(spins) and not met):
            return spins
        unvoided = {old.spin_id: old.position for n, old in met if n not in voids and old.spin_id}
        voided = [old for n, old in met if n in voids]
        replayed = {
            old.spin_id: old.position for old in voided if old.spin_id and sent[old.spin_id] == old
        }
        corrects = any(
            old.spin_id not in unvoided and old.spin_id not in replayed for old in voided
        )
        seen = unvoided if reuse_ids or corrects else unvoided | replayed
        return without_duplicates(spins, wheel.layout, seen, start)


def _check_drop_zones(wheel: Wheel, spins: Sequence[Spin], start: int) -> None:
    if wheel.drop_zones is None:
        return
    for index, spin in enumerate(spins, start):
        if (spin.drop_zone or 0) > wheel.drop_zones:
            cause = f"drop_zone is {spin.drop_zone}, but the wheel has {wheel.drop_zones}"
            raise Problem(422, f"spins[{index}]: {cause}.", index=index)
