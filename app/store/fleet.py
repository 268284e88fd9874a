"""Questions about many wheels at once: which match, in what order, and their totals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple, get_args

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Select,
    and_,
    case,
    cast,
    exists,
    false,
    func,
    literal,
    or_,
    select,
    true,
    tuple_,
    type_coerce,
)

from app.base import clock
from app.base.access import Caller
from app.base.dates import ANY_DATE, Dates
from app.base.policy import USUAL_SILENCE_SECONDS
from app.store.certification.certificates import status_now
from app.store.certification.shortfalls import MISSES_THE_POLICY
from app.store.database import Connection, Row
from app.store.reading import Paging, RowPage, dated, in_reach
from app.store.records import CertificateStatus
from app.store.tables import alerts, certificates, policies, spins, wheel_events, wheels
from app.store.wheel.cache import IS_OPEN, of_shown_certificate
from app.store.wheel.serial_numbers import SHARES_AN_IDENTITY, had_serial_number_with
from app.store.wheel.wheels import IS_BEHIND
from core.reporting.report import Status

CertificateQuestion = Literal[CertificateStatus, "none", "below_policy"]
Retired = Literal["include", "exclude", "only"]

_SEARCHED = (wheels.c.id, wheels.c.name, wheels.c.casino, wheels.c.make)
_IS_RETIRED = wheels.c.retired_at.is_not(None)
# A bias alert was acknowledged, but no service followed. A service would have started a new period.
_HAS_UNANSWERED_BIAS = ~_IS_RETIRED & tuple_(wheels.c.pk, wheels.c.period).in_(
    select(alerts.c.wheel_pk, alerts.c.period).where(alerts.c.kind == "bias", ~IS_OPEN)
)
# A query about silence or inspections must select from this join.
_WITH_POLICIES = wheels.outerjoin(policies, wheels.c.casino == policies.c.casino)

_IN_USE = wheels.c.retired_at.is_(None)
_HEARD = type_coerce(func.coalesce(wheels.c.last_spin_at, wheels.c.created_at), BigInteger)
_ADDED, _INSPECTED = (
    type_coerce(wheels.c[name], BigInteger) for name in ("created_at", "inspected_at")
)


@dataclass(frozen=True, kw_only=True)
class Question:
    """A wheel must meet every part that is not None."""

    casino: str | None = None
    statuses: Sequence[Status] | None = None
    search: str | None = None
    certificates: Sequence[CertificateQuestion] | None = None
    expires_before: datetime | None = None
    silent: bool | None = None
    silent_for: int | None = None
    inspection_overdue: bool | None = None
    unanswered_bias: bool | None = None
    retired: Retired = "include"

    @property
    def may_match_few(self) -> bool:
        """Whether it asks for more than the indexes on casino and status can answer."""
        return (
            self != Question(casino=self.casino, statuses=self.statuses, retired=self.retired)
            or self.retired == "only"
        )

    def conditions(self, caller: Caller) -> Iterator[ColumnElement[bool]]:
        yield in_reach(caller, wheels.c.casino) & wheels.c.removed_id.is_(None)
        if self.casino:
            yield wheels.c.casino == self.casino
        if self.statuses:
            yield wheels.c.status.in_(self.statuses)
        if self.search:
            named = (one.icontains(self.search, autoescape=True) for one in _SEARCHED)
            yield or_(had_serial_number_with(self.search), *named)
        if self.certificates:
            yield or_(*map(_has_certificate, set(self.certificates)))
        if self.expires_before:
            yield _has_certificate("valid")
            yield wheels.c.shown_certificate_expires_at < self.expires_before
        if self.silent_for:
            yield _is_silent_for(self.silent_for)
        if self.silent is not None:
            yield _is(self.silent, _is_silent(USUAL_SILENCE_SECONDS))
        if self.inspection_overdue is not None:
            yield _is(self.inspection_overdue, _is_uninspected())
        if self.unanswered_bias is not None:
            yield _is(self.unanswered_bias, _HAS_UNANSWERED_BIAS)
        yield self.meets_retired()

    def meets_retired(self) -> ColumnElement[bool]:
        return {"include": true(), "exclude": ~_IS_RETIRED, "only": _IS_RETIRED}[self.retired]


class Backlog(NamedTuple):
    wheels: int
    """How many wheels have a checkpoint or a step of an attempt due."""
    failing: int
    since: datetime | None
    """When the oldest spin that is due was received."""


def fleet_row(connection: Connection, pk: int, visible: Dates = ANY_DATE) -> Row:
    return connection.execute(_fleet(visible).where(wheels.c.pk == pk)).one()


def page_of_fleet(
    connection: Connection,
    caller: Caller,
    paging: Paging,
    question: Question,
    *,
    worst_first: bool = False,
) -> RowPage:
    """Return a page of the wheels that match the question.

    In the worst-first order, the cursor is a rank and an id, with "~" between them.
    """
    key: list[ColumnElement[Any]] = (
        [wheels.c.urgency, wheels.c.id] if worst_first else [wheels.c.id]
    )
    query = (
        select(wheels.c.pk, *key).select_from(_WITH_POLICIES).where(*question.conditions(caller))
    )
    if paging.cursor:
        *rank, last_id = str(paging.cursor).split("~")
        query = query.where(tuple_(*key) > (*map(int, rank), last_id))
    if question.may_match_few:
        # Following an index through the whole table takes four times as long as reading the table.
        # Adding nothing to the sort key stops the database from using its index.
        key[0] = key[0] + (0 if worst_first else "")
    found = connection.execute(query.order_by(*key).limit(paging.limit + 1)).all()
    following = "~".join(map(str, found[-2][1:])) if len(found) > paging.limit else None
    return RowPage(_fleet_rows(connection, [row.pk for row in found[: paging.limit]]), following)


def fleet_totals(
    connection: Connection, caller: Caller, question: Question
) -> tuple[dict[Status, int], int]:
    """Count the wheels by status, and their open alerts.

    A retired wheel's open alerts always count, because a retirement does not close them.
    """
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
    """The matching wheels' log e-values that are at least `least`."""
    query = select(wheels.c.log_e_value).where(wheels.c.log_e_value >= least)
    return connection.scalars(query.where(*question.conditions(caller))).all()


def by_evidence(
    connection: Connection, caller: Caller, question: Question, start: int, stop: int
) -> Sequence[Row]:
    """Return a slice of the wheels with a log e-value above 0, the highest first."""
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


def silent_wheels(connection: Connection) -> Sequence[Row]:
    """The `pk` and `spins` of each silent wheel that has no alert for this silence yet."""
    alerted = _alerts("feed_silent").where(alerts.c.spin == wheels.c.spins)
    query = select(wheels.c.pk, wheels.c.spins).select_from(_WITH_POLICIES)
    query = query.where(_is_silent(), ~alerted.exists())
    return connection.execute(query).all()


def uninspected_wheels(connection: Connection, only: int | None = None) -> Sequence[int]:
    """The `pk` of each wheel whose inspection is overdue, and that has no alert for it yet."""
    events = wheel_events.c
    answered = exists().where(
        events.wheel_pk == wheels.c.pk,
        events.kind == "inspection",
        events.recorded_at > alerts.c.raised_at,
    )
    alerted = _alerts("inspection_overdue").where(~answered.correlate_except(wheel_events))
    query = (
        select(wheels.c.pk).select_from(_WITH_POLICIES).where(_is_uninspected(), ~alerted.exists())
    )
    return connection.scalars(query.where(wheels.c.pk == only) if only else query).all()


def _alerts(kind: str) -> Select[Any]:
    return select(alerts.c.id).where(alerts.c.wheel_pk == wheels.c.pk, alerts.c.kind == kind)


def _fleet(visible: Dates = ANY_DATE) -> Select[Any]:
    own_alerts = (alerts.c.wheel_pk == wheels.c.pk) & dated(alerts.c.raised_at, visible)
    open_alerts = select(func.count()).where(own_alerts, IS_OPEN)
    last_biased = select(func.max(alerts.c.period)).where(own_alerts, alerts.c.kind == "bias")
    certificate: dict[str, ColumnElement[Any]] = {
        "certificate": certificates.c.id,
        "certificate_status": status_now(),
        "certificate_expires_at": certificates.c.expires_at,
        "certificate_document": certificates.c.document,
    }
    return select(
        wheels,
        open_alerts.scalar_subquery().label("open_alerts"),
        last_biased.scalar_subquery().label("last_biased_period"),
        *(
            of_shown_certificate(column, name, issued=visible, status=status_now())
            for name, column in certificate.items()
        ),
        SHARES_AN_IDENTITY.label("shares_an_identity"),
    )


def _fleet_rows(connection: Connection, pks: Sequence[int]) -> list[Row]:
    """Return these wheels' rows in the order of `pks`. The subqueries run for no other wheel."""
    rows = {row.pk: row for row in connection.execute(_fleet().where(wheels.c.pk.in_(pks)))}
    return [rows[pk] for pk in pks]


def _is(wanted: bool, condition: ColumnElement[bool]) -> ColumnElement[bool]:
    return condition if wanted else ~func.coalesce(condition, false())


def _has_certificate(asked: CertificateQuestion) -> ColumnElement[bool]:
    """The condition that a wheel's shown certificate is as asked.

    An expiry counts at once, before the sweep records it.
    """
    status, end = wheels.c.shown_certificate_status, wheels.c.shown_certificate_expires_at
    if asked == "none":
        return status.is_(None)
    if asked == "valid":
        return (status == "valid") & (end > clock.now())
    if asked == "below_policy":
        return _has_certificate("valid") & MISSES_THE_POLICY
    if asked == "expired":
        return status.in_(("valid", "expired")) & (end <= clock.now())
    return status == asked


def _is_silent_for(seconds: int) -> ColumnElement[bool]:
    return _IN_USE & (_ago(literal(seconds)) > _HEARD)


def _is_silent(without_a_limit: int | None = None) -> ColumnElement[bool]:
    """The condition that a wheel has been silent beyond its own limit or the policy's.

    `without_a_limit` is the number of seconds to use where the policy sets none.
    """
    own, casinos = wheels.c.silent_after_seconds, policies.c.silent_after_seconds
    return _IN_USE & (
        (_ago(own) > _HEARD) | (_ago(func.coalesce(casinos, without_a_limit)) > _HEARD)
    )


def _is_uninspected() -> ColumnElement[bool]:
    """The condition that a wheel's inspection is overdue.

    A new wheel's time starts when it is added, even if an older inspection is recorded.
    """
    latest = case((_INSPECTED > _ADDED, _INSPECTED), else_=_ADDED)
    return _IN_USE & (latest < _ago(policies.c.inspect_every_seconds))


def _ago(seconds: ColumnElement[Any]) -> ColumnElement[int]:
    return clock.to_microseconds(clock.now()) - cast(seconds, BigInteger) * 10**6
