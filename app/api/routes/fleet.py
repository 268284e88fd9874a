"""Totals over the wheels that a key reaches."""

from typing import get_args

from fastapi import APIRouter

from app.api.callers import AnyCaller
from app.api.service import RunningService
from app.base.fields import Reply
from app.store.fleet import fleet_totals
from core.report import Status

router = APIRouter(tags=["wheels"])


class FleetTotals(Reply):
    wheels: int
    by_status: dict[Status, int]
    open_alerts: int


@router.get("/fleet")
def get_fleet_totals(service: RunningService, caller: AnyCaller) -> FleetTotals:
    """Of the wheels that the key reaches."""
    by_status, open_alerts = service.database.query(fleet_totals, caller)
    return FleetTotals(
        wheels=sum(by_status.values()),
        by_status=dict.fromkeys(get_args(Status), 0) | by_status,
        open_alerts=open_alerts,
    )
