"""Add casinos, and issue and revoke keys."""

from collections.abc import Collection, Sequence

from app.base.access import SYSTEM, Role
from app.base.errors import Problem
from app.store.casinos import insert_casino, unknown_casinos
from app.store.database import Connection, Database, Row, take_turns
from app.store.keys import create_key, find_key, has_admin_key, mark_revoked


def add_casino(database: Database, casino_id: str, name: str | None, actor: str) -> Row:
    with database.write() as connection:
        if added := insert_casino(connection, casino_id, name or casino_id, actor):
            return added
    raise Problem(409, f"A casino with the id {casino_id!r} exists already.")


def require_casinos(connection: Connection, ids: Collection[str]) -> None:
    if missing := unknown_casinos(connection, ids):
        raise Problem(422, f"There is no casino {missing[0]!r}; add it with POST /v1/casinos.")


def issue_key(
    database: Database, role: Role, casinos: Sequence[str], name: str | None, actor: str
) -> tuple[Row, str]:
    """The new key's row, and the key itself."""
    with database.write() as connection:
        require_casinos(connection, casinos)
        return create_key(connection, role, casinos, name, actor)


def issue_first_admin_key(database: Database) -> str | None:
    """Make an admin key if there is none in force."""
    with database.write() as connection:
        take_turns(connection, "first admin key")
        if has_admin_key(connection):
            return None
        return create_key(connection, "admin", [], "first admin key", SYSTEM)[1]


def revoke_key(database: Database, key_id: str, actor: str) -> Row | None:
    """None if there is no such key."""
    with database.write() as connection:
        if find_key(connection, key_id):
            mark_revoked(connection, key_id, actor)
        return find_key(connection, key_id)
