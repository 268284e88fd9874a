"""Send spins, and read them back."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.bodies import media_type, read_body, stream_body
from app.api.dates import AskedDates, CursorTime
from app.api.idempotency import IDEMPOTENCY_PARAMETER, idempotency_key
from app.api.openapi import json_content, request_body
from app.api.reach import ReadableWheel, wheel_in_path, without_injection
from app.api.replies import CsvResponse, NumberCursor, Page, download
from app.api.runtime import CurrentRuntime, runtime_of
from app.api.spin_parsing import NdjsonReader, spins_from_json
from app.api.spin_schemas import SpinsBody, StoredSpin
from app.base import limits
from app.base.fields import Token
from app.base.spins import Spin
from app.store.reading import Order, Paging
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.spins import page_of_spins
from app.workflows.spins.export import csv_chunks
from app.workflows.spins.ingest import SHARED_COMMIT_SPINS, Ingested, Submission, ingest
from core import Layout

router = APIRouter(prefix="/wheels/{wheel_id}", tags=["spins"])

_NDJSON_TYPES = ("ndjson", "jsonl", "jsonlines", "json-lines")
# Up to this size, parsing is quicker than handing it to a thread.
_PARSED_AT_ONCE_BYTES = 4096
_DETAILED = {"outcome": "17", "spin_id": "t1-0001", "at": "2026-01-31T21:05:00Z", "dealer": "d7"}


@router.post(
    "/spins",
    response_model=Ingested,
    openapi_extra=without_injection(IDEMPOTENCY_PARAMETER)
    | request_body(
        json_content(SpinsBody, batch={"spins": ["17", "0", 32]}, one_spin=_DETAILED)
        | {"application/x-ndjson": {"schema": {"type": "string", "description": "A spin a line."}}}
    ),
)
async def add_spins(request: Request) -> Response:
    """Send spins. A successful reply means that they are safely stored.

    One bad spin refuses the whole request.
    """
    wheel, key = await wheel_in_path(request, to_write=True), idempotency_key(request)
    runtime, received = runtime_of(request), await _read_spins(request, wheel.layout)
    submission = Submission(wheel.pk, received, request.state.caller.key_id, key, seen=wheel)
    stored = (
        await runtime.ingest_together(submission) if len(received) <= SHARED_COMMIT_SPINS else None
    )
    stored = stored or await runtime.lone_writes.run(
        ingest, runtime.database, runtime.jobs, submission
    )
    return Response(stored.model_dump_json(), media_type="application/json")


async def _read_spins(request: Request, layout: Layout) -> list[Spin]:
    if not media_type(request).endswith(_NDJSON_TYPES):
        raw = await read_body(request, limits.JSON_BODY_BYTES)
        if len(raw) <= _PARSED_AT_ONCE_BYTES:
            return spins_from_json(raw, layout)
        return await run_in_threadpool(spins_from_json, raw, layout)
    reader = NdjsonReader(layout)
    async for chunk in stream_body(request, limits.STREAM_BODY_BYTES):
        await run_in_threadpool(reader.feed, chunk)
    return reader.finish()


@router.get("/spins")
def list_spins(
    runtime: CurrentRuntime,
    wheel: ReadableWheel,
    dates: AskedDates,
    spin_id: Annotated[
        list[Token] | None, Query(max_length=limits.LOOKED_UP_SPINS, description="May be repeated.")
    ] = None,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    cursor_time: CursorTime = None,
    limit: Annotated[int, Query(ge=1, le=limits.PAGE_SPINS)] = 1000,
) -> Page[StoredSpin]:
    """List the wheel's spins, including voided ones.

    The cursor is a spin's number, so `cursor=500` starts at spin 501. `from` and `to` apply to a
    spin's `at`, or else to its arrival.
    """
    paging = Paging(cursor, limit, order, cursor_time)
    rows, following = runtime.database.query(page_of_spins, wheel, paging, dates, spin_id)
    voids = runtime.database.query(load_voids, wheel)
    items = [
        StoredSpin(
            outcome=wheel.layout.labels[row.position],
            voided=row.number in voids,
            **wheel.visibility.shown(row._asdict(), spin=row.number),
        )
        for row in rows
    ]
    return Page(items=items, next=following)


@router.get("/spins.csv", response_class=CsvResponse, status_code=200)
def export_spins(runtime: CurrentRuntime, wheel: ReadableWheel, dates: AskedDates) -> CsvResponse:
    """Download the unvoided spins as CSV, oldest first.

    Text that a spreadsheet would run as a formula gains a `'`.
    """
    chunks = csv_chunks(runtime.database, wheel, dates)
    return CsvResponse(chunks, headers=download(f"{wheel.id}-spins.csv"))
