"""Wheels with what a fleet list shows beside each, their order of urgency, and their totals."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import (
    Select,
    and_,
    case,
    func,
    or_,
    select,
    tuple_,
)

from app.base.access import Caller
from app.store.certificates import status_now
from app.store.database import Connection, Row
from app.store.reading import Paging, RowPage, fetch_page, in_reach
from app.store.serial_numbers import SHARES_AN_IDENTITY, had_serial_number_with
from app.store.tables import alerts, certificates, spins, wheels
from app.store.urgency import IS_OPEN, of_latest_certificate
from app.store.wheels import IS_BEHIND
from core.report import Status

_SEARCHED = (wheels.c.id, wheels.c.name, wheels.c.casino, wheels.c.make)


class Backlog(NamedTuple):
    wheels: int
    """With a report or a certification step due."""
    failing: int
    since: datetime | None
    """When the oldest spin that is due was received."""


def fleet_row(connection: Connection, pk: int) -> Row:
    return connection.execute(_fleet().where(wheels.c.pk == pk)).one()


def page_of_fleet(
    connection: Connection,
    caller: Caller,
    paging: Paging,
    *,
    casino: str | None = None,
    statuses: Sequence[Status] | None = None,
    search: str | None = None,
    worst_first: bool = False,
) -> RowPage:
    query = _fleet().where(in_reach(caller, wheels.c.casino))
    if casino:
        query = query.where(wheels.c.casino == casino)
    if statuses:
        query = query.where(wheels.c.status.in_(statuses))
    if search:
        query = query.where(
            or_(
                had_serial_number_with(search),
                *(one.icontains(search, autoescape=True) for one in _SEARCHED),
            )
        )
    if worst_first:
        return _fetch_worst_first(connection, query, paging)
    return fetch_page(connection, query, wheels.c.id, paging)


def fleet_totals(connection: Connection, caller: Caller) -> tuple[dict[Status, int], int]:
    """The wheels in reach by status, and their open alerts."""
    reached = in_reach(caller, wheels.c.casino)
    statuses = select(wheels.c.status, func.count().label("total")).group_by(wheels.c.status)
    by_status = {row.status: row.total for row in connection.execute(statuses.where(reached))}
    open_alerts = select(func.count()).select_from(alerts.join(wheels)).where(reached, IS_OPEN)
    return by_status, connection.execute(open_alerts).scalar_one()


def backlog(connection: Connection) -> Backlog:
    due = case(
        (wheels.c.certification_due < wheels.c.next_checkpoint, wheels.c.certification_due),
        else_=wheels.c.next_checkpoint,
    )
    due_spin = and_(spins.c.wheel_pk == wheels.c.pk, spins.c.number == due)
    failing = func.count().filter(wheels.c.job_failures > 0)
    query = select(func.count(), failing, func.min(spins.c.received_at)).where(IS_BEHIND)
    return Backlog(*connection.execute(query.select_from(wheels.outerjoin(spins, due_spin))).one())


def _fleet() -> Select[Any]:
    own_alerts = alerts.c.wheel_pk == wheels.c.pk
    open_alerts = select(func.count()).where(own_alerts, IS_OPEN)
    last_biased = select(func.max(alerts.c.period)).where(own_alerts, alerts.c.kind == "bias")
    return select(
        wheels,
        open_alerts.scalar_subquery().label("open_alerts"),
        last_biased.scalar_subquery().label("last_biased_period"),
        of_latest_certificate(certificates.c.id, "certificate"),
        of_latest_certificate(status_now(), "certificate_status"),
        of_latest_certificate(certificates.c.document, "certificate_document"),
        SHARES_AN_IDENTITY.label("shares_an_identity"),
    )


def _fetch_worst_first(connection: Connection, query: Select[Any], paging: Paging) -> RowPage:
    """The cursor is a rank and an id, with "~" between them."""
    rank, limit = wheels.c.urgency, paging.limit
    if paging.cursor:
        last_rank, _, last_id = str(paging.cursor).partition("~")
        query = query.where(tuple_(rank, wheels.c.id) > (int(last_rank), last_id))
    rows = connection.execute(query.order_by(rank, wheels.c.id).limit(limit + 1))
    found = rows.all()
    if len(found) <= limit:
        return RowPage(found, None)
    return RowPage(found[:limit], f"{found[limit - 1].urgency}~{found[limit - 1].id}")
