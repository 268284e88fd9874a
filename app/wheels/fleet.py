"""Wheels with what a fleet list shows beside each."""

from typing import Any

from sqlalchemy import ColumnElement, Label, Select, func, select

from app.certificates.life import status_now
from app.tables import alerts, certificates, wheels


def fleet_query() -> Select[Any]:
    own_alerts = alerts.c.wheel_pk == wheels.c.pk
    open_alerts = select(func.count()).where(own_alerts, alerts.c.acknowledged_at.is_(None))
    last_biased = select(func.max(alerts.c.period)).where(own_alerts, alerts.c.kind == "bias")
    return select(
        wheels,
        open_alerts.scalar_subquery().label("open_alerts"),
        last_biased.scalar_subquery().label("last_biased_period"),
        _of_latest_certificate(certificates.c.id, "certificate"),
        _of_latest_certificate(status_now(), "certificate_status"),
    )


def _of_latest_certificate(column: ColumnElement[Any], name: str) -> Label[Any]:
    own = select(column).select_from(certificates).where(certificates.c.wheel_pk == wheels.c.pk)
    return own.order_by(certificates.c.issued_at.desc()).limit(1).scalar_subquery().label(name)
