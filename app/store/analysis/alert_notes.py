"""Each alert's thread of notes, and the alert with it as a key may see them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import select

from app.base import clock
from app.base.access import Caller
from app.documents.notes import AlertNote
from app.store.access.visibility import load_visibility
from app.store.database import Connection, Row, insert_row
from app.store.events.trail import record
from app.store.tables import alert_notes


def insert_note(connection: Connection, alert: Row, caller: Caller, note: str) -> None:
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


def threads_of(connection: Connection, alerts: Sequence[Row]) -> dict[int, list[AlertNote]]:
    """By alert, oldest first, with the note of its acknowledgement among them."""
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
    connection: Connection, caller: Caller, rows: Sequence[Row]
) -> list[dict[str, Any]]:
    """The rows come from a query that is limited to the key's sight."""
    threads, shown = threads_of(connection, rows), []
    for row in rows:
        visibility = load_visibility(connection, row, caller)
        answer = {name: row._mapping[name] for name in ("note", "acknowledged_by_name")}
        reached = [stay for stay in visibility.stays if stay.is_reached]
        shown.append(
            visibility.shown(row._asdict() | row.details, spin=row.spin)
            | visibility.shown(answer, at=row.acknowledged_at)
            | {
                "casino": reached[-1].casino if reached else row.casino,
                "left_at": reached[-1].left_at if reached else None,
                "state": "acknowledged" if row.acknowledged_at else "open",
                "notes": [visibility.shown(one.model_dump(), at=one.at) for one in threads[row.id]],
            }
        )
    return shown
