"""Fits too long to answer at once."""

import logging
import secrets
from typing import Literal

from sqlalchemy import func, insert, select, update

from app.api.problems import Problem
from app.base import clock
from app.base.fields import Reply, is_id
from app.store.database import Database, take_turns
from app.store.queue import FIT, JobQueue
from app.store.tables import fit_jobs
from app.workflows.fits.compute import run_fit
from app.workflows.fits.schemas import FitReply, FitRequest

MOST_QUEUED_PER_KEY = 3

logger = logging.getLogger(__name__)


class FitJob(Reply):
    id: str
    state: Literal["queued", "done", "failed"]
    result: FitReply | None = None
    error: str | None = None


def queue_fit(database: Database, queue: JobQueue, owner: str, asked: FitRequest) -> FitJob:
    job = FitJob(id=f"fit_{secrets.token_hex(12)}", state="queued")
    queued = select(func.count()).where(fit_jobs.c.owner == owner, fit_jobs.c.state == "queued")
    with database.write() as connection:
        take_turns(connection, f"fits of {owner}")
        if connection.execute(queued).scalar_one() >= MOST_QUEUED_PER_KEY:
            detail = f"This key has {MOST_QUEUED_PER_KEY} long fits waiting already."
            raise Problem(429, detail, headers={"Retry-After": "30"})
        request = asked.model_dump_json(exclude_unset=True)
        values = {"id": job.id, "owner": owner, "state": job.state, "request": request}
        connection.execute(insert(fit_jobs).values(created_at=clock.now(), **values))
        queue.enqueue(connection, FIT, job.id)
    return job


def find_fit(database: Database, owner: str, fit_id: str) -> FitJob | None:
    query = select(fit_jobs).filter_by(id=fit_id, owner=owner)
    with database.read() as connection:
        row = connection.execute(query).first() if is_id(fit_id) else None
    return FitJob(**row._mapping) if row else None


def run_queued_fit(database: Database, fit_id: str) -> None:
    with database.read() as connection:
        request = connection.scalar(select(fit_jobs.c.request).filter_by(id=fit_id, state="queued"))
    if request is None:
        return
    try:
        reply = run_fit(FitRequest.model_validate_json(request))
        outcome = {"state": "done", "result": reply.model_dump(mode="json")}
    except Problem as problem:
        outcome = {"state": "failed", "error": problem.detail}
    except Exception:
        logger.exception("a fit failed", extra={"fit": fit_id})
        outcome = {"state": "failed", "error": "It failed; the worker's log has the cause."}
    with database.write() as connection:
        connection.execute(update(fit_jobs).filter_by(id=fit_id).values(outcome))
