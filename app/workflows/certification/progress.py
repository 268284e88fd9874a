"""Move a certification on. Everything here runs under its wheel's lock."""

from typing import Any

import numpy as np
from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, Row, func, select

from app.base import clock
from app.base.settings import Settings
from app.base.voids import Voids
from app.documents.series import assess, decide
from app.store import spins as log
from app.store.tables import alerts, certifications, spins
from app.store.trail import SYSTEM, amend
from app.store.wheels import Wheel, update_wheel
from app.workflows.certification.issuing import issue_certificate
from app.workflows.certification.plan import UNDER_WAY, Plan, Series
from core.arrays import Ints

BIAS_UNRESOLVED = (
    "The wheel has an unresolved bias alarm in its current period. Record a service, or, if "
    "the spins were logged wrongly, void them and acknowledge the alert."
)


def under_way(connection: Connection, wheel: Wheel) -> Row[Any] | None:
    own = select(certifications).where(certifications.c.wheel_pk == wheel.pk)
    return connection.execute(own.where(certifications.c.state.in_(UNDER_WAY))).first()


def has_unresolved_bias(connection: Connection, wheel: Wheel) -> bool:
    """The reports say biased, or an alert is still open after a correction cleared them."""
    still_open = select(alerts.c.id).filter_by(
        wheel_pk=wheel.pk, period=wheel.period, kind="bias", acknowledged_at=None
    )
    return wheel.status == "biased" or connection.execute(still_open).first() is not None


def second_range(attempt: Row[Any]) -> tuple[int, int]:
    """It follows the first series, or the opening if that was later."""
    plan = Plan(**attempt.plan)
    after = max(attempt.after_spin, plan.last_spin or 0)
    return after + 1, after + plan.second_spins


def advance(connection: Connection, wheel: Wheel, settings: Settings) -> Wheel:
    """Test the series that is due, if the reports up to it have been written."""
    attempt = under_way(connection, wheel)
    if not (attempt and wheel.certification_is_next and wheel.is_behind):
        return wheel
    series = _with_next_series(connection, wheel, attempt, _recorded(attempt))
    state = decide(series)
    if state == "second_series":
        _save(connection, attempt, SYSTEM, state, series)
        return update_wheel(connection, wheel.pk, certification_due=second_range(attempt)[1])
    if state == "failed" or has_unresolved_bias(connection, wheel):
        reason = _failure(series) if state == "failed" else BIAS_UNRESOLVED
        return _end(connection, attempt, SYSTEM, "failed", series, reason=reason)
    certificate = issue_certificate(connection, settings, wheel, attempt, series)
    return _end(connection, attempt, SYSTEM, "certified", series, certificate=certificate)


def abandon(connection: Connection, wheel: Wheel, reason: str, actor: str) -> None:
    """End any attempt under way. One whose spins have already failed it is recorded as failed."""
    if (attempt := under_way(connection, wheel)) is None:
        return
    series, ends = _recorded(attempt), (attempt.plan["last_spin"] or 0, second_range(attempt)[1])
    # The job may not have reached spins that are already stored.
    if not series and wheel.spins >= ends[0]:
        series = _with_next_series(connection, wheel, attempt, series)
    if series and decide(series) == "second_series" and wheel.spins >= ends[1]:
        series = _with_next_series(connection, wheel, attempt, series)
    if series and decide(series) == "failed":
        _end(connection, attempt, SYSTEM, "failed", series, reason=_failure(series))
    else:
        _end(connection, attempt, actor, "abandoned", series, reason=reason)


def abandon_if_affected(
    connection: Connection, wheel: Wheel, voided: tuple[int, int], reason: str, actor: str
) -> None:
    """Dropping spins from a series whose counts are known would let a casino pick its result."""
    if (attempt := under_way(connection, wheel)) is None:
        return
    plan = Plan(**attempt.plan)
    ranges = [(plan.first_spin or 0, plan.last_spin or 0), second_range(attempt)]
    if any(Voids([voided]).count(first, last) for first, last in ranges):
        abandon(connection, wheel, reason, actor)


def _recorded(attempt: Row[Any]) -> list[Series]:
    return [Series(**one) for one in attempt.series]


def _with_next_series(
    connection: Connection, wheel: Wheel, attempt: Row[Any], done: list[Series]
) -> list[Series]:
    plan, layout = Plan(**attempt.plan), wheel.layout
    if not done:
        if plan.first_spin and plan.last_spin:
            counts = _count(connection, wheel, plan.first_spin, plan.last_spin, Voids(plan.voided))
        else:
            counts = layout.counts(plan.counts or {})
        place = plan.model_dump(include={"first_spin", "last_spin", "voided"})
        return [assess(layout, counts, plan.level, name="first", **place)]
    first, last = second_range(attempt)
    counts = _count(connection, wheel, first, last, Voids())
    return [
        done[0],
        assess(layout, counts, plan.level, name="second", first_spin=first, last_spin=last),
        assess(layout, counts + layout.counts(done[0].counts), plan.level, name="combined"),
    ]


def _count(connection: Connection, wheel: Wheel, first: int, last: int, voids: Voids) -> Ints:
    counts = np.zeros(wheel.layout.m, dtype=np.int64)
    for start, stop in voids.standing(first - 1, last):
        query = log.between(wheel.pk, start, stop).order_by(None).group_by(spins.c.position)
        for position, count in connection.execute(
            query.with_only_columns(spins.c.position, func.count())
        ):
            counts[position] += count
    return counts


def _failure(series: list[Series]) -> str:
    failed = [
        f"{one.name} ({', '.join(t.name for t in one.baines.tests if not t.passed)})"
        for one in series
        if not one.baines.passed
    ]
    return f"Tests failed in these series: {'; '.join(failed)}."


def _end(
    connection: Connection,
    attempt: Row[Any],
    actor: str,
    state: str,
    series: list[Series],
    **values: Any,
) -> Wheel:
    _save(connection, attempt, actor, state, series, ended_at=clock.now(), **values)
    return update_wheel(connection, attempt.wheel_pk, certification_due=None)


def _save(
    connection: Connection,
    attempt: Row[Any],
    actor: str,
    state: str,
    series: list[Series],
    **values: Any,
) -> None:
    changes = values | {"state": state, "series": to_jsonable_python(series)}
    amend(
        connection,
        actor,
        f"certification.{state}",
        certifications,
        attempt.id,
        changes,
        details=values,
    )
