"""The wheels that a key reaches, as a whole: totals, suspects, and the list as CSV."""

from collections.abc import Iterator
from typing import Annotated, Literal

from fastapi import APIRouter, Query

from app.api.callers import AnyCaller
from app.api.fleet_questions import AskedQuestion, CasinoFilter, RetiredFilter
from app.api.replies import CsvResponse, Limit, NumberCursor, Page, download
from app.api.runtime import CurrentRuntime
from app.api.wheel_replies import WheelReply, wheel_replies
from app.base.fields import Reply
from app.base.limits import PAGE_ITEMS
from app.documents.csv_text import csv_text
from app.store.fleet import Question, fleet_totals, page_of_fleet
from app.store.reading import Paging
from app.workflows.analysis.suspects import rank_suspects
from core.reporting.report import Status

router = APIRouter(tags=["wheels"])

_COLUMNS = (
    *("id", "casino", "name", "layout", "make", "serial_number", "status", "log_e_value"),
    *("spins", "spins_voided", "last_spin_at", "inspected_at", "retired_at", "open_alerts"),
    *("certificate", "certificate_status", "certificate_expires_at"),
)


class FleetTotals(Reply):
    wheels: int
    by_status: dict[Status, int]
    open_alerts: int
    """The number of open alerts, always including those of retired wheels."""


class Suspects(Page[WheelReply]):
    fdr: float
    """The expected share of fair wheels among those selected is at most this."""
    wheels: int
    """How many wheels the suspects were selected from, including retired ones."""
    selected: int
    """How many wheels were selected, on all pages together."""
    runners_up: list[WheelReply]
    """The next few wheels by evidence, on the last page only. They are not suspects."""


@router.get("/fleet")
def get_fleet_totals(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    casino: CasinoFilter = None,
    retired: RetiredFilter = "exclude",
) -> FleetTotals:
    """Count the wheels that your key reaches, by status, and their open alerts."""
    question = Question(casino=casino, retired=retired)
    by_status, open_alerts = runtime.database.query(fleet_totals, caller, question)
    return FleetTotals(
        wheels=sum(by_status.values()),
        by_status=by_status,
        open_alerts=open_alerts,
    )


@router.get("/fleet/suspects")
def list_suspects(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    fdr: Annotated[float, Query(ge=1e-9, lt=1, description="The false discovery rate.")] = 0.05,
    casino: CasinoFilter = None,
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Suspects:
    """List the wheels to inspect first, the strongest evidence first.

    The e-BH method selects them from their monitors' evidence, at the false discovery rate `fdr`. A
    retired wheel is never selected.
    """
    start = cursor or 0
    found = rank_suspects(runtime.database, caller, casino, fdr, start, limit)
    return Suspects(
        items=wheel_replies(runtime, caller, found.page),
        next=str(start + limit) if start + limit < found.selected else None,
        fdr=fdr,
        wheels=found.wheels,
        selected=found.selected,
        runners_up=wheel_replies(runtime, caller, found.runners_up),
    )


@router.get("/wheels.csv", response_class=CsvResponse, status_code=200)
def export_wheels(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    question: AskedQuestion,
    order: Literal["id", "worst_first"] = "id",
) -> CsvResponse:
    """Download the whole list of wheels as CSV.

    Text that a spreadsheet would run as a formula gains a `'`.
    """

    def chunks() -> Iterator[str]:
        yield csv_text([(*_COLUMNS, "certificate_pocket_excess", "certificate_shortfalls")])
        cursor = None
        while True:
            rows, cursor = runtime.database.query(
                page_of_fleet,
                caller,
                Paging(cursor, PAGE_ITEMS),
                question,
                worst_first=order == "worst_first",
            )
            yield csv_text(map(_cells, wheel_replies(runtime, caller, rows)))
            if cursor is None:
                return

    return CsvResponse(chunks(), headers=download("wheels.csv"))


def _cells(wheel: WheelReply) -> list[object]:
    excess = wheel.certificate_worth and wheel.certificate_worth.pocket_excess
    shortfalls = " ".join(wheel.certificate_shortfalls)
    return [*(getattr(wheel, name) for name in _COLUMNS), excess, shortfalls]
