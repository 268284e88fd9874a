"""Import a log file into a wheel."""

import hashlib
from dataclasses import replace
from typing import Annotated, BinaryIO

from fastapi import APIRouter, Query, Request

from app.api.callers import AnyCaller
from app.api.openapi import request_body
from app.api.reach import WritableWheel
from app.api.routes.spins import IdempotencyKey
from app.api.service import RunningService, Service
from app.api.spin_schemas import Ingested
from app.api.uploads import FILE_CONTENT, spooled_upload
from app.base.limits import MIB
from app.base.spins import Spin
from app.imports.check.continuation import Remainder, find_overlap
from app.imports.common.context import choice_needed
from app.imports.reader import CountsTable, ReadOptions, SpinLog, read_log
from app.imports.results import Reading
from app.store.wheels import load_wheel
from app.workflows.ingest import Submission, ingest
from core import Report, analyze_counts

router = APIRouter(prefix="/wheels/{wheel_id}", tags=["spins"])


class ImportOptions(ReadOptions):
    dry_run: bool = False
    """Read and check the file, but store nothing."""


class Imported(Ingested):
    first_spin: int | None
    last_spin: int | None
    """The stored spins' numbers, by which a correction can void the whole import."""
    dry_run: bool
    reading: Reading
    warnings: list[str]
    analysis: Report | None = None
    """Of a table of counts, which is never stored."""


def _file_digest(file: BinaryIO, log: SpinLog) -> str:
    """Names one part of one file, so that sending it again with other options cannot double it."""
    file.seek(0)
    digest = hashlib.sha256(
        repr((log.reading.sheet, log.reading.table, log.reading.column)).encode()
    )
    while chunk := file.read(MIB):
        digest.update(chunk)
    return digest.hexdigest()


def _without_overlap(
    service: Service, whole: Submission, log: SpinLog, options: ImportOptions
) -> Submission:
    with service.database.read() as connection:
        overlap = find_overlap(connection, load_wheel(connection, whole.wheel_pk), log)
    if overlap is None:
        return whole
    start, stop = overlap.start, overlap.stop
    if stop - start == len(log.spins):
        return Remainder.of(whole, log, stop)
    cause = (
        f"The file overlaps the wheel's log: its spins {start + 1:,} to {stop:,} are the wheel's "
        f"last {stop - start:,}"
    )
    if options.overlap == "merge":
        log.reading.notes.append(f"{cause}. Only the spins after them are new.")
        if start:
            why = "differ from the log" if overlap.differs_before else "are older than the log"
            log.warnings.append(f"The file's first {start:,} spins {why}, and were left out.")
        return Remainder.of(whole, log, stop)
    # A file with a receipt adds nothing, so there is nothing to ask.
    trial = replace(Remainder.of(whole, log, stop), spins=[Spin(0)])
    if not ingest(service.database, service.jobs, trial, dry_run=True).accepted:
        return whole
    if overlap.differs_before:
        cause += ", though the spins before them differ"
    hint = f"`merge` stores only the {len(log.spins) - stop:,} after them, and `keep` stores all."
    raise choice_needed(f"{cause}. They would count twice.", "overlap", ("merge", "keep"), hint)


@router.post("/imports", openapi_extra=request_body(FILE_CONTENT))
async def import_log(
    service: RunningService,
    wheel: WritableWheel,
    caller: AnyCaller,
    request: Request,
    options: Annotated[ImportOptions, Query()],
    idempotency_key: IdempotencyKey = None,
) -> Imported:
    """Text, CSV, JSON, NDJSON or xlsx. All or nothing; the same log sent again adds nothing."""

    def import_file(file: BinaryIO) -> Imported:
        log = read_log(file, wheel.layout, options)
        analysis = None
        if isinstance(log, CountsTable):
            analysis = analyze_counts(
                log.layout, log.counts, alpha=wheel.alpha, payout=wheel.payout
            )
            stored = Ingested(accepted=0, duplicates=0, total=wheel.spins)
            log.warnings.append("A table of counts is not stored as spins; see `analysis`.")
        else:
            digest = _file_digest(file, log)
            submission = Submission(wheel.pk, log.spins, caller.key_id, idempotency_key, digest)
            if options.overlap != "keep":
                submission = _without_overlap(service, submission, log, options)
            stored = ingest(service.database, service.jobs, submission, dry_run=options.dry_run)
            stored = stored.model_copy(update={"duplicates": len(log.spins) - stored.accepted})
            if not stored.accepted:
                log.warnings.insert(0, "This log was imported before, so it adds nothing.")
        kept = stored.accepted and not options.dry_run
        return Imported(
            first_spin=stored.total - stored.accepted + 1 if kept else None,
            last_spin=stored.total if kept else None,
            accepted=stored.accepted,
            duplicates=stored.duplicates + log.reading.duplicates,
            total=stored.total,
            dry_run=options.dry_run,
            reading=log.reading,
            warnings=log.warnings,
            analysis=analysis,
        )

    async with spooled_upload(request) as file:
        return await service.imports.run(import_file, file)
