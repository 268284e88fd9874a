"""Import a log file into a wheel."""

from typing import Annotated, BinaryIO

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Query, Request

from app.http.openapi import request_body
from app.imports.reader import CountsTable, ReadOptions, read_log
from app.imports.results import Reading
from app.imports.uploads import FILE_CONTENT, spooled_upload
from app.service import RunningService
from app.spins.ingest import ingest
from app.spins.routes import IdempotencyKey
from app.spins.schemas import Ingested
from app.wheels.reach import WritableWheel
from core import Report, analyze_counts

router = APIRouter(prefix="/wheels/{wheel_id}", tags=["spins"])

# Imports wait their turn here, which bounds the memory that they take together.
_TURNS = CapacityLimiter(2)


class ImportOptions(ReadOptions):
    dry_run: bool = False
    """Read and check the file, but store nothing."""


class Imported(Ingested):
    dry_run: bool
    reading: Reading
    warnings: list[str]
    analysis: Report | None = None
    """Of a table of counts, which is never stored."""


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
            stored = ingest(
                service,
                wheel.pk,
                log.spins,
                idempotency_key=idempotency_key,
                once_by_content=True,
                dry_run=options.dry_run,
            )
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
