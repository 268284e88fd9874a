"""What a running process holds, and how a route reaches it."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from app.database import Database
from app.jobs import Jobs
from app.settings import Settings


@dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    jobs: Jobs


async def _service(request: Request) -> Service:
    return request.app.state.service


RunningService = Annotated[Service, Depends(_service)]
