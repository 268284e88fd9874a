"""API keys. Only a key's SHA-256 digest is stored, which is enough for 256 random bits."""

import hashlib
import secrets
from collections.abc import Sequence
from typing import Literal

from sqlalchemy import Connection, insert, select

from app.base import clock
from app.store.database import Database, take_turns
from app.store.tables import api_keys
from app.store.trail import SYSTEM, record

Role = Literal["admin", "casino", "regulator"]

# Stands as the id of FAIRWHEEL_ADMIN_KEY, which is not stored.
CONFIGURED_ADMIN = "admin"


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create_key(
    connection: Connection, role: Role, casinos: Sequence[str], name: str | None, actor: str
) -> tuple[str, str]:
    """The new key's id, and the key itself."""
    key_id, secret = f"key_{secrets.token_hex(8)}", f"fw_{secrets.token_urlsafe(32)}"
    connection.execute(
        insert(api_keys).values(
            id=key_id,
            digest=digest_of(secret),
            role=role,
            name=name,
            casinos=sorted(set(casinos)),
            created_at=clock.now(),
        )
    )
    details = {"role": role, "casinos": casinos, "name": name}
    record(connection, actor, "key.issued", api_keys, key_id, details=details)
    return key_id, secret


def create_first_admin_key(database: Database) -> str | None:
    """Make an admin key if there is none in force."""
    in_force = select(api_keys.c.id).where(
        api_keys.c.role == "admin", api_keys.c.revoked_at.is_(None)
    )
    with database.write() as connection:
        take_turns(connection, "first admin key")
        if connection.execute(in_force).first():
            return None
        return create_key(connection, "admin", [], "first admin key", SYSTEM)[1]
