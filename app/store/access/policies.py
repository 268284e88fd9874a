"""Each casino's policy."""

from collections.abc import Collection

from sqlalchemy import select

from app.base.policy import Policy
from app.store.database import Connection, insert_row, take_turns
from app.store.events.trail import amend, record
from app.store.tables import policies


def load_policy(connection: Connection, casino: str | None) -> Policy:
    """Return the casino's policy. It has no rules if none was set, or if `casino` is None."""
    return load_policies(connection, [casino])[casino]


def load_policies(
    connection: Connection, casinos: Collection[str | None]
) -> dict[str | None, Policy]:
    query = select(policies).where(policies.c.casino.in_(casinos))
    rows = connection.execute(query) if any(casinos) else ()
    return dict.fromkeys(casinos, Policy()) | {row.casino: Policy(**row._mapping) for row in rows}


def save_policy(connection: Connection, casino: str, policy: Policy, actor: str) -> None:
    take_turns(connection, "policies")
    values, before = policy.model_dump(), load_policy(connection, casino).model_dump()
    details = values | {"previous": before}
    if connection.execute(select(policies.c.casino).filter_by(casino=casino)).first():
        amend(connection, actor, "policy.set", policies, casino, values, details=details)
    else:
        insert_row(connection, policies, casino=casino, **values)
        record(connection, actor, "policy.set", policies, casino, details=details)
