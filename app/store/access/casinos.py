"""Casinos. A casino owns wheels, and a key reaches casinos."""

from collections.abc import Collection

from sqlalchemy import select

from app.base import clock
from app.base.access import Caller
from app.store.database import Connection, Row, insert_new
from app.store.events.trail import record
from app.store.reading import Paging, RowPage, fetch_one, fetch_page, in_reach
from app.store.tables import casinos


def insert_casino(connection: Connection, casino_id: str, name: str, actor: str) -> Row | None:
    """Add a casino, or return None if the id is taken."""
    if row := insert_new(connection, casinos, id=casino_id, name=name, created_at=clock.now()):
        record(connection, actor, "casino.added", casinos, casino_id)
    return row


def find_casino(connection: Connection, casino_id: str) -> Row | None:
    return fetch_one(connection, select(casinos), casinos.c.id, casino_id)


def unknown_casinos(connection: Connection, ids: Collection[str]) -> list[str]:
    known = connection.scalars(select(casinos.c.id).where(casinos.c.id.in_(ids)))
    return sorted(set(ids) - set(known))


def page_of_casinos(connection: Connection, caller: Caller, paging: Paging) -> RowPage:
    query = select(casinos).where(in_reach(caller, casinos.c.id))
    return fetch_page(connection, query, casinos.c.id, paging)
