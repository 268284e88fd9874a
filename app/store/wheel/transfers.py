"""Record a transfer, and show the wheel as its old casino's regulator goes on seeing it."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import select

from app.base import clock
from app.base.access import Caller
from app.base.visibility import Departure
from app.store.access.visibility import has_left, load_visibility
from app.store.analysis.reports import latest_current_report, reports_through
from app.store.database import Connection, insert_row
from app.store.events.trail import record
from app.store.reading import WHEEL_ID
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.spins import chain_head_at, load_spin
from app.store.tables import transfers, wheels
from app.store.wheel.cache import FROM_TRANSFERS, refresh_cache
from app.store.wheel.wheels import Wheel, load_wheel, with_details_at


def insert_transfer(connection: Connection, wheel: Wheel, actor: str) -> Wheel:
    """Record that the wheel leaves its casino, and return the updated wheel.

    Call under the wheel's lock. Call before the casino changes, so that the event goes to the old
    casino's webhooks.
    """
    place, now = {"last_spin": wheel.spins, "period": wheel.period}, clock.now()
    row = insert_row(
        connection,
        transfers,
        wheel_pk=wheel.pk,
        casino=wheel.casino,
        at=now,
        **place,
    )
    record(
        connection,
        actor,
        "wheel.transferred",
        transfers,
        row.id,
        wheel_pk=wheel.pk,
        details=place,
        at=now,
    )
    refresh_cache(connection, wheel.pk, FROM_TRANSFERS)
    return load_wheel(connection, wheel.pk)


def as_seen_by(connection: Connection, wheel: Wheel, caller: Caller) -> Wheel | None:
    """The wheel as this key sees it, or None if the key may see nothing of it."""
    seen = replace(wheel, visibility=load_visibility(connection, wheel, caller))
    if caller.reaches(wheel.casino):
        return seen
    left = [stay.departure for stay in seen.visibility.stays if stay.is_reached and stay.departure]
    return _as_it_left(connection, seen, left[-1]) if left and caller.role == "regulator" else None


def wheels_ever_at(connection: Connection, casino: str) -> Sequence[Wheel]:
    """Every wheel that is or was at the casino, including removed ones."""
    was_there = (wheels.c.casino == casino) | has_left([casino])
    query = select(wheels).where(was_there).order_by(WHEEL_ID, wheels.c.pk)
    return [Wheel.from_row(row) for row in connection.execute(query)]


def _as_it_left(connection: Connection, wheel: Wheel, transfer: Departure) -> Wheel:
    spins = transfer.last_spin
    last, report = (
        load_spin(connection, wheel.pk, spins),
        latest_current_report(connection, wheel.pk, through=spins),
    )
    current = report if report and report.period == transfer.period else None
    return replace(
        with_details_at(connection, wheel, transfer.at),
        left_at=transfer.at,
        casino=transfer.casino,
        period=transfer.period,
        spins=spins,
        spins_voided=load_voids(connection, wheel).count(1, spins),
        last_spin_at=last.received_at if last else None,
        chain_head=chain_head_at(connection, wheel.pk, spins),
        reports=reports_through(connection, wheel.pk, spins),
        reported_spins=report.last_spin if report else 0,
        latest_report=current.number if current else None,
        status=current.status if current else "collecting",
        retired_at=wheel.retired_at
        if wheel.retired_at and wheel.retired_at <= transfer.at
        else None,
        inspected_at=None,
        log_e_value=None,
        job_error=None,
    )
