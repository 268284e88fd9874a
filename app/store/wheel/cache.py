"""The columns of `wheels` that copy facts from other tables, so that the fleet reads one table.

Each is defined here once, by the query that gives its true value. Only this module writes them.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

from sqlalchemy import ColumnElement, Label, ScalarSelect, Table, case, exists, func, select, update

from app.base.dates import ANY_DATE, Dates
from app.store.database import Connection
from app.store.reading import dated
from app.store.tables import alerts, certificates, corrections, transfers, wheel_events, wheels

CachedColumns: TypeAlias = Mapping[str, ColumnElement[Any]]

IS_OPEN = alerts.c.acknowledged_at.is_(None)


def of_shown_certificate(
    column: ColumnElement[Any],
    name: str,
    issued: Dates = ANY_DATE,
    status: ColumnElement[str] = certificates.c.status,
) -> Label[Any]:
    """A column of the certificate that a wheel shows: its newest valid one, or else its newest."""
    own = select(column).select_from(certificates).where(certificates.c.wheel_pk == wheels.c.pk)
    own = own.where(dated(certificates.c.issued_at, issued))
    shown_first = own.order_by((status == "valid").desc(), certificates.c.issued_at.desc())
    return shown_first.limit(1).scalar_subquery().label(name)


def _over_own_rows(
    table: Table, aggregate: ColumnElement[Any], *conditions: ColumnElement[bool]
) -> ScalarSelect[Any]:
    return select(aggregate).where(table.c.wheel_pk == wheels.c.pk, *conditions).scalar_subquery()


# An inspection counts from when it was done, but never from later than it was recorded.
_DONE_AT = case(
    (wheel_events.c.at < wheel_events.c.recorded_at, wheel_events.c.at),
    else_=wheel_events.c.recorded_at,
)

FROM_ALERTS: CachedColumns = {
    "is_alerting": exists().where(alerts.c.wheel_pk == wheels.c.pk, IS_OPEN)
}
FROM_CERTIFICATES: CachedColumns = {
    "shown_certificate_status": of_shown_certificate(certificates.c.status, "status"),
    "shown_certificate_expires_at": of_shown_certificate(certificates.c.expires_at, "end"),
}
FROM_INSPECTIONS: CachedColumns = {
    "inspected_at": _over_own_rows(
        wheel_events, func.max(_DONE_AT), wheel_events.c.kind == "inspection"
    )
}
FROM_CORRECTIONS: CachedColumns = {
    "void_changes": _over_own_rows(
        corrections, func.count() + func.count(corrections.c.withdrawn_at)
    )
}
FROM_TRANSFERS: CachedColumns = {"transfers": _over_own_rows(transfers, func.count())}
ALL_CACHED: CachedColumns = {
    **FROM_ALERTS,
    **FROM_CERTIFICATES,
    **FROM_INSPECTIONS,
    **FROM_CORRECTIONS,
    **FROM_TRANSFERS,
}


def refresh_cache(connection: Connection, wheel_pk: int, columns: CachedColumns) -> None:
    """Recompute these columns. Call under the wheel's lock, after changing what they copy."""
    connection.execute(update(wheels).filter_by(pk=wheel_pk).values(dict(columns)))


def stale_columns(connection: Connection, wheel_pk: int) -> list[str]:
    """The names of the cached columns that differ from their true values."""
    differs = (wheels.c[name].is_distinct_from(true) for name, true in ALL_CACHED.items())
    row = connection.execute(select(*differs).where(wheels.c.pk == wheel_pk)).one()
    return [name for name, is_stale in zip(ALL_CACHED, row, strict=True) if is_stale]
