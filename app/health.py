"""Probes for a load balancer or supervisor. They need no key."""

from typing import Literal

from fastapi import APIRouter
from sqlalchemy import select

from app.fields import Reply
from app.service import RunningService
from app.tables import wheels

router = APIRouter(tags=["health"])


class Health(Reply):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def alive() -> Health:
    """The process answers."""
    return Health()


@router.get("/readyz")
def ready(service: RunningService) -> Health:
    """The database answers too."""
    with service.database.read() as connection:
        connection.execute(select(wheels.c.pk).limit(1))
    return Health()
