"""What is derived from a wheel's log and records: how to check each part, and how to rebuild it.

A wheel's count of spins and the head of its chain are not rebuilt. They are the evidence that no
spin was removed from the end of the log.
"""

import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from app.store.analysis.engine_states import drop_state, save_state
from app.store.analysis.reports import latest_current_report
from app.store.certification.attempts import attempt_under_way
from app.store.certification.shortfalls import is_listed_rightly, refresh_shortfalls
from app.store.database import Connection, Database
from app.store.spin_log.corrections import corrections_in_force, spins_named_by
from app.store.spin_log.days import days_match_log, index_days_afresh
from app.store.spin_log.spins import count_spins, load_spin
from app.store.wheel.cache import ALL_CACHED, refresh_cache, stale_columns
from app.store.wheel.events import events_ending_periods
from app.store.wheel.periods import Period, periods_of, replace_periods
from app.store.wheel.serial_numbers import has_serial_number, record_serial_number
from app.store.wheel.wheels import Wheel, load_wheel, update_wheel
from app.workflows.analysis.engine import WheelEngine
from app.workflows.analysis.schedule import JUDGE_EVERY, reschedule
from core.monitor.fleet import log_e_value

# What parsing an altered row can raise.
UNREADABLE_ROW = (ValueError, LookupError, TypeError, OverflowError, zlib.error)


class DerivedPart(NamedTuple):
    check: Callable[[Connection, Wheel], Iterator[str]]
    """Yields a line for each fault in the part."""
    rebuild: Callable[[Connection, Wheel], object]
    """Rebuilds the part, under the wheel's lock."""


def stale_parts(connection: Connection, wheel: Wheel) -> Iterator[str]:
    """Yield a line for each fault in the wheel's derived parts."""
    for part in _PARTS:
        yield from part.check(connection, wheel)


def rebuild_wheel(database: Database, wheel_pk: int) -> list[str]:
    """Rebuild each faulty part, even while the server runs. Return what was wrong."""
    repaired: list[str] = []
    with database.write(is_long=True) as connection:
        wheel = load_wheel(connection, wheel_pk, lock=True)
        if (stored := count_spins(connection, wheel_pk)) != wheel.spins:
            raise ValueError(f"{stored} spins are stored, but {wheel.spins} were recorded")
        for part in _PARTS:
            wheel = load_wheel(connection, wheel_pk, lock=True)
            if faults := list(part.check(connection, wheel)):
                part.rebuild(connection, wheel)
                repaired += faults
    _rebuild_engine(database, wheel_pk)
    return repaired


def _check_days(connection: Connection, wheel: Wheel) -> Iterator[str]:
    if not days_match_log(connection, wheel):
        yield "the index of its spins by day does not match the log"


def _check_cache(connection: Connection, wheel: Wheel) -> Iterator[str]:
    for name in stale_columns(connection, wheel.pk):
        yield f"its cached column {name} does not match its records"


def _rebuild_cache(connection: Connection, wheel: Wheel) -> None:
    refresh_cache(connection, wheel.pk, ALL_CACHED)


def _check_last_arrival(connection: Connection, wheel: Wheel) -> Iterator[str]:
    last = load_spin(connection, wheel.pk, wheel.spins)
    if wheel.last_spin_at != (last.received_at if last else None):
        yield "the time of its last spin does not match the log"


def _rebuild_last_arrival(connection: Connection, wheel: Wheel) -> None:
    last = load_spin(connection, wheel.pk, wheel.spins)
    update_wheel(connection, wheel.pk, last_spin_at=last.received_at if last else None)


def _count_voided(connection: Connection, wheel: Wheel) -> int:
    # `load_voids` will not do here, because it trusts the count that is being checked.
    return spins_named_by(corrections_in_force(connection, wheel)).count(1, wheel.spins)


def _check_voided(connection: Connection, wheel: Wheel) -> Iterator[str]:
    if wheel.spins_voided != _count_voided(connection, wheel):
        yield "the count of voided spins does not match the corrections"


def _rebuild_voided(connection: Connection, wheel: Wheel) -> None:
    update_wheel(connection, wheel.pk, spins_voided=_count_voided(connection, wheel))


def _check_serial_number(connection: Connection, wheel: Wheel) -> Iterator[str]:
    if not has_serial_number(connection, wheel):
        yield "its serial number is missing from those that link wheels"


def _periods_from_events(connection: Connection, wheel: Wheel) -> list[Period]:
    periods = [Period(wheel.pk, 1, 0, None, wheel.created_at, None)]
    for event in events_ending_periods(connection, wheel.pk):
        spin, at = event.after_spin, event.recorded_at
        periods[-1] = periods[-1].ended(spin, at)
        if event.kind != "retirement":
            periods.append(Period(wheel.pk, len(periods) + 1, spin, None, at, None))
    return periods


def _check_periods(connection: Connection, wheel: Wheel) -> Iterator[str]:
    stored, true = (
        [(period.number, period.spins_before, period.last_spin) for period in periods]
        for periods in (periods_of(connection, wheel.pk), _periods_from_events(connection, wheel))
    )
    is_retired = true[-1][-1] is not None or wheel.removed_id is not None
    if (stored, wheel.period, wheel.retired_at is not None) != (true, len(true), is_retired):
        yield "the periods do not match the recorded services"


def _rebuild_periods(connection: Connection, wheel: Wheel) -> None:
    periods = _periods_from_events(connection, wheel)
    replace_periods(connection, wheel.pk, periods)
    retired_at = periods[-1].ended_at
    if wheel.removed_id:
        retired_at = wheel.retired_at or wheel.created_at
    update_wheel(connection, wheel.pk, period=len(periods), retired_at=retired_at)


def _check_schedule(connection: Connection, wheel: Wheel) -> Iterator[str]:
    latest = latest_current_report(connection, wheel.pk)
    reached = latest.last_spin if latest else 0
    latest_due = min(reached + wheel.checkpoint_every, wheel.judged_spins + JUDGE_EVERY)
    if (
        wheel.reported_spins != reached
        or wheel.judged_spins > min(wheel.spins, wheel.next_checkpoint)
        or wheel.next_checkpoint > latest_due
    ):
        yield "its schedule skips reports that are due"
    current = latest if latest and latest.period == wheel.period else None
    if wheel.status != (status := current.status if current else "collecting"):
        yield f"its status is {wheel.status}, but its latest report says {status}"
    if wheel.latest_report != (current.number if current else None):
        yield "it names another report as its latest"


def _rebuild_schedule(connection: Connection, wheel: Wheel) -> None:
    """Reset the schedule, so that the wheel's job judges again from the latest current report."""
    latest = latest_current_report(connection, wheel.pk)
    judged = min(wheel.judged_spins, latest.last_spin if latest else 0, wheel.spins)
    furthest = min(wheel.furthest_judged, wheel.spins)
    reschedule(
        connection, update_wheel(connection, wheel.pk, furthest_judged=furthest), judged=judged
    )


def _check_attempt(connection: Connection, wheel: Wheel) -> Iterator[str]:
    if (attempt_under_way(connection, wheel.pk) is None) != (wheel.certification_due is None):
        yield "its schedule does not match its attempts at a certificate"


def _rebuild_attempt(connection: Connection, wheel: Wheel) -> None:
    due = wheel.spins if attempt_under_way(connection, wheel.pk) else None
    update_wheel(connection, wheel.pk, certification_due=due)


def _check_shortfall(connection: Connection, wheel: Wheel) -> Iterator[str]:
    if not is_listed_rightly(connection, wheel.casino, wheel.pk):
        yield "the list of certificates below the policy is wrong about it"


def _rebuild_shortfall(connection: Connection, wheel: Wheel) -> None:
    refresh_shortfalls(connection, wheel.casino, wheel.pk)


# A part may rest on those before it.
_PARTS = (
    DerivedPart(_check_days, index_days_afresh),
    DerivedPart(_check_cache, _rebuild_cache),
    DerivedPart(_check_last_arrival, _rebuild_last_arrival),
    DerivedPart(_check_voided, _rebuild_voided),
    DerivedPart(_check_serial_number, record_serial_number),
    DerivedPart(_check_periods, _rebuild_periods),
    DerivedPart(_check_schedule, _rebuild_schedule),
    DerivedPart(_check_attempt, _rebuild_attempt),
    DerivedPart(_check_shortfall, _rebuild_shortfall),
)


def _rebuild_engine(database: Database, wheel_pk: int) -> None:
    """Rebuild the engine's state. This is always done, since checking it would cost as much."""
    with database.write() as connection:
        wheel = load_wheel(connection, wheel_pk, lock=True)
        drop_state(connection, wheel_pk, if_it_saw_spin=0)
        if not wheel.judged_spins:
            update_wheel(connection, wheel_pk, log_e_value=0)
    # The job of a wheel that is behind reads the log itself, now that the state is gone.
    if not wheel.judged_spins or wheel.spins >= wheel.next_checkpoint:
        return
    engine = WheelEngine(database, wheel)
    report = engine.report_at(wheel.judged_spins)
    with database.write() as connection:
        now = load_wheel(connection, wheel_pk, lock=True)
        if (now.judged_spins, now.void_changes) == (wheel.judged_spins, wheel.void_changes):
            save_state(connection, wheel_pk, wheel.judged_spins, engine.state())
            update_wheel(connection, wheel_pk, log_e_value=log_e_value(report.monitor))
