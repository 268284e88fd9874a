"""Void spins, withdraw a correction, and list them."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.dates import AskedDates
from app.api.openapi import json_request
from app.api.problems import or_404
from app.api.reach import ReadableWheel, WritableWheel
from app.api.replies import Limit, NumberCursor, Page, page_of
from app.api.runtime import CurrentRuntime
from app.base.fields import Reason, Reply, Request
from app.store.database import Row
from app.store.reading import Order, Paging
from app.store.spin_log.corrections import find_correction, page_of_corrections, spins_named_by
from app.store.wheel.wheels import Wheel
from app.workflows.corrections import voiding as void
from app.workflows.corrections.voiding import Effects, NewCorrection

router = APIRouter(prefix="/wheels/{wheel_id}/corrections", tags=["evidence"])

DryRun = Annotated[bool, Query(description="Say what it would do, and change nothing.")]


class Withdrawal(Request):
    reason: Reason


class _Spins(Reply):
    first_spin: int
    last_spin: int
    ranges: list[tuple[int, int]]
    """The first and last spin of each unbroken range that the correction names."""


class Correction(_Spins):
    id: int
    reason: str
    recorded_at: datetime
    recorded_by: str
    withdrawn_at: datetime | None
    withdrawn_by: str | None
    withdrawal_reason: str | None


class ChangedCorrection(Correction):
    dry_run: bool
    effects: Effects


class TrialCorrection(_Spins):
    dry_run: bool
    effects: Effects


def _fields(wheel: Wheel, row: Row) -> dict[str, Any]:
    shown = wheel.visibility.shown(row._asdict(), spin=row.first_spin)
    return shown | {"ranges": spins_named_by([row]).ranges}


def _own_correction(runtime: CurrentRuntime, wheel: WritableWheel, correction_id: int) -> Row:
    found = runtime.database.query(find_correction, wheel, correction_id)
    return or_404(found, "correction", which=" on this wheel")


@router.post(
    "",
    status_code=201,
    response_model=ChangedCorrection,
    responses={200: {"model": TrialCorrection, "description": "A dry run."}},
    openapi_extra=json_request(
        NewCorrection,
        one_spin={"first_spin": 1, "reason": "Mistyped."},
        by_id={"spin_ids": ["t1-0001"], "reason": "A no-spin."},
    ),
)
def void_spins(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    wheel: WritableWheel,
    new: Annotated[NewCorrection, json_body(NewCorrection)],
    dry_run: DryRun = False,
) -> ChangedCorrection | Response:
    """Void spins that were logged wrongly.

    The reports that they affect are superseded and recomputed. The certificates that they affect
    are suspended.
    """
    row, effects = void.void_spins(
        runtime.database, runtime.jobs, wheel.pk, new, caller, dry_run=dry_run
    )
    if dry_run:
        trial = TrialCorrection(dry_run=True, effects=effects, **_fields(wheel, row))
        return Response(trial.model_dump_json(), media_type="application/json")
    return ChangedCorrection(dry_run=False, effects=effects, **_fields(wheel, row))


@router.post(
    "/{correction_id}/withdraw",
    openapi_extra=json_request(Withdrawal, wrong_spin={"reason": "It named the wrong spin."}),
)
def withdraw_correction(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    wheel: WritableWheel,
    correction: Annotated[Row, Depends(_own_correction)],
    withdrawal: Annotated[Withdrawal, json_body(Withdrawal)],
    dry_run: DryRun = False,
) -> ChangedCorrection:
    """Withdraw a correction, so that its spins count again.

    Reports are recomputed. A certificate that was suspended stays suspended.
    """
    row, effects = void.withdraw_correction(
        runtime.database, runtime.jobs, correction, withdrawal.reason, caller, dry_run=dry_run
    )
    return ChangedCorrection(dry_run=dry_run, effects=effects, **_fields(wheel, row))


@router.get("")
def list_corrections(
    runtime: CurrentRuntime,
    wheel: ReadableWheel,
    dates: AskedDates,
    order: Order = "oldest_first",
    cursor: NumberCursor = None,
    limit: Limit = 100,
) -> Page[Correction]:
    """List the wheel's corrections, including withdrawn ones.

    `from` and `to` apply to the time at which a correction was recorded.
    """
    found = runtime.database.query(page_of_corrections, wheel, Paging(cursor, limit, order), dates)
    return page_of(lambda row: Correction(**_fields(wheel, row)), found)
