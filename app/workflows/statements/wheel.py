"""What a statement says of one wheel."""

import json
from dataclasses import replace
from datetime import datetime
from typing import Any

from app.base.access import Caller
from app.base.clock import from_microseconds
from app.base.policy import USUAL_SILENCE_SECONDS, Policy
from app.base.spin_ranges import SpinRanges
from app.documents.statement import Head, StatedAlert, StatedWheel
from app.store.analysis.reports import latest_current_report, load_report, read_body
from app.store.database import Connection
from app.store.spin_log.spins import received_before
from app.store.wheel.incident_summaries import state_incidents
from app.store.wheel.periods import period_at
from app.store.wheel.wheels import Wheel, with_details_at
from app.workflows.certification.loading import load_facts
from app.workflows.certification.outlook import limits_at_report
from app.workflows.certification.rulebook.facts import Facts
from app.workflows.certification.rulebook.proof import basis_of
from app.workflows.statements import records
from app.workflows.statements.months_spins import Month, MonthsSpins


def state_wheel(
    connection: Connection, wheel: Wheel, reader: Caller, month: Month, policy: Policy
) -> StatedWheel | None:
    """Describe the wheel's month, or return None if the month holds nothing about it."""
    spins = MonthsSpins.load(connection, wheel, month)
    before, through = (received_before(connection, wheel, at) for at in (month.start, month.end))
    # Take the later of the month's ends by arrival and by date, so misdating hides no verdict.
    last_spin = max(through, spins.last_spin)
    in_use = [] if wheel.removed_id else _times_in_use(wheel, spins, month)
    events = records.events(connection, wheel, month)
    voids = records.voids(connection, wheel, month, spins.dated)
    alerts = records.alerts(connection, wheel, reader, month, spins.dated, last_spin)
    was_here = bool(_stays(wheel, wheel.created_at, month))
    incidents = state_incidents(connection, wheel, month.dates)
    has_records = events or voids or (alerts and was_here) or (incidents and incidents.total)
    if not (in_use or spins.dated.ranges or has_records):
        return None
    if wheel.created_at < month.end:
        wheel = with_details_at(connection, wheel, month.end)
    longest = policy.silent_after_seconds or USUAL_SILENCE_SECONDS
    gap_seconds = min(wheel.silent_after_seconds or longest, longest)
    departures = [stay.left_at for stay in wheel.visibility.stays if stay.is_reached]
    gap_count, gaps = spins.gaps(in_use, gap_seconds)
    return StatedWheel(
        id=wheel.removed_id or wheel.id,
        name=wheel.name,
        make=wheel.make,
        serial_number=wheel.serial_number,
        layout=wheel.layout.name,
        segments=wheel.layout.segments_by_label,
        left_at=next((at for at in reversed(departures) if at in month.dates), None),
        removed_at=wheel.retired_at if wheel.removed_id else None,
        spins=int(spins.counts.sum()),
        counts=dict(zip(wheel.layout.labels, spins.counts.tolist(), strict=True)),
        spins_received=SpinRanges([(before + 1, through)])
        .without(wheel.visibility.foreign_spins)
        .total,
        certificates=records.certificates(connection, wheel, month, policy),
        unsuccessful_attempts=records.attempts(connection, wheel, month),
        inspections=[event for event in events if event.kind == "inspection"],
        services=[event for event in events if event.kind != "inspection"],
        voids=voids,
        gap_seconds=gap_seconds,
        gap_count=gap_count,
        gaps=gaps,
        alerts=alerts,
        incidents=incidents,
        chain=Head(number=wheel.spins, digest=wheel.chain_head.hex()),
        **_verdict(connection, wheel, month, policy, last_spin, alerts),
    )


def _times_in_use(
    wheel: Wheel, spins: MonthsSpins, month: Month
) -> list[tuple[datetime, datetime]]:
    """The times in the month when the wheel was in use at this casino.

    They start at its first spin of the month if that is before the wheel was added, as it can be in
    an imported log.
    """
    since = wheel.created_at
    if len(spins.times):
        since = min(since, from_microseconds(int(spins.times[0])))
    stays = [
        (start, min(end, wheel.retired_at or end)) for start, end in _stays(wheel, since, month)
    ]
    return [(start, end) for start, end in stays if start < end]


def _stays(wheel: Wheel, since: datetime, month: Month) -> list[tuple[datetime, datetime]]:
    """The wheel's stays at this casino, cut to the month so far."""
    whole = [(s.arrived_at, s.left_at) for s in wheel.visibility.stays if s.is_reached] or [
        (None, None)
    ]
    clipped = [
        (max(arrived or since, month.start), min(left or month.now, month.end))
        for arrived, left in whole
    ]
    return [(start, end) for start, end in clipped if start < end]


def _verdict(
    connection: Connection,
    wheel: Wheel,
    month: Month,
    policy: Policy,
    last_spin: int,
    alerts: list[StatedAlert],
) -> dict[str, Any]:
    end = min(month.end, wheel.left_at or month.end)
    alarms = [one for one in alerts if one.spin <= last_spin and _is_alarm_at(one, end)]
    # Spins after a later month's service say nothing of this month's wheel.
    through = min([last_spin, *(one.next_service.after_spin for one in alarms if one.next_service)])
    status, assurance = "collecting", None
    if latest := latest_current_report(connection, wheel.pk, through=through):
        if period_at(connection, wheel.pk, end) <= latest.period:
            status = latest.status
        facts = _with_terms_at(load_facts(connection, wheel), end, policy)
        basis = basis_of(facts, through)
        if basis.period <= latest.period or basis.started_at >= end:
            report = json.loads(read_body(load_report(connection, wheel.pk, latest.number)))
            assurance = limits_at_report(connection, wheel, facts, report)
    return {
        "status": "biased" if alarms else status,
        "report": latest.number if latest else None,
        "spins_not_covered": last_spin - (latest.last_spin if latest else 0),
        "assurance": assurance,
    }


def _with_terms_at(facts: Facts, end: datetime, policy: Policy) -> Facts:
    """Keep a later policy, attempt or linked id from changing an earlier month's limits."""
    linked = [other.until(end) for other in facts.linked if other.created_at <= end]
    return replace(facts, linked=linked, policy=policy, attempt=None)


def _is_alarm_at(alert: StatedAlert, moment: datetime) -> bool:
    service = alert.next_service
    if service and service.kind != "retirement" and min(service.at, service.recorded_at) < moment:
        return False
    return alert.kind == "bias" and not alert.undone
