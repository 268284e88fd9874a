"""Write and sign a statement."""

import re
from datetime import UTC, datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from app.base import clock
from app.base.access import Caller
from app.base.dates import Dates
from app.base.errors import Problem
from app.base.policy import Policy
from app.base.settings import Settings
from app.documents import signing
from app.documents.certificate import CertifiedCasino
from app.documents.statement import SCOPE, Head, PolicyChange, SignedStatement, Statement
from app.store.access.casinos import find_casino
from app.store.database import Connection, Database
from app.store.events.trail import entries_about_policy, page_of_entries
from app.store.reading import Paging
from app.store.wheel.transfers import as_seen_by, wheels_ever_at
from app.workflows.certification.signing_key import published_signing_key
from app.workflows.statements.months_spins import Month
from app.workflows.statements.wheel import state_wheel


def issue_statement(
    database: Database, settings: Settings, casino: str, month: str, time_zone: str
) -> SignedStatement:
    start, end = _bounds(month, time_zone)
    with database.write() as connection:
        key = published_signing_key(connection, settings)
    with database.snapshot() as connection:
        content = _content(connection, casino, start, end)
    statement = Statement(
        issuer=settings.issuer,
        month=month,
        time_zone=time_zone,
        start=start,
        end=end,
        scope=SCOPE,
        **content,
    )
    return SignedStatement(
        statement=statement, signature=signing.sign(key, statement.model_dump(mode="json"))
    )


def _bounds(month: str, time_zone: str) -> tuple[datetime, datetime]:
    if not (found := re.fullmatch(r"((?:19|20|21)[0-9]{2})-(0[1-9]|1[0-2])", month)):
        raise Problem(422, "The month must be written as 2026-03, in a year from 1900.")
    if time_zone not in _zones():
        raise Problem(422, "time_zone: must be a name such as Europe/Malta, or UTC.")
    zone = ZoneInfo(time_zone)
    first = 12 * int(found[1]) + int(found[2]) - 1
    start, end = (
        datetime(n // 12, n % 12 + 1, 1, tzinfo=zone).astimezone(UTC) for n in (first, first + 1)
    )
    if start > clock.now():
        raise Problem(422, f"The month {month} has not begun.")
    return start, end


@cache
def _zones() -> set[str]:
    """The names of the time zones, without `localtime`, which depends on the host."""
    return available_timezones() - {"localtime"}


def _content(connection: Connection, casino: str, start: datetime, end: datetime) -> dict[str, Any]:
    # Whoever asks for it, a statement shows what this casino's regulator may see.
    reader, named = Caller("", "regulator", casinos=(casino,)), find_casino(connection, casino)
    assert named, "a casino is never removed"
    month = Month(start, end, clock.now())
    changes = [
        PolicyChange(at=entry.at, by=entry.actor, policy=Policy(**entry.details))
        for entry in entries_about_policy(connection, casino, Dates(end=end))
    ]
    at_start = [Policy(), *(change.policy for change in changes if change.at < start)][-1]
    at_end = changes[-1].policy if changes else Policy()
    seen = (as_seen_by(connection, wheel, reader) for wheel in wheels_ever_at(connection, casino))
    stated = (state_wheel(connection, wheel, reader, month, at_end) for wheel in seen if wheel)
    latest, _ = page_of_entries(connection, reader, Paging(None, 1, "newest_first"))
    return {
        "issued_at": month.now,
        "complete": month.now >= end,
        "casino": CertifiedCasino(**named._mapping),
        "policy": at_start,
        "policy_changes": [change for change in changes if change.at >= start],
        "wheels": [wheel for wheel in stated if wheel],
        "trail": Head(number=latest[0]["id"], digest=latest[0]["digest"]) if latest else None,
    }
