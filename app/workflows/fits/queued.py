"""Fits too long to answer at once."""

import logging

from app.base.errors import Problem
from app.store.analysis.fits import find_fit, insert_fit, queued_fits, update_fit
from app.store.database import Connection, Database, Row, take_turns
from app.store.operations.queue import FIT, JobQueue
from app.workflows.fits.compute import run_fit
from app.workflows.fits.schemas import FitRequest

MOST_QUEUED_PER_KEY = 3
_MOST_DEATHS = 3

logger = logging.getLogger(__name__)


def queue_fit(database: Database, queue: JobQueue, owner: str, asked: FitRequest) -> Row:
    with database.write() as connection:
        take_turns(connection, f"fits of {owner}")
        if len(queued_fits(connection, owner=owner)) >= MOST_QUEUED_PER_KEY:
            detail = f"This key has {MOST_QUEUED_PER_KEY} long fits waiting already."
            raise Problem(429, detail, headers={"Retry-After": "30"})
        job = insert_fit(connection, owner, asked.model_dump_json(exclude_unset=True))
        queue.enqueue(connection, FIT, job.id)
    return job


def run_queued_fit(database: Database, fit_id: str) -> None:
    if (job := database.query(find_fit, fit_id, state="queued")) is None:
        return
    try:
        reply = run_fit(FitRequest.model_validate_json(job.request))
        outcome = {"state": "done", "result": reply.model_dump(mode="json")}
    except Problem as problem:
        outcome = {"state": "failed", "error": problem.detail}
    except Exception:
        logger.exception("a fit failed", extra={"fit": fit_id})
        outcome = {"state": "failed", "error": "It failed; the worker's log has the cause."}
    with database.write() as connection:
        update_fit(connection, fit_id, **outcome)


def note_death(connection: Connection, fit_id: str) -> None:
    """Count a worker's death against the fit that it was running. Too many deaths fail the fit."""
    if job := find_fit(connection, fit_id, state="queued"):
        update_fit(connection, fit_id, deaths=job.deaths + 1)
        if job.deaths + 1 >= _MOST_DEATHS:
            error = f"Its worker died {_MOST_DEATHS} times; it may need more memory."
            update_fit(connection, fit_id, state="failed", error=error)
