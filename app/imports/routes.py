"""Import a log file into a wheel."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool

from app import fields
from app.access.callers import AnyCaller
from app.http.openapi import request_body
from app.http.paging import Order
from app.imports.plain_log import read_plain_log
from app.imports.uploads import FILE_CONTENT, read_upload
from app.service import RunningService
from app.spins.ingest import ingest
from app.spins.routes import IdempotencyKey
from app.spins.schemas import Ingested
from app.wheels.reach import WritableWheel

router = APIRouter(prefix="/wheels/{wheel_id}", tags=["spins"])


class ImportOptions(fields.Request):
    order: Order = "oldest_first"
    """Of the spins in the file."""
    dry_run: bool = False
    """Read and check the file, but store nothing."""


class Imported(Ingested):
    dry_run: bool
    warnings: list[str]


@router.post("/imports", openapi_extra=request_body(FILE_CONTENT))
async def import_log(
    service: RunningService,
    caller: AnyCaller,
    wheel: WritableWheel,
    request: Request,
    options: Annotated[ImportOptions, Query()],
    idempotency_key: IdempotencyKey = None,
) -> Imported:
    """Labels between commas or lines. All or nothing; the same log sent again adds nothing."""
    spins = await run_in_threadpool(read_plain_log, await read_upload(request), wheel.layout)
    if options.order == "newest_first":
        spins.reverse()
    result = await run_in_threadpool(
        ingest,
        service,
        wheel.pk,
        spins,
        sent_by=caller.key_id,
        idempotency_key=idempotency_key,
        once_by_content=True,
        dry_run=options.dry_run,
    )
    warnings = ["This log was imported before, so it adds nothing."] if result.duplicates else []
    return Imported(**result.model_dump(), dry_run=options.dry_run, warnings=warnings)
