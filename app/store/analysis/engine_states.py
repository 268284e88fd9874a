"""Each wheel's saved engine: a cache, which can always be rebuilt from the log."""

from sqlalchemy import delete, select

from app.store.database import Connection, Row, upsert
from app.store.tables import engine_states


def save_state(connection: Connection, wheel_pk: int, last_spin: int, state: bytes) -> None:
    saved = {"last_spin": last_spin, "state": state}
    statement = upsert(connection, engine_states).values(wheel_pk=wheel_pk, **saved)
    connection.execute(statement.on_conflict_do_update(index_elements=["wheel_pk"], set_=saved))


def find_state(connection: Connection, wheel_pk: int, *, through: int) -> Row | None:
    """Return the wheel's saved state, unless it was saved after the spin `through`."""
    usable = engine_states.c.last_spin <= through
    return connection.execute(
        select(engine_states).filter_by(wheel_pk=wheel_pk).where(usable)
    ).first()


def drop_state(connection: Connection, wheel_pk: int, *, if_it_saw_spin: int) -> None:
    stale = engine_states.c.last_spin >= if_it_saw_spin
    connection.execute(delete(engine_states).filter_by(wheel_pk=wheel_pk).where(stale))
