"""Alerts: one row for each episode of each kind of trouble."""

from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic_core import to_jsonable_python
from sqlalchemy import Select, select

from app.base import clock
from app.base.access import SYSTEM, Caller
from app.base.dates import ANY_DATE, Dates
from app.store.access.visibility import WHEREABOUTS, Whereabouts, has_left, is_visible_to
from app.store.database import Connection, Row, insert_row
from app.store.events.trail import amend, record
from app.store.reading import WHEEL_ID, Paging, dated, fetch_one, fetch_page, values_of
from app.store.records import Alert, AlertKind, Episode, Habit, LogFault, Numbered, UnevenVoids
from app.store.tables import alerts, transfers, wheels
from app.store.wheel.cache import FROM_ALERTS, IS_OPEN, refresh_cache

AlertState = Literal["open", "acknowledged"]

# The last spins at a casino may be judged after the wheel has left it.
_IS_BEFORE_TRANSFER = (alerts.c.raised_at <= transfers.c.at) | (
    alerts.c.report.is_not(None) & (alerts.c.spin <= transfers.c.last_spin)
)


@dataclass(frozen=True)
class Finding:
    """Trouble that deserves an alert, unless its episode has one already."""

    kind: AlertKind
    episode: Episode
    spin: int
    summary: str
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class VisibleAlert(Alert):
    """An alert that a key may see, with what decides how much of it is shown."""

    wheel: str
    """The wheel's id."""
    whereabouts: Whereabouts


def raise_once(
    connection: Connection, wheel_pk: int, period: int, finding: Finding, report: int | None = None
) -> None:
    """Raise an alert, unless the episode has one in this period. Call under the wheel's lock."""
    episode = {
        "wheel_pk": wheel_pk,
        "period": period,
        "kind": finding.kind,
        "episode": _episode_key(finding.episode),
    }
    if connection.execute(select(alerts.c.id).filter_by(**episode)).first():
        return
    told = {"spin": finding.spin, "summary": finding.summary, "report": report}
    rest = {"details": to_jsonable_python(finding.details), "raised_at": clock.now()}
    row = insert_row(connection, alerts, **episode, **told, **rest)
    details = {"kind": finding.kind, **told}
    record(connection, SYSTEM, "alert.raised", alerts, row.id, wheel_pk=wheel_pk, details=details)
    refresh_cache(connection, wheel_pk, FROM_ALERTS)


def mark_acknowledged(
    connection: Connection, alert: Alert, caller: Caller, note: str | None
) -> None:
    """Acknowledge an open alert. Call under the wheel's lock."""
    values = {
        "acknowledged_at": clock.now(),
        "acknowledged_by": caller.key_id,
        "acknowledged_by_name": caller.name,
        "note": note,
    }
    action, details = "alert.acknowledged", {"kind": alert.kind, "note": note}
    amend(connection, caller.key_id, action, alerts, alert.id, values, details=details)
    refresh_cache(connection, alert.wheel_pk, FROM_ALERTS)


def mark_undone(connection: Connection, alert_id: int) -> None:
    """Record that a correction has undone the alert's alarm. Its episode can get a new alert."""
    values = {"episode": f"undone:{alert_id}"}
    amend(connection, SYSTEM, "alert.outdated", alerts, alert_id, values)


def alerts_of(connection: Connection, wheel_pk: int, /, **columns: Any) -> list[Alert]:
    """A wheel's alerts that have these values in these columns, oldest first."""
    query = select(alerts).filter_by(wheel_pk=wheel_pk, **columns)
    return [Alert(**_fields(row)) for row in connection.execute(query.order_by(alerts.c.id))]


def visible_alerts(connection: Connection, caller: Caller, wheel_pk: int) -> list[VisibleAlert]:
    """A wheel's alerts that the key may see, oldest first."""
    query = _reached_by(caller).where(alerts.c.wheel_pk == wheel_pk)
    return [_visible(row) for row in connection.execute(query.order_by(alerts.c.id))]


def find_alert(connection: Connection, caller: Caller, alert_id: int) -> VisibleAlert | None:
    row = fetch_one(connection, _reached_by(caller), alerts.c.id, alert_id)
    return _visible(row) if row else None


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
) -> tuple[list[VisibleAlert], str | None]:
    query = _reached_by(caller).where(dated(alerts.c.raised_at, dates))
    for column, value in ((wheels.c.pk, wheel_pk), (alerts.c.kind, kind)):
        query = query if value is None else query.where(column == value)
    if casino:
        query = query.where((wheels.c.casino == casino) | has_left([casino], _IS_BEFORE_TRANSFER))
    if state:
        query = query.where(IS_OPEN if state == "open" else ~IS_OPEN)
    rows, following = fetch_page(connection, query, alerts.c.id, paging)
    return [_visible(row) for row in rows], following


def _reached_by(caller: Caller) -> Select[Any]:
    query = select(alerts, WHEEL_ID, *WHEREABOUTS).join(wheels)
    return query.where(is_visible_to(caller, _IS_BEFORE_TRANSFER))


def _visible(row: Row) -> VisibleAlert:
    return VisibleAlert(**_fields(row), wheel=row.wheel, whereabouts=row)


def _fields(row: Row) -> dict[str, Any]:
    return values_of(row, alerts) | {"episode": _parse_episode(row.kind, row.episode)}


def _episode_key(episode: Episode) -> str:
    """The text that is stored. A unique index on it allows one alert for each episode."""
    match episode:
        case Numbered(number):
            return str(number)
        case Habit(dealer, transfers):
            return f"dealer{transfers or ''}:{dealer}"
        case LogFault(kind, first_spin):
            return f"{kind}:{first_spin}"
        case UnevenVoids(last_correction):
            return f"uneven_voids:{last_correction}"


def _parse_episode(kind: AlertKind, key: str) -> Episode | None:
    prefix, _, rest = key.partition(":")
    if prefix == "undone":
        return None
    if kind == "dependence":
        return Habit(rest, int(prefix.removeprefix("dealer") or 0))
    if kind == "data_quality":
        return UnevenVoids(int(rest)) if prefix == "uneven_voids" else LogFault(prefix, int(rest))
    return Numbered(int(key))
