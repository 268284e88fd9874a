"""Long fits, waiting or done."""

import secrets
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import delete, select, update

from app.base import clock
from app.store.database import Connection, Row, insert_row
from app.store.reading import fetch_one
from app.store.tables import fit_jobs


def insert_fit(connection: Connection, owner: str, request: str) -> Row:
    values = {"id": f"fit_{secrets.token_hex(12)}", "owner": owner, "request": request}
    return insert_row(connection, fit_jobs, state="queued", created_at=clock.now(), **values)


def find_fit(connection: Connection, fit_id: str, /, **columns: Any) -> Row | None:
    """Return the fit, if it has these values in these columns."""
    return fetch_one(connection, select(fit_jobs).filter_by(**columns), fit_jobs.c.id, fit_id)


def queued_fits(connection: Connection, /, **columns: Any) -> Sequence[str]:
    return connection.scalars(select(fit_jobs.c.id).filter_by(state="queued", **columns)).all()


def update_fit(connection: Connection, fit_id: str, **values: Any) -> None:
    connection.execute(update(fit_jobs).filter_by(id=fit_id).values(values))


def delete_fits_before(connection: Connection, moment: datetime) -> None:
    connection.execute(delete(fit_jobs).where(fit_jobs.c.created_at < moment))
