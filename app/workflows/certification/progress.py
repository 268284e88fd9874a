"""Move a certification on, or end it. What takes a connection runs under its wheel's lock."""

from typing import Any

from app.base import clock
from app.base.access import SYSTEM
from app.base.errors import Problem
from app.base.settings import Settings
from app.base.voids import Voids
from app.documents.certificate import State
from app.documents.series import Series, assess, decide
from app.store.alerts import alerts_of
from app.store.certifications import attempt_under_way, save_attempt
from app.store.database import Connection, Database, Row
from app.store.spins import count_pockets
from app.store.wheels import Wheel, load_wheel, update_wheel
from app.workflows.certification.issuing import issue_certificate
from app.workflows.certification.plan import Plan
from app.workflows.linked_history import inherits_a_bias

BIAS_UNRESOLVED = (
    "The wheel has an unresolved bias alarm in its current period. Record a service, or, if "
    "the spins were logged wrongly, void them and acknowledge the alert."
)
BIAS_INHERITED = (
    "A wheel with this make and serial number has an unresolved bias alarm under another id. "
    "Record the service that cured it."
)


def has_unresolved_bias(connection: Connection, wheel: Wheel) -> bool:
    """The reports say biased, or an alert is still open after a correction cleared them."""
    still_open = alerts_of(
        connection, wheel.pk, period=wheel.period, kind="bias", acknowledged_at=None
    )
    return wheel.status == "biased" or bool(still_open)


def _bar(connection: Connection, wheel: Wheel) -> str | None:
    if has_unresolved_bias(connection, wheel):
        return BIAS_UNRESOLVED
    return BIAS_INHERITED if inherits_a_bias(connection, wheel) else None


def second_range(attempt: Row) -> tuple[int, int]:
    """It follows the first series, or the opening if that was later."""
    plan = Plan(**attempt.plan)
    after = max(attempt.after_spin, plan.last_spin or 0)
    return after + 1, after + plan.second_spins


def advance(connection: Connection, wheel: Wheel, settings: Settings) -> Wheel:
    """Test the series that is due, if the reports up to it have been written."""
    attempt = attempt_under_way(connection, wheel.pk)
    if not (attempt and wheel.certification_is_next and wheel.is_behind):
        return wheel
    series = _with_next_series(connection, wheel, attempt, _recorded(attempt))
    state = decide(series)
    if state == "second_series":
        save_attempt(connection, attempt, SYSTEM, state, series)
        return update_wheel(connection, wheel.pk, certification_due=second_range(attempt)[1])
    if reason := _failure(series) if state == "failed" else _bar(connection, wheel):
        return _end(connection, attempt, SYSTEM, "failed", series, reason=reason)
    certificate = issue_certificate(connection, settings, wheel, attempt, series)
    return _end(connection, attempt, SYSTEM, "certified", series, certificate=certificate)


def abandon_certification(database: Database, attempt: Row, reason: str, actor: str) -> None:
    with database.write() as connection:
        wheel = load_wheel(connection, attempt.wheel_pk, lock=True)
        current = attempt_under_way(connection, wheel.pk)
        if current is None or current.id != attempt.id:
            raise Problem(409, "This certification has ended already.")
        abandon(connection, wheel, reason, actor)


def abandon(connection: Connection, wheel: Wheel, reason: str, actor: str) -> None:
    """End any attempt under way. One whose spins have already failed it is recorded as failed."""
    if (attempt := attempt_under_way(connection, wheel.pk)) is None:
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
    if (attempt := attempt_under_way(connection, wheel.pk)) is None:
        return
    plan = Plan(**attempt.plan)
    ranges = [(plan.first_spin or 0, plan.last_spin or 0), second_range(attempt)]
    if any(Voids([voided]).count(first, last) for first, last in ranges):
        abandon(connection, wheel, reason, actor)


def _recorded(attempt: Row) -> list[Series]:
    return [Series(**one) for one in attempt.series]


def _with_next_series(
    connection: Connection, wheel: Wheel, attempt: Row, done: list[Series]
) -> list[Series]:
    plan, layout = Plan(**attempt.plan), wheel.layout
    if not done:
        if plan.first_spin and plan.last_spin:
            counts = count_pockets(
                connection, wheel, plan.first_spin, plan.last_spin, Voids(plan.voided)
            )
        else:
            counts = layout.counts(plan.counts or {})
        place = plan.model_dump(include={"first_spin", "last_spin", "voided"})
        return [assess(layout, counts, plan.level, name="first", **place)]
    first, last = second_range(attempt)
    counts = count_pockets(connection, wheel, first, last, Voids())
    return [
        done[0],
        assess(layout, counts, plan.level, name="second", first_spin=first, last_spin=last),
        assess(layout, counts + layout.counts(done[0].counts), plan.level, name="combined"),
    ]


def _failure(series: list[Series]) -> str:
    failed = [
        f"{one.name} ({', '.join(t.name for t in one.baines.tests if not t.passed)})"
        for one in series
        if not one.baines.passed
    ]
    return f"Tests failed in these series: {'; '.join(failed)}."


def _end(
    connection: Connection,
    attempt: Row,
    actor: str,
    state: State,
    series: list[Series],
    **values: Any,
) -> Wheel:
    save_attempt(connection, attempt, actor, state, series, ended_at=clock.now(), **values)
    return update_wheel(connection, attempt.wheel_pk, certification_due=None)
