"""Probes for a load balancer or supervisor. They need no key."""

from datetime import timedelta
from typing import Literal

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from sqlalchemy import select, update

from app.api.openapi import binary_reply
from app.api.routes.metrics import count_live_workers, exposition
from app.api.service import RunningService
from app.base import clock
from app.base.fields import Reply
from app.store.tables import write_probe

router = APIRouter(tags=["health"])

_PROBE_EVERY = timedelta(seconds=1)


class Health(Reply):
    status: Literal["ok"] = "ok"


class Readiness(Health):
    workers: int
    """Processes that run jobs. With none, spins are stored but no report is written."""


@router.get("/healthz")
async def alive() -> Health:
    """The process answers."""
    return Health()


@router.get("/readyz")
def ready(service: RunningService) -> Readiness:
    """The database takes writes; otherwise 503."""
    with service.database.read() as connection:
        probed = connection.execute(select(write_probe.c.at)).scalar_one()
        workers = count_live_workers(connection)
    # A long import holds SQLite's one writer, and itself shows that writes work.
    if abs(clock.now() - probed) > _PROBE_EVERY and not service.database.is_writing:
        with service.database.write() as connection:
            connection.execute(update(write_probe).values(at=clock.now()))
    return Readiness(workers=workers)


@router.get("/metrics", **binary_reply("text/plain"))
def metrics(service: RunningService) -> Response:
    """For Prometheus. It names no wheel, casino or key."""
    with service.database.read() as connection:
        return Response(exposition(connection), media_type=CONTENT_TYPE_PLAIN_0_0_4)
