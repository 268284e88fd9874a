"""Which of a wheel's records belong in a month's statement.

A casino chooses the dates of its spins and events, so a record also belongs to the month in which
Fairwheel learnt of it.
"""

from app.base.access import Caller
from app.base.dates import Dates
from app.base.policy import Policy
from app.base.spin_ranges import SpinRanges
from app.documents.statement import (
    StatedAlert,
    StatedAttempt,
    StatedCertificate,
    StatedEvent,
    StatedVoid,
)
from app.documents.worth import appraise
from app.store.analysis.alert_notes import shown_alerts
from app.store.analysis.alerts import visible_alerts
from app.store.certification.attempts import attempts_of
from app.store.certification.certificates import certificates_of
from app.store.database import Connection
from app.store.events.trail import entries_about_certificate
from app.store.records import Alert
from app.store.spin_log.corrections import corrections_of, spins_named_by
from app.store.wheel.events import event_that_ended, events_touching
from app.store.wheel.wheels import Wheel
from app.workflows.statements.months_spins import Month


def events(connection: Connection, wheel: Wheel, month: Month) -> list[StatedEvent]:
    return [
        StatedEvent(**row._mapping)
        for row in events_touching(connection, wheel.pk, month.dates)
        if not wheel.visibility.is_foreign(at=row.recorded_at)
    ]


def voids(
    connection: Connection, wheel: Wheel, month: Month, spins: SpinRanges
) -> list[StatedVoid]:
    stated = []
    for row in corrections_of(connection, wheel):
        voided = spins_named_by([row])
        is_of_month = row.recorded_at in month.dates or row.withdrawn_at in month.dates
        is_own = not wheel.visibility.is_foreign(spin=row.first_spin)
        if (is_of_month and is_own) or voided.overlaps(spins):
            shown = wheel.visibility.shown(row._asdict(), spin=row.first_spin)
            stated.append(StatedVoid(**shown | {"ranges": voided.ranges, "spins": voided.total}))
    return stated


def attempts(connection: Connection, wheel: Wheel, month: Month) -> list[StatedAttempt]:
    return [
        StatedAttempt(**wheel.visibility.shown(vars(row), at=row.ended_at))
        for row in attempts_of(connection, wheel.pk, "failed", "abandoned")
        if row.ended_at in month.dates and not wheel.visibility.is_foreign(at=row.ended_at)
    ]


def certificates(
    connection: Connection, wheel: Wheel, month: Month, policy: Policy
) -> list[StatedCertificate]:
    end = min(month.end, wheel.left_at or month.now)
    so_far = Dates(end=end)
    issued, stated = (
        [one for one in certificates_of(connection, wheel.pk) if one.issued_at in so_far],
        [],
    )
    for row in issued:
        entries = entries_about_certificate(connection, row, so_far)
        valid_until = min([row.expires_at, *(entry.at for entry in entries[1:])])
        status, reason = "valid" if valid_until > end else "expired", None
        if entries[1:]:
            status, reason = entries[-1].action.partition(".")[2], entries[-1].details["reason"]
        if valid_until >= month.start or row is issued[-1]:
            worth, terms = appraise(row.document)
            shortfalls = policy.shortfalls(terms) if status == "valid" else []
            told = {
                "status": status,
                "reason": reason,
                "summary": worth.summary,
                "shortfalls": shortfalls,
            }
            stated.append(StatedCertificate(**vars(row) | told))
    return stated


def alerts(
    connection: Connection,
    wheel: Wheel,
    reader: Caller,
    month: Month,
    spins: SpinRanges,
    last_spin: int,
) -> list[StatedAlert]:
    def belongs(alert: Alert) -> bool:
        if alert.report and alert.spin in spins:
            return True
        if alert.raised_at >= month.end and not (alert.report and alert.spin <= last_spin):
            return False
        if not alert.acknowledged_at or alert.acknowledged_at >= month.start:
            return True
        if alert.kind != "bias":
            return False
        return (service := next_service(alert)) is None or service.recorded_at >= month.start

    def next_service(alert: Alert) -> StatedEvent | None:
        row = event_that_ended(connection, wheel, alert.period)
        return (
            StatedEvent(**wheel.visibility.shown(row._asdict(), at=row.recorded_at))
            if row
            else None
        )

    rows = list(filter(belongs, visible_alerts(connection, reader, wheel.pk)))
    return [
        StatedAlert(next_service=next_service(row), undone=row.is_undone, **shown)
        for row, shown in zip(rows, shown_alerts(connection, reader, rows), strict=True)
    ]
