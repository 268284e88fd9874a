"""Alerts: one row for each episode of each kind of trouble."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic_core import to_jsonable_python
from sqlalchemy import Select, select

from app.base import clock
from app.base.access import SYSTEM, Caller
from app.base.dates import ANY_DATE, Dates
from app.store.access.visibility import WHEREABOUTS, has_left, is_visible_to
from app.store.database import Connection, Row, insert_row
from app.store.events.trail import amend, record
from app.store.reading import WHEEL_ID, Paging, RowPage, dated, fetch_one, fetch_page
from app.store.tables import alerts, transfers, wheels
from app.store.wheel.cache import FROM_ALERTS, IS_OPEN, refresh_cache

AlertKind = Literal[
    "bias", "dependence", "drop_zone", "data_quality", "feed_silent", "inspection_overdue"
]
AlertState = Literal["open", "acknowledged"]

_OUTDATED = "undone:"
# The last spins at a casino may be judged after the wheel has left it.
_IS_BEFORE_TRANSFER = (alerts.c.raised_at <= transfers.c.at) | (
    alerts.c.report.is_not(None) & (alerts.c.spin <= transfers.c.last_spin)
)


@dataclass(frozen=True)
class Finding:
    kind: AlertKind
    episode: str
    """The same for as long as it is the same trouble."""
    spin: int
    summary: str
    details: dict[str, Any] = field(default_factory=dict)


def raise_once(
    connection: Connection, wheel_pk: int, period: int, finding: Finding, report: int | None = None
) -> None:
    """Under the wheel's lock."""
    episode = {
        "wheel_pk": wheel_pk,
        "period": period,
        "kind": finding.kind,
        "episode": finding.episode,
    }
    if connection.execute(select(alerts.c.id).filter_by(**episode)).first():
        return
    told = {"spin": finding.spin, "summary": finding.summary, "report": report}
    rest = {"details": to_jsonable_python(finding.details), "raised_at": clock.now()}
    row = insert_row(connection, alerts, **episode, **told, **rest)
    details = {"kind": finding.kind, **told}
    record(connection, SYSTEM, "alert.raised", alerts, row.id, wheel_pk=wheel_pk, details=details)
    refresh_cache(connection, wheel_pk, FROM_ALERTS)


def mark_acknowledged(connection: Connection, alert: Row, caller: Caller, note: str | None) -> None:
    """Under the wheel's lock, and only if it is open."""
    values = {
        "acknowledged_at": clock.now(),
        "acknowledged_by": caller.key_id,
        "acknowledged_by_name": caller.name,
        "note": note,
    }
    action, details = "alert.acknowledged", {"kind": alert.kind, "note": note}
    amend(connection, caller.key_id, action, alerts, alert.id, values, details=details)
    refresh_cache(connection, alert.wheel_pk, FROM_ALERTS)


def mark_outdated(connection: Connection, alert_id: int) -> None:
    """A correction has undone its alarm. This frees its episode."""
    values = {"episode": f"{_OUTDATED}{alert_id}"}
    amend(connection, SYSTEM, "alert.outdated", alerts, alert_id, values)


def is_outdated(alert: Row) -> bool:
    return alert.episode.startswith(_OUTDATED)


def alerts_of(connection: Connection, wheel_pk: int, /, **columns: Any) -> Sequence[Row]:
    """Those with these values in these columns, oldest first."""
    query = select(alerts).filter_by(wheel_pk=wheel_pk, **columns)
    return connection.execute(query.order_by(alerts.c.id)).all()


def visible_alerts(connection: Connection, caller: Caller, wheel_pk: int) -> Sequence[Row]:
    """Oldest first."""
    query = _reached_by(caller).where(alerts.c.wheel_pk == wheel_pk)
    return connection.execute(query.order_by(alerts.c.id)).all()


def find_alert(connection: Connection, caller: Caller, alert_id: int) -> Row | None:
    return fetch_one(connection, _reached_by(caller), alerts.c.id, alert_id)


def page_of_alerts(
    connection: Connection,
    caller: Caller,
    paging: Paging,
    *,
    wheel_pk: int | None = None,
    casino: str | None = None,
    kind: AlertKind | None = None,
    state: AlertState | None = None,
    dates: Dates = ANY_DATE,
) -> RowPage:
    query = _reached_by(caller).where(dated(alerts.c.raised_at, dates))
    for column, value in ((wheels.c.pk, wheel_pk), (alerts.c.kind, kind)):
        query = query if value is None else query.where(column == value)
    if casino:
        query = query.where((wheels.c.casino == casino) | has_left([casino], _IS_BEFORE_TRANSFER))
    if state:
        query = query.where(IS_OPEN if state == "open" else ~IS_OPEN)
    return fetch_page(connection, query, alerts.c.id, paging)


def _reached_by(caller: Caller) -> Select[Any]:
    query = select(alerts, WHEEL_ID, *WHEREABOUTS).join(wheels)
    return query.where(is_visible_to(caller, _IS_BEFORE_TRANSFER))
