"""Read a wheel's stored reports, or compute one for a range of dates."""

import json
import zlib
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.dates import AskedDates
from app.api.reach import ReadableWheel, numbered_report, wheel_in_path, without_injection
from app.api.replies import Limit, NumberCursor, Page
from app.api.runtime import CurrentRuntime, Runtime, runtime_of
from app.base import clock
from app.base.limits import LARGEST_NUMBER
from app.store.analysis.reports import encode_report, page_of_reports, prepend_fields, read_body
from app.store.database import Row
from app.store.reading import Order, Paging
from app.store.wheel.periods import load_period
from app.store.wheel.wheels import Wheel
from app.workflows.analysis.range_analysis import RangeReport, range_report
from app.workflows.certification.outlook import last_reported_limits
from core import Layout, Report, analyze_spins

router = APIRouter(prefix="/wheels/{wheel_id}", tags=["reports"])


@dataclass(frozen=True, kw_only=True)
class WheelReport(Report):
    __pydantic_config__ = {"use_attribute_docstrings": True}  # noqa: RUF012

    wheel: str
    number: int
    """The report's number, from 1. Until a period's first report, an empty one has the number 0."""
    period: int
    first_spin: int
    last_spin: int
    """The last spin covered. Every spin number in a report is a place in the wheel's log."""
    spins_voided: int
    """How many spins between `first_spin` and `last_spin` are voided, and so left out."""
    created_at: datetime
    superseded_at: datetime | None
    """When a correction superseded the report. Null while the report is current."""
    spins_not_covered: int
    """How many stored spins came after this report's last spin."""


@router.get(
    "/report",
    response_model=WheelReport,
    responses={304: {"description": "Nothing has changed."}},
    openapi_extra=without_injection(),
)
async def latest_report(request: Request) -> Response:
    """Get the wheel's latest report.

    To poll, send the `ETag` back as `If-None-Match`: the reply is a 304 if nothing has changed. A
    new spin also changes the `ETag`, because it changes `spins_not_covered`.
    """
    wheel = await wheel_in_path(request, to_write=False)
    runtime, if_none_match = runtime_of(request), request.headers.get("if-none-match", "")
    # Until its first spin, a wheel can change its layout.
    spins = wheel.spins or f"0.{zlib.crc32(repr(wheel.layout).encode())}"
    etag = f'"{wheel.pk}-{wheel.period}-{wheel.latest_report}-{spins}-{wheel.reported_spins}"'
    headers = {"ETag": etag, "Cache-Control": "private, no-cache"}
    if {etag, "*"} & {tag.strip().removeprefix("W/") for tag in if_none_match.split(",")}:
        return Response(status_code=304, headers=headers)
    if not wheel.latest_report:
        return _json(await run_in_threadpool(_before_first_checkpoint, runtime, wheel), headers)
    # The wheel was read just now and calls this report its latest, so it is not superseded.
    key = (wheel.pk, wheel.latest_report)
    if (cached := runtime.latest_reports.get(key)) is None:
        row = await runtime.load_reports(key)
        cached = runtime.latest_reports[key] = row.last_spin, _fixed_part(wheel, row, None)
    return _json(_as_of_now(wheel, *cached), headers)


def _before_first_checkpoint(runtime: Runtime, wheel: Wheel) -> str:
    period = runtime.database.query(load_period, wheel.pk, wheel.period)
    limits = runtime.database.query(last_reported_limits, wheel)
    empty = encode_report(replace(_empty_report(wheel.layout, wheel.alpha), assurance=limits))
    place = {
        "period": period.number,
        "first_spin": period.spins_before + 1,
        "last_spin": period.spins_before,
        "spins_voided": 0,
    }
    context = _context(wheel, 0, period.started_at, None) | place
    return _as_of_now(wheel, wheel.reported_spins, prepend_fields(context, empty))


@router.get("/reports", response_model=Page[WheelReport])
def list_reports(
    runtime: CurrentRuntime,
    wheel: ReadableWheel,
    dates: AskedDates,
    period: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER)] = None,
    superseded: Annotated[bool, Query(description="List superseded reports too.")] = False,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Response:
    """List the wheel's reports. `from` and `to` apply to the date of a report's last spin."""
    rows, following = runtime.database.query(
        page_of_reports,
        wheel,
        Paging(cursor, limit, order),
        dates,
        period=period,
        superseded=superseded,
    )
    items = ",".join(_render(wheel, row) for row in rows)
    return _json(f'{{"items":[{items}],"next":{json.dumps(following)}}}')


@router.get("/reports/{number}", response_model=WheelReport)
def get_report(
    runtime: CurrentRuntime, wheel: ReadableWheel, number: Annotated[int, Path(le=LARGEST_NUMBER)]
) -> Response:
    return _json(_render(wheel, numbered_report(runtime, wheel, number)))


@router.get("/analysis")
async def analyze_dates(
    runtime: CurrentRuntime, wheel: ReadableWheel, dates: AskedDates
) -> RangeReport:
    """Analyse the unvoided spins of these dates. Nothing is stored.

    The error rates hold for one range only: try many, and one will look biased on a fair wheel.
    """
    return await runtime.analyses.run(range_report, runtime.database, wheel, dates)


def _render(wheel: Wheel, row: Row) -> str:
    return _as_of_now(wheel, row.last_spin, _fixed_part(wheel, row, row.superseded_at))


def _fixed_part(wheel: Wheel, row: Row, superseded_at: datetime | None) -> str:
    return prepend_fields(
        _context(wheel, row.number, row.created_at, superseded_at), read_body(row)
    )


def _as_of_now(wheel: Wheel, covered: int, body: str) -> str:
    if wheel.transfers and wheel.visibility.is_foreign(spin=covered):
        body = json.dumps(wheel.visibility.shown(json.loads(body), spin=covered))
    return f'{{"spins_not_covered":{wheel.spins - covered},{body[1:]}'


def _context(
    wheel: Wheel, number: int, created_at: datetime, superseded_at: datetime | None
) -> dict[str, Any]:
    return {
        "wheel": wheel.id,
        "number": number,
        "created_at": clock.iso(created_at),
        "superseded_at": clock.iso(superseded_at) if superseded_at else None,
    }


@lru_cache(maxsize=64)
def _empty_report(layout: Layout, alpha: float) -> Report:
    return analyze_spins(layout, [], alpha=alpha)


def _json(body: str, headers: dict[str, str] | None = None) -> Response:
    return Response(body, headers=headers, media_type="application/json")
