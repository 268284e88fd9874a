"""API keys. Only a key's SHA-256 digest is stored, which is enough for 256 random bits."""

import hashlib
import secrets
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from sqlalchemy import bindparam, select

from app.base import clock
from app.base.access import Role
from app.store.database import Connection, Row, execute_many, insert_row
from app.store.events.trail import amend, record
from app.store.reading import Paging, RowPage, fetch_one, fetch_page, key_is_in_force
from app.store.tables import api_keys

_NOT_REVOKED = api_keys.c.revoked_at.is_(None)
_BY_DIGESTS = select(api_keys).where(
    api_keys.c.digest.in_(bindparam("digests", expanding=True)), _NOT_REVOKED
)


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create_key(
    connection: Connection,
    role: Role,
    casinos: Sequence[str],
    name: str | None,
    actor: str,
    *,
    wheels: Mapping[str, list[int]] | None = None,
    expires_at: datetime | None = None,
) -> tuple[Row, str]:
    """Store a new key. Return its row, and the secret that its holder will send."""
    secret = f"fw_{secrets.token_urlsafe(32)}"
    row = insert_row(
        connection,
        api_keys,
        id=f"key_{secrets.token_hex(8)}",
        digest=digest_of(secret),
        role=role,
        name=name,
        casinos=sorted(set(casinos)),
        wheels=wheels,
        expires_at=expires_at,
        created_at=clock.now(),
    )
    details = {
        "role": role,
        "casinos": casinos,
        "name": name,
        "wheels": sorted(wheels or ()),
        "expires_at": expires_at,
    }
    record(connection, actor, "key.issued", api_keys, row.id, details=details)
    return row, secret


def mark_revoked(connection: Connection, key_id: str, actor: str) -> None:
    values = {"revoked_at": clock.now()}
    amend(connection, actor, "key.revoked", api_keys, key_id, values, only_if=_NOT_REVOKED)


def mark_used(connection: Connection, times: Mapping[str, datetime]) -> None:
    """Record when each key was last used. `times` is by key id.

    Several processes do this at once. So the rows are updated in one order, and a time never goes
    backwards.
    """
    rows = [(at := clock.to_microseconds(times[key_id]), key_id, at) for key_id in sorted(times)]
    statement = (
        "UPDATE api_keys SET last_used_at = ? WHERE id = ? AND coalesce(last_used_at, 0) < ?"
    )
    execute_many(connection, statement, rows)


def find_key(connection: Connection, key_id: str) -> Row | None:
    return fetch_one(connection, select(api_keys), api_keys.c.id, key_id)


def role_of(connection: Connection, actor: str) -> Role:
    """Return the role of an actor. An actor that is not a stored key counts as an admin."""
    key = find_key(connection, actor)
    return key.role if key else "admin"


def unrevoked_keys(connection: Connection, digests: Collection[str]) -> dict[str, Row]:
    """Return the unrevoked keys that have these digests, by digest."""
    rows = connection.execute(_BY_DIGESTS, {"digests": list(digests)}).all()
    return {row.digest: row for row in rows}


def has_admin_key(connection: Connection) -> bool:
    admins = select(api_keys.c.id).where(api_keys.c.role == "admin", key_is_in_force())
    return connection.execute(admins).first() is not None


def page_of_keys(connection: Connection, paging: Paging) -> RowPage:
    return fetch_page(connection, select(api_keys), api_keys.c.id, paging)
