"""Wheels in use whose spins or inspection are overdue, and have had no alert for it."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Select, cast, exists, func, select, type_coerce

from app.base import clock
from app.store.database import Connection, Row
from app.store.tables import alerts, policies, wheel_events, wheels


def silent_wheels(connection: Connection) -> Sequence[Row]:
    """The `pk` and `spins` of each. Its own limit and its casino's both apply."""
    heard = _stored(func.coalesce(wheels.c.last_spin_at, wheels.c.created_at))
    is_silent = (heard < _ago(wheels.c.silent_after_seconds)) | (
        heard < _ago(policies.c.silent_after_seconds)
    )
    alerted = _alerts("feed_silent").where(alerts.c.spin == wheels.c.spins)
    return connection.execute(_in_use().where(is_silent, ~alerted.exists())).all()


def uninspected_wheels(connection: Connection, only: int | None = None) -> Sequence[Row]:
    """The `pk` of each. An inspection counts from when it was done, but not from the future."""
    since, events = _ago(policies.c.inspect_every_seconds), wheel_events.c
    inspected = exists().where(events.wheel_pk == wheels.c.pk, events.kind == "inspection")
    inspected = inspected.correlate_except(wheel_events)
    in_time = inspected.where(_stored(events.recorded_at) >= since, _stored(events.at) >= since)
    answered = inspected.where(events.recorded_at > alerts.c.raised_at)
    alerted = _alerts("inspection_overdue").where(~answered)
    query = _in_use().where(_stored(wheels.c.created_at) < since, ~in_time, ~alerted.exists())
    return connection.execute(query.where(wheels.c.pk == only) if only else query).all()


def _in_use() -> Select[Any]:
    with_policies = wheels.outerjoin(policies, wheels.c.casino == policies.c.casino)
    query = select(wheels.c.pk, wheels.c.spins).select_from(with_policies)
    return query.where(wheels.c.retired_at.is_(None))


def _alerts(kind: str) -> Select[Any]:
    return select(alerts.c.id).where(alerts.c.wheel_pk == wheels.c.pk, alerts.c.kind == kind)


def _stored(moment: ColumnElement[Any]) -> ColumnElement[int]:
    return type_coerce(moment, BigInteger)


def _ago(seconds: ColumnElement[Any]) -> ColumnElement[int]:
    return clock.to_microseconds(clock.now()) - cast(seconds, BigInteger) * 10**6
