"""API keys. Only a key's SHA-256 digest is stored, which is enough for 256 random bits."""

import hashlib
import secrets
from collections.abc import Collection, Sequence

from sqlalchemy import bindparam, select

from app.base import clock
from app.base.access import Role
from app.store.database import Connection, Row, insert_row
from app.store.reading import Paging, RowPage, fetch_one, fetch_page
from app.store.tables import api_keys
from app.store.trail import amend, record

_IN_FORCE = api_keys.c.revoked_at.is_(None)
_BY_DIGESTS = select(api_keys).where(
    api_keys.c.digest.in_(bindparam("digests", expanding=True)), _IN_FORCE
)


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create_key(
    connection: Connection, role: Role, casinos: Sequence[str], name: str | None, actor: str
) -> tuple[Row, str]:
    """The new key's row, and the key itself."""
    secret = f"fw_{secrets.token_urlsafe(32)}"
    row = insert_row(
        connection,
        api_keys,
        id=f"key_{secrets.token_hex(8)}",
        digest=digest_of(secret),
        role=role,
        name=name,
        casinos=sorted(set(casinos)),
        created_at=clock.now(),
    )
    details = {"role": role, "casinos": casinos, "name": name}
    record(connection, actor, "key.issued", api_keys, row.id, details=details)
    return row, secret


def mark_revoked(connection: Connection, key_id: str, actor: str) -> None:
    values = {"revoked_at": clock.now()}
    amend(connection, actor, "key.revoked", api_keys, key_id, values, only_if=_IN_FORCE)


def find_key(connection: Connection, key_id: str) -> Row | None:
    return fetch_one(connection, select(api_keys), api_keys.c.id, key_id)


def role_of(connection: Connection, actor: str) -> Role:
    """Of whoever a row names as having acted. One that is no stored key is the operator."""
    key = find_key(connection, actor)
    return key.role if key else "admin"


def keys_in_force(connection: Connection, digests: Collection[str]) -> dict[str, Row]:
    """By digest."""
    rows = connection.execute(_BY_DIGESTS, {"digests": list(digests)}).all()
    return {row.digest: row for row in rows}


def has_admin_key(connection: Connection) -> bool:
    admins = select(api_keys.c.id).where(api_keys.c.role == "admin", _IN_FORCE)
    return connection.execute(admins).first() is not None


def page_of_keys(connection: Connection, paging: Paging) -> RowPage:
    return fetch_page(connection, select(api_keys), api_keys.c.id, paging)
