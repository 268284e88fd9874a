"""A statement as dated lines of plain words, which its PDF and its CSV both list."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from app.base.incidents import kinds_in_words, refusals_in_words
from app.base.policy import Policy
from app.documents.statement import (
    StatedAlert,
    StatedEvent,
    StatedIncidents,
    StatedVoid,
    StatedWheel,
    Statement,
)

_MOST_RANGES = 10


class Line(NamedTuple):
    record: str
    at: datetime
    id: int | str | None = None
    kind: str | None = None
    state: str | None = None
    until: datetime | None = None
    by: str | None = None
    text: str = ""


def local(moment: datetime, zone: str) -> str:
    return f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}"


def policy_lines(statement: Statement) -> Iterator[Line]:
    yield Line("policy", statement.start, state="in force", text=_rules(statement.policy))
    for change in statement.policy_changes:
        yield Line("policy", change.at, state="set", by=change.by, text=_rules(change.policy))


def wheel_lines(wheel: StatedWheel, zone: str) -> Iterator[Line]:
    """Yield a wheel's records, grouped by kind. Each alert is followed by the answers to it."""
    for one in wheel.certificates:
        text = _joined(
            one.reason, one.summary, "Below the policy." * bool(one.shortfalls), *one.shortfalls
        )
        yield Line(
            "certificate", one.issued_at, one.id, None, one.status, one.expires_at, text=text
        )
    for attempt in wheel.unsuccessful_attempts:
        yield Line(
            "attempt", attempt.ended_at, attempt.id, None, attempt.state, text=attempt.reason or ""
        )
    for alert in wheel.alerts:
        yield from _alert_lines(alert, zone)
    yield from (_event_line("service", event, zone) for event in wheel.services)
    for void in wheel.voids:
        state = "withdrawn" if void.withdrawn_at else "in force"
        yield Line(
            "void",
            void.recorded_at,
            void.id,
            None,
            state,
            void.withdrawn_at,
            void.recorded_by,
            _void_text(void),
        )
    for gap in wheel.gaps:
        hours = (gap.end - gap.start).total_seconds() / 3600
        yield Line("gap", gap.start, until=gap.end, text=f"No spin for {hours:,.1f} hours.")
    for incident in wheel.incidents.latest if wheel.incidents else ():
        text = _joined(incident.outcome and f'Outcome "{incident.outcome}".', incident.detail)
        yield Line("incident", incident.at, incident.number, incident.kind, text=text)
    yield from (_event_line("inspection", event, zone) for event in wheel.inspections)
    if wheel.left_at:
        yield Line("transfer", wheel.left_at, text="The wheel went to another casino.")
    if wheel.removed_at:
        yield Line("removal", wheel.removed_at, text="The wheel was removed, unused.")


def incidents_in_words(incidents: StatedIncidents | None) -> str:
    if not (incidents and (incidents.total or incidents.sensor_fault_uncleared)):
        return "None reported."
    return _joined(
        f"{incidents.total:,} reported"
        + (f" ({kinds_in_words(incidents.by_kind)})." if incidents.total else "."),
        f"The latest of each kind are listed, {len(incidents.latest)} in all."
        * (incidents.total > len(incidents.latest)),
        "A sensor fault had not been cleared." * incidents.sensor_fault_uncleared,
        refusals_in_words(incidents.refused_outcomes),
    )


def _alert_lines(alert: StatedAlert, zone: str) -> Iterator[Line]:
    state, service = "acknowledged" if alert.acknowledged_at else "open", alert.next_service
    outcome = "No service has followed."
    if service:
        outcome = f"A {service.kind} was recorded at {local(service.recorded_at, zone)}."
    text = _joined(alert.summary, "A correction has undone its alarm." * alert.undone, outcome)
    yield Line("alert", alert.raised_at, alert.id, alert.kind, state, text=text)
    answers = [
        Line("note", one.at, alert.id, by=one.by_name or one.by, text=one.note)
        for one in alert.notes
    ]
    if alert.acknowledged_at:
        by = alert.acknowledged_by_name or alert.acknowledged_by
        answers.insert(0, Line("acknowledgement", alert.acknowledged_at, alert.id, by=by))
    yield from sorted(answers, key=lambda line: line.at)


def _event_line(record: str, event: StatedEvent, zone: str) -> Line:
    checked = ", ".join(
        f"{item}: {result}" for item, result in (event.checklist or {}).items() if result
    )
    text = _joined(
        checked and f"Checked {checked.replace('_', ' ')}.",
        event.licence_number and f"Licence {event.licence_number}.",
        f"Recorded at {local(event.recorded_at, zone)}." * (event.at != event.recorded_at),
        event.note,
    )
    kind = None if event.kind == record else event.kind
    return Line(
        record,
        event.at,
        None,
        kind,
        event.result,
        by=event.inspector or event.recorded_by,
        text=text,
    )


def _void_text(void: StatedVoid) -> str:
    shown = [f"{a}" if a == b else f"{a} to {b}" for a, b in void.ranges[:_MOST_RANGES]]
    spins = ", ".join(shown) + " and others" * (len(void.ranges) > _MOST_RANGES)
    withdrawal = void.withdrawal_reason and f"Withdrawn: {void.withdrawal_reason}"
    return _joined(f"Spins {spins} ({void.spins:,} in all): {void.reason}", withdrawal)


def _rules(policy: Policy) -> str:
    return policy.in_words() or "no rules"


def _joined(*sentences: str | None) -> str:
    return " ".join(filter(None, sentences))
