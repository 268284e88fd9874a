"""Import a log file into a wheel."""

import hashlib
from typing import Annotated, BinaryIO

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Query, Request

from app.http.openapi import request_body
from app.http.problems import Problem
from app.imports.reader import CountsTable, ReadOptions, SpinLog, read_log
from app.imports.results import Reading
from app.imports.uploads import FILE_CONTENT, spooled_upload
from app.limits import MIB
from app.service import RunningService, Service
from app.spins.ingest import ingest
from app.spins.routes import IdempotencyKey
from app.spins.schemas import Ingested
from app.wheels.reach import WritableWheel
from app.wheels.store import Wheel
from core import Report, analyze_counts

router = APIRouter(prefix="/wheels/{wheel_id}", tags=["spins"])

# Imports wait their turn here, which bounds the memory that they take together.
_TURNS = CapacityLimiter(2)
_FILE_KEY = "file-sha256:"


class ImportOptions(ReadOptions):
    dry_run: bool = False
    """Read and check the file, but store nothing."""


class Imported(Ingested):
    dry_run: bool
    reading: Reading
    warnings: list[str]
    analysis: Report | None = None
    """Of a table of counts, which is never stored."""


def _file_key(file: BinaryIO, log: SpinLog) -> str:
    """Names one part of one file, so that sending it again with other options cannot double it."""
    file.seek(0)
    digest = hashlib.sha256(
        repr((log.reading.sheet, log.reading.table, log.reading.column)).encode()
    )
    while chunk := file.read(MIB):
        digest.update(chunk)
    return _FILE_KEY + digest.hexdigest()


def _store(service: Service, wheel: Wheel, log: SpinLog, key: str, *, dry_run: bool) -> Ingested:
    try:
        return ingest(
            service, wheel.pk, log.spins, idempotency_key=key, once_by_content=True, dry_run=dry_run
        )
    except Problem as problem:
        if not (key.startswith(_FILE_KEY) and problem.detail.startswith("This Idempotency-Key")):
            raise
        detail = "This file was imported before with other options, so its spins would count twice."
        raise Problem(409, detail) from None


@router.post("/imports", openapi_extra=request_body(FILE_CONTENT))
async def import_log(
    service: RunningService,
    wheel: WritableWheel,
    request: Request,
    options: Annotated[ImportOptions, Query()],
    idempotency_key: IdempotencyKey = None,
) -> Imported:
    """Text, CSV, JSON, NDJSON or xlsx. All or nothing; the same log sent again adds nothing."""

    def import_file(file: BinaryIO) -> Imported:
        log = read_log(file, wheel.layout, options)
        analysis = None
        if isinstance(log, CountsTable):
            analysis = analyze_counts(log.layout, log.counts, alpha=wheel.alpha)
            stored = Ingested(accepted=0, duplicates=0, total=wheel.spins)
            log.warnings.append("A table of counts is not stored as spins; see `analysis`.")
        else:
            key = idempotency_key or _file_key(file, log)
            stored = _store(service, wheel, log, key, dry_run=options.dry_run)
            if not stored.accepted:
                log.warnings.insert(0, "This log was imported before, so it adds nothing.")
        return Imported(
            accepted=stored.accepted,
            duplicates=stored.duplicates + log.reading.duplicates,
            total=stored.total,
            dry_run=options.dry_run,
            reading=log.reading,
            warnings=log.warnings,
            analysis=analysis,
        )

    async with spooled_upload(request) as file:
        return await to_thread.run_sync(import_file, file, limiter=_TURNS)
