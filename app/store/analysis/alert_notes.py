"""Each alert's thread of notes, and alerts with their notes as a key may see them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import select

from app.base import clock
from app.base.access import Caller
from app.documents.notes import AlertNote
from app.store.access.visibility import visibility_of_each
from app.store.analysis.alerts import VisibleAlert
from app.store.database import Connection, insert_row
from app.store.events.trail import record
from app.store.records import Alert
from app.store.tables import alert_notes


def insert_note(connection: Connection, alert: Alert, caller: Caller, note: str) -> None:
    author = {"by": caller.key_id, "by_name": caller.name}
    row = insert_row(connection, alert_notes, alert=alert.id, note=note, at=clock.now(), **author)
    details = {"alert": alert.id, "kind": alert.kind, "note": note}
    record(
        connection,
        caller.key_id,
        "alert.noted",
        alert_notes,
        row.id,
        wheel_pk=alert.wheel_pk,
        details=details,
    )


def threads_of(connection: Connection, alerts: Sequence[Alert]) -> dict[int, list[AlertNote]]:
    """Each alert's notes, oldest first, including the note of its acknowledgement."""
    threads = defaultdict(list)
    for alert in alerts:
        if alert.acknowledged_at and alert.note:
            author = {"by": alert.acknowledged_by, "by_name": alert.acknowledged_by_name}
            threads[alert.id].append(AlertNote(note=alert.note, at=alert.acknowledged_at, **author))
    own = select(alert_notes).where(alert_notes.c.alert.in_([alert.id for alert in alerts]))
    for row in connection.execute(own.order_by(alert_notes.c.id)) if alerts else ():
        threads[row.alert].append(AlertNote(**row._mapping))
    return {alert.id: sorted(threads[alert.id], key=lambda note: note.at) for alert in alerts}


def shown_alerts(
    connection: Connection, caller: Caller, alerts: Sequence[VisibleAlert]
) -> list[dict[str, Any]]:
    """The fields of each alert, with its notes, and with another casino's people withheld."""
    threads, shown = threads_of(connection, alerts), []
    visibilities = visibility_of_each(connection, [alert.whereabouts for alert in alerts], caller)
    for alert, visibility in zip(alerts, visibilities, strict=True):
        answer = {"note": alert.note, "acknowledged_by_name": alert.acknowledged_by_name}
        reached = [stay for stay in visibility.stays if stay.is_reached]
        notes = [visibility.shown(note.model_dump(), at=note.at) for note in threads[alert.id]]
        shown.append(
            visibility.shown(vars(alert) | alert.details, spin=alert.spin)
            | visibility.shown(answer, at=alert.acknowledged_at)
            | {
                "casino": reached[-1].casino if reached else alert.whereabouts.casino,
                "left_at": reached[-1].left_at if reached else None,
                "state": "open" if alert.is_open else "acknowledged",
                "notes": notes,
            }
        )
    return shown
