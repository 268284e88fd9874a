"""Wheels with what a fleet list shows beside each, their order of urgency, and their totals."""

from collections.abc import Sequence
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Query
from sqlalchemy import (
    ColumnElement,
    Connection,
    Label,
    Row,
    Select,
    case,
    exists,
    func,
    or_,
    select,
    tuple_,
)

from app.api.callers import AnyCaller
from app.api.service import RunningService
from app.base.fields import ID_PATTERN, Reply
from app.store.certificates import status_now
from app.store.tables import alerts, certificates, wheels
from core.report import Status

router = APIRouter(tags=["wheels"])

# An id; in the worst-first order, a rank and "~" go before it.
FleetCursor = Annotated[
    str | None,
    Query(pattern=f"^([0-9]~)?{ID_PATTERN[1:]}", description="The `next` of the page before."),
]

_SEARCHED = (wheels.c.id, wheels.c.name, wheels.c.casino, wheels.c.make, wheels.c.serial_number)


class FleetTotals(Reply):
    wheels: int
    by_status: dict[Status, int]
    open_alerts: int


@router.get("/fleet")
def get_fleet_totals(service: RunningService, caller: AnyCaller) -> FleetTotals:
    """Of the wheels that the key reaches."""
    reached = caller.reach(wheels.c.casino)
    statuses = (
        select(wheels.c.status, func.count().label("total"))
        .where(reached)
        .group_by(wheels.c.status)
    )
    open_alerts = select(func.count()).select_from(alerts.join(wheels))
    open_alerts = open_alerts.where(reached, alerts.c.acknowledged_at.is_(None))
    with service.database.read() as connection:
        found = {row.status: row.total for row in connection.execute(statuses)}
        return FleetTotals(
            wheels=sum(found.values()),
            by_status=dict.fromkeys(get_args(Status), 0) | found,
            open_alerts=connection.execute(open_alerts).scalar_one(),
        )


def fleet_query() -> Select[Any]:
    own_alerts = alerts.c.wheel_pk == wheels.c.pk
    open_alerts = select(func.count()).where(own_alerts, alerts.c.acknowledged_at.is_(None))
    last_biased = select(func.max(alerts.c.period)).where(own_alerts, alerts.c.kind == "bias")
    return select(
        wheels,
        open_alerts.scalar_subquery().label("open_alerts"),
        last_biased.scalar_subquery().label("last_biased_period"),
        _of_latest_certificate(certificates.c.id, "certificate"),
        _of_latest_certificate(status_now(), "certificate_status"),
    )


def mentions(text: str) -> ColumnElement[bool]:
    return or_(*(column.icontains(text, autoescape=True) for column in _SEARCHED))


def fetch_worst_first(
    connection: Connection, query: Select[Any], cursor: str | None, limit: int
) -> tuple[Sequence[Row[Any]], str | None]:
    rank = _rank().label("rank")
    if cursor:
        last_rank, _, last_id = cursor.partition("~")
        query = query.where(tuple_(rank, wheels.c.id) > (int(last_rank), last_id))
    rows = connection.execute(query.add_columns(rank).order_by(rank, wheels.c.id).limit(limit + 1))
    found = rows.all()
    if len(found) <= limit:
        return found, None
    return found[:limit], f"{found[limit - 1].rank}~{found[limit - 1].id}"


def _rank() -> ColumnElement[int]:
    """Lowest first. A retired wheel goes last, but only once its alerts have been seen."""
    alerting = exists().where(alerts.c.wheel_pk == wheels.c.pk, alerts.c.acknowledged_at.is_(None))
    biased = wheels.c.status == "biased"
    return case(
        (biased & alerting, 0),
        (wheels.c.retired_at.is_not(None) & ~alerting, 7),
        (biased, 1),
        (alerting | wheels.c.job_error.is_not(None), 2),
        (wheels.c.status == "watch", 3),
        (_of_latest_certificate(status_now(), "standing") != "valid", 4),
        (wheels.c.status == "collecting", 5),
        else_=6,
    )


def _of_latest_certificate(column: ColumnElement[Any], name: str) -> Label[Any]:
    own = select(column).select_from(certificates).where(certificates.c.wheel_pk == wheels.c.pk)
    return own.order_by(certificates.c.issued_at.desc()).limit(1).scalar_subquery().label(name)
