"""Attempts at a certificate. Every one stays on record."""

import secrets
from dataclasses import dataclass
from typing import Any

from pydantic_core import to_jsonable_python
from sqlalchemy import func, select

from app.base import clock
from app.base.access import Caller
from app.base.plan import Plan
from app.documents.certificate import State
from app.documents.series import Series
from app.store.access.visibility import is_visible_to
from app.store.database import Connection, Row, insert_row
from app.store.events.trail import amend, record
from app.store.reading import WHEEL_ID, Paging, dated, fetch_one, fetch_page, values_of
from app.store.records import UNDER_WAY, Attempt
from app.store.tables import certifications, transfers, wheels
from app.store.wheel.wheels import Wheel
from core.proof.baines_protocol import Risks


@dataclass(frozen=True, kw_only=True)
class VisibleAttempt(Attempt):
    """An attempt that a key may see, with its wheel's place in the schedule."""

    wheel: str
    """The wheel's id."""
    spins_to_next_look: int
    """0 if the attempt has ended, or its next look is due."""


_WITH_WHEELS = select(certifications, WHEEL_ID, wheels.c.spins, wheels.c.certification_due).join(
    wheels
)


def insert_attempt(
    connection: Connection, wheel: Wheel, plan: Plan, risks: Risks, actor: str
) -> str:
    """Store a new attempt, and return its id. Call under the wheel's lock."""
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
    attempt: Attempt,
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


def attempts_of(connection: Connection, wheel_pk: int, *states: State) -> list[Attempt]:
    """A wheel's attempts, oldest first: all, or those in any of these states."""
    own = select(certifications).filter_by(wheel_pk=wheel_pk).order_by(certifications.c.attempt)
    rows = connection.execute(own.where(certifications.c.state.in_(states)) if states else own)
    return [Attempt(**_fields(row)) for row in rows]


def attempt_under_way(connection: Connection, wheel_pk: int) -> Attempt | None:
    return next(iter(attempts_of(connection, wheel_pk, *UNDER_WAY)), None)


def held_attempts(connection: Connection) -> list[Attempt]:
    """Return every wheel's attempts that are under way and whose decision is held back."""
    is_held = certifications.c.state.in_(UNDER_WAY) & certifications.c.reason.is_not(None)
    rows = connection.execute(select(certifications).where(is_held))
    return [Attempt(**_fields(row)) for row in rows]


def find_attempt(connection: Connection, caller: Caller, attempt_id: str) -> VisibleAttempt | None:
    query = _WITH_WHEELS.where(is_visible_to(caller, certifications.c.opened_at <= transfers.c.at))
    row = fetch_one(connection, query, certifications.c.id, attempt_id)
    return _visible(row) if row else None


def page_of_attempts(
    connection: Connection, wheel: Wheel, paging: Paging
) -> tuple[list[VisibleAttempt], str | None]:
    query = _WITH_WHEELS.where(
        wheels.c.pk == wheel.pk, dated(certifications.c.opened_at, wheel.visible_dates)
    )
    key = certifications.c.attempt
    rows, following = fetch_page(connection, query, key, paging, wheel_pk=wheel.pk)
    return [_visible(row) for row in rows], following


def _visible(row: Row) -> VisibleAttempt:
    to_go = max(row.certification_due - row.spins, 0) if row.state in UNDER_WAY else 0
    return VisibleAttempt(**_fields(row), wheel=row.wheel, spins_to_next_look=to_go)


def _fields(row: Row) -> dict[str, Any]:
    return values_of(row, certifications) | {
        "plan": Plan(**row.plan),
        "risks": Risks(**row.risks),
        "series": [Series(**one) for one in row.series],
    }
