"""Add casinos, and issue and revoke keys."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Self

from pydantic import Field, model_validator

from app.base import clock, limits
from app.base.access import SYSTEM, Role
from app.base.errors import Problem
from app.base.fields import Id, Name, Request, Time
from app.store.access.casinos import insert_casino, unknown_casinos
from app.store.access.keys import create_key, find_key, has_admin_key, mark_revoked, mark_used
from app.store.database import Connection, Database, Row, take_turns
from app.store.wheel.wheels import Wheel, find_wheels


class NewKey(Request):
    role: Role
    casinos: list[Id] = Field(default=[], max_length=limits.CASINOS_PER_KEY)
    wheels: list[Id] = Field(default=[], max_length=limits.WHEELS_PER_KEY)
    """For a feed key: the wheels to which it may send spins and incidents.

    The key loses a wheel when that wheel is transferred or removed.
    """
    name: Name | None = None
    """Who holds the key. The name is shown on the alerts that the key acknowledges."""
    expires_at: Time | None = None

    @model_validator(mode="after")
    def _reach_suits_role(self) -> Self:
        if self.role == "admin" and self.casinos:
            raise ValueError("an admin key reaches every casino, so leave `casinos` out")
        if self.role != "feed" and self.wheels:
            raise ValueError("`wheels` is for a feed key; any other reaches whole casinos")
        needed = "wheels" if self.role == "feed" else "casinos"
        if self.role != "admin" and not getattr(self, needed):
            raise ValueError(f"a {self.role} key needs at least one id in `{needed}`")
        if self.expires_at and self.expires_at <= clock.now():
            raise ValueError("`expires_at` has passed already")
        return self


def add_casino(database: Database, casino_id: str, name: str | None, actor: str) -> Row:
    with database.write() as connection:
        if added := insert_casino(connection, casino_id, name or casino_id, actor):
            return added
    raise Problem(409, f"A casino with the id {casino_id!r} exists already.")


def require_casinos(connection: Connection, ids: Collection[str]) -> None:
    if missing := unknown_casinos(connection, ids):
        raise Problem(422, f"There is no casino {missing[0]!r}; add it with POST /v1/casinos.")


def issue_key(database: Database, new: NewKey, actor: str) -> tuple[Row, str]:
    """Issue a key. Return its row, and the secret that its holder will send."""
    with database.write() as connection:
        require_casinos(connection, new.casinos)
        wheels = _fed_wheels(connection, new)
        casinos = sorted({wheel.casino for wheel in wheels if wheel.casino}) or new.casinos
        return create_key(
            connection,
            new.role,
            casinos,
            new.name,
            actor,
            wheels={wheel.id: [wheel.pk, wheel.transfers] for wheel in wheels} or None,
            expires_at=new.expires_at,
        )


def _fed_wheels(connection: Connection, new: NewKey) -> list[Wheel]:
    found = find_wheels(connection, new.wheels)
    for wheel in new.wheels:
        if wheel not in found:
            raise Problem(422, f"There is no wheel {wheel!r}; add it with POST /v1/wheels.")
        if new.casinos and found[wheel].casino not in new.casinos:
            raise Problem(422, f"The wheel {wheel!r} belongs to none of `casinos`.")
    return list(found.values())


def record_key_use(database: Database, times: Mapping[str, datetime]) -> None:
    with database.write() as connection:
        mark_used(connection, times)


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
