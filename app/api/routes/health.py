"""Probes for a load balancer or supervisor. They need no key."""

from typing import Literal

from fastapi import APIRouter

from app.api.runtime import CurrentRuntime
from app.base.fields import Reply
from app.store.operations.health import count_live_workers
from app.workflows.operations.health import check_writes

router = APIRouter(tags=["health"])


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
def ready(runtime: CurrentRuntime) -> Readiness:
    """The database takes writes; otherwise 503."""
    check_writes(runtime.database)
    return Readiness(workers=runtime.database.query(count_live_workers))
