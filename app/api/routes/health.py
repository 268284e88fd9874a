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
    """How many processes run jobs. With none, spins are stored but no report is written."""


@router.get("/healthz")
async def alive() -> Health:
    """Check that the process is running."""
    return Health()


@router.get("/readyz")
def ready(runtime: CurrentRuntime) -> Readiness:
    """Check that the database takes writes. The reply is a 503 if it does not."""
    check_writes(runtime.database)
    return Readiness(workers=runtime.database.query(count_live_workers))
