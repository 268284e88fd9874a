"""Signs of life: the workers' heartbeats, and the row that shows that writes work."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import delete, func, select, update

from app.base import clock
from app.store.database import Connection, Row, upsert
from app.store.tables import workers, write_probe

DEAD_AFTER_SECONDS = 20.0


def record_beat(connection: Connection, worker_id: str, host: str, pid: int) -> None:
    first = {"id": worker_id, "host": host, "pid": pid, "beats": 0, "seen_at": clock.now()}
    again = {"beats": workers.c.beats + 1, "seen_at": clock.now()}
    insert = upsert(connection, workers).values(first)
    connection.execute(insert.on_conflict_do_update(index_elements=["id"], set_=again))


def every_worker(connection: Connection) -> Sequence[Row]:
    return connection.execute(select(workers)).all()


def count_live_workers(connection: Connection) -> int:
    recent = workers.c.seen_at > clock.now() - timedelta(seconds=DEAD_AFTER_SECONDS)
    return connection.execute(select(func.count()).where(recent)).scalar_one()


def remove_worker(connection: Connection, worker_id: str) -> bool:
    """Delete a worker's row. Return False if it was gone already."""
    return bool(connection.execute(delete(workers).filter_by(id=worker_id)).rowcount)


def last_probe(connection: Connection) -> datetime:
    return connection.execute(select(write_probe.c.at)).scalar_one()


def probe(connection: Connection) -> None:
    connection.execute(update(write_probe).values(at=clock.now()))
