"""Wheels with what a fleet list shows beside each, their order of urgency, and their totals."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple, get_args

from sqlalchemy import ColumnElement, Select, and_, case, func, select, tuple_

from app.base.access import Caller
from app.base.dates import ANY_DATE, Dates
from app.store.certification.certificates import status_now
from app.store.database import Connection, Row
from app.store.fleet_questions import Question
from app.store.overdue import WITH_POLICIES
from app.store.reading import Paging, RowPage, dated
from app.store.tables import alerts, certificates, spins, wheels
from app.store.wheel.cache import IS_OPEN, of_latest_certificate
from app.store.wheel.serial_numbers import SHARES_AN_IDENTITY
from app.store.wheel.wheels import IS_BEHIND
from core.reporting.report import Status


class Backlog(NamedTuple):
    wheels: int
    """With a report or a certification step due."""
    failing: int
    since: datetime | None
    """When the oldest spin that is due was received."""


def fleet_row(connection: Connection, pk: int, is_visible_to: Dates = ANY_DATE) -> Row:
    return connection.execute(_fleet(is_visible_to).where(wheels.c.pk == pk)).one()


def page_of_fleet(
    connection: Connection,
    caller: Caller,
    paging: Paging,
    question: Question,
    *,
    worst_first: bool = False,
) -> RowPage:
    """In the worst-first order, the cursor is a rank and an id, with "~" between them."""
    key: list[ColumnElement[Any]] = (
        [wheels.c.urgency, wheels.c.id] if worst_first else [wheels.c.id]
    )
    query = select(wheels.c.pk, *key).select_from(WITH_POLICIES).where(*question.conditions(caller))
    if paging.cursor:
        *rank, last_id = str(paging.cursor).split("~")
        query = query.where(tuple_(*key) > (*map(int, rank), last_id))
    if question.may_match_few:
        # Following an index through the whole table takes four times as long as reading it.
        key[0] = key[0] + (0 if worst_first else "")
    found = connection.execute(query.order_by(*key).limit(paging.limit + 1)).all()
    following = "~".join(map(str, found[-2][1:])) if len(found) > paging.limit else None
    return RowPage(_fleet_rows(connection, [row.pk for row in found[: paging.limit]]), following)


def fleet_totals(
    connection: Connection, caller: Caller, question: Question
) -> tuple[dict[Status, int], int]:
    """The wheels by status, and the open alerts, which a retirement does not close."""
    is_counted = question.meets_retired()
    counts = [func.count().filter(is_counted, wheels.c.status == one) for one in get_args(Status)]
    own = select(func.count()).where(alerts.c.wheel_pk == wheels.c.pk, IS_OPEN).scalar_subquery()
    alerting = func.sum(case((wheels.c.is_alerting, own), else_=0))
    reached = replace(question, retired="include").conditions(caller)
    *counted, open_alerts = connection.execute(select(*counts, alerting).where(*reached)).one()
    return dict(zip(get_args(Status), counted, strict=True)), int(open_alerts or 0)


def count_wheels(connection: Connection, caller: Caller, question: Question) -> int:
    return connection.execute(select(func.count()).where(*question.conditions(caller))).scalar_one()


def log_e_values(
    connection: Connection, caller: Caller, question: Question, least: float
) -> Sequence[float]:
    """Those that reach `least`."""
    query = select(wheels.c.log_e_value).where(wheels.c.log_e_value >= least)
    return connection.scalars(query.where(*question.conditions(caller))).all()


def by_evidence(
    connection: Connection, caller: Caller, question: Question, start: int, stop: int
) -> Sequence[Row]:
    """A slice of the wheels whose evidence is against them at all, the strongest first."""
    order = wheels.c.log_e_value.desc(), wheels.c.pk
    ranked = select(wheels.c.pk).where(wheels.c.log_e_value > 0, *question.conditions(caller))
    return _fleet_rows(
        connection, connection.scalars(ranked.order_by(*order).slice(start, stop)).all()
    )


def backlog(connection: Connection) -> Backlog:
    due = case(
        (wheels.c.certification_due < wheels.c.next_checkpoint, wheels.c.certification_due),
        else_=wheels.c.next_checkpoint,
    )
    due_spin = and_(spins.c.wheel_pk == wheels.c.pk, spins.c.number == due)
    failing = func.count().filter(wheels.c.job_failures > 0)
    query = select(func.count(), failing, func.min(spins.c.received_at)).where(IS_BEHIND)
    return Backlog(*connection.execute(query.select_from(wheels.outerjoin(spins, due_spin))).one())


def _fleet(is_visible_to: Dates = ANY_DATE) -> Select[Any]:
    own_alerts = (alerts.c.wheel_pk == wheels.c.pk) & dated(alerts.c.raised_at, is_visible_to)
    open_alerts = select(func.count()).where(own_alerts, IS_OPEN)
    last_biased = select(func.max(alerts.c.period)).where(own_alerts, alerts.c.kind == "bias")
    return select(
        wheels,
        open_alerts.scalar_subquery().label("open_alerts"),
        last_biased.scalar_subquery().label("last_biased_period"),
        of_latest_certificate(certificates.c.id, "certificate", is_visible_to),
        of_latest_certificate(status_now(), "certificate_status", is_visible_to),
        of_latest_certificate(certificates.c.expires_at, "certificate_expires_at", is_visible_to),
        of_latest_certificate(certificates.c.document, "certificate_document", is_visible_to),
        SHARES_AN_IDENTITY.label("shares_an_identity"),
    )


def _fleet_rows(connection: Connection, pks: Sequence[int]) -> list[Row]:
    """In this order. Choosing the wheels first spares the others their subqueries."""
    rows = {row.pk: row for row in connection.execute(_fleet().where(wheels.c.pk.in_(pks)))}
    return [rows[pk] for pk in pks]
