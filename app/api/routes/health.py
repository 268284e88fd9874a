"""Probes for a load balancer or supervisor. They need no key."""

from typing import Literal

from fastapi import APIRouter

from app.api.service import RunningService
from app.base.fields import Reply
from app.store.health import count_live_workers
from app.workflows.health import check_writes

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
def ready(service: RunningService) -> Readiness:
    """The database takes writes; otherwise 503."""
    check_writes(service.database)
    return Readiness(workers=service.database.query(count_live_workers))
