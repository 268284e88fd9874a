"""Attempts at a certificate. Every one stays on record."""

import secrets
from collections.abc import Sequence
from typing import Any

from pydantic_core import to_jsonable_python
from sqlalchemy import func, select

from app.base import clock
from app.base.access import Caller
from app.documents.certificate import State
from app.documents.series import Series
from app.store.access.visibility import is_visible_to
from app.store.database import Connection, Row, insert_row
from app.store.events.trail import amend, record
from app.store.reading import WHEEL_ID, Paging, RowPage, dated, fetch_one, fetch_page
from app.store.tables import certifications, transfers, wheels
from app.store.wheel.wheels import Wheel

UNDER_WAY: tuple[State, ...] = ("collecting", "second_series")

_WITH_WHEELS = select(certifications, WHEEL_ID, wheels.c.spins, wheels.c.certification_due).join(
    wheels
)


def insert_attempt(connection: Connection, wheel: Wheel, plan: Any, risks: Any, actor: str) -> str:
    """Under the wheel's lock. Returns its id."""
    earlier = select(func.count()).where(certifications.c.wheel_pk == wheel.pk)
    row = insert_row(
        connection,
        certifications,
        id=f"cfn_{secrets.token_hex(8)}",
        wheel_pk=wheel.pk,
        attempt=connection.execute(earlier).scalar_one() + 1,
        period=wheel.period,
        state="collecting",
        plan=to_jsonable_python(plan),
        risks=to_jsonable_python(risks),
        series=[],
        after_spin=wheel.spins,
        opened_at=clock.now(),
        opened_by=actor,
    )
    record(connection, actor, "certification.opened", certifications, row.id, wheel_pk=wheel.pk)
    return row.id


def save_attempt(
    connection: Connection,
    attempt: Row,
    actor: str,
    state: State,
    series: list[Series],
    **values: Any,
) -> None:
    changes = values | {"state": state, "series": to_jsonable_python(series)}
    is_held = state in UNDER_WAY and values.get("reason")
    action = f"certification.{'held' if is_held else state}"
    told = {name: value for name, value in values.items() if value}
    amend(connection, actor, action, certifications, attempt.id, changes, details=told)


def attempts_of(connection: Connection, wheel_pk: int, *states: State) -> Sequence[Row]:
    """All, or those in any of these states, oldest first."""
    own = select(certifications).filter_by(wheel_pk=wheel_pk).order_by(certifications.c.attempt)
    return connection.execute(
        own.where(certifications.c.state.in_(states)) if states else own
    ).all()


def attempt_under_way(connection: Connection, wheel_pk: int) -> Row | None:
    return next(iter(attempts_of(connection, wheel_pk, *UNDER_WAY)), None)


def held_attempts(connection: Connection) -> Sequence[Row]:
    is_held = certifications.c.state.in_(UNDER_WAY) & certifications.c.reason.is_not(None)
    return connection.execute(select(certifications).where(is_held)).all()


def find_attempt(connection: Connection, caller: Caller, attempt_id: str) -> Row | None:
    query = _WITH_WHEELS.where(is_visible_to(caller, certifications.c.opened_at <= transfers.c.at))
    return fetch_one(connection, query, certifications.c.id, attempt_id)


def page_of_attempts(connection: Connection, wheel: Wheel, paging: Paging) -> RowPage:
    query = _WITH_WHEELS.where(
        wheels.c.pk == wheel.pk, dated(certifications.c.opened_at, wheel.visible_dates)
    )
    return fetch_page(connection, query, certifications.c.attempt, paging, wheel_pk=wheel.pk)
