"""Fit a discrete circular distribution to counts, or find a wheel's shape."""

from typing import Annotated, Literal

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import json_request
from app.api.problems import or_404
from app.api.reach import ReadableWheel
from app.api.replies import RowReply
from app.api.runtime import CurrentRuntime
from app.store.analysis.fits import find_fit
from app.workflows.fits.compute import is_long, run_fit
from app.workflows.fits.queued import queue_fit
from app.workflows.fits.schemas import FitReply, FitRequest
from app.workflows.fits.shape import latest_shape
from core import Shape

router = APIRouter(tags=["fits"])

_COUNTS = [31, 52, 38, 24, 27, 45, 33, 20]


class FitJob(RowReply):
    id: str
    state: Literal["queued", "done", "failed"]
    result: FitReply | None = None
    error: str | None = None


@router.post(
    "/fits",
    response_model=FitReply,
    responses={202: {"model": FitJob, "description": "A long fit; poll its `Location`."}},
    openapi_extra=json_request(
        FitRequest,
        plain={"family": "cdvm", "counts": _COUNTS},
        irregular={
            "family": "cdvm",
            "counts": [12, 30, 21, 4, 6],
            "angles": [0, 0.5, 1, 3, 5],
            "bootstrap": {"draws": 199},
        },
        bayesian={"family": "cdts", "counts": _COUNTS, "method": "bayes"},
    ),
)
async def fit_family(
    runtime: CurrentRuntime, caller: AnyCaller, asked: Annotated[FitRequest, json_body(FitRequest)]
) -> FitReply | Response:
    """Fit one family, on the regular lattice or on the given angles."""
    if not is_long(asked):
        return await runtime.analyses.run(run_fit, asked)
    job = await run_in_threadpool(queue_fit, runtime.database, runtime.jobs, caller.key_id, asked)
    return Response(
        FitJob.of(job).model_dump_json(),
        202,
        {"Location": f"/v1/fits/{job.id}"},
        "application/json",
    )


@router.get("/fits/{fit_id}")
def get_fit(runtime: CurrentRuntime, caller: AnyCaller, fit_id: str) -> FitJob:
    """Get a long fit's state and result. Only the key that asked for it can, for a week."""
    found = runtime.database.query(find_fit, fit_id, owner=caller.key_id)
    return FitJob.of(or_404(found, "fit", which=" that your key asked for"))


@router.get("/wheels/{wheel_id}/shape")
async def get_shape(runtime: CurrentRuntime, wheel: ReadableWheel) -> Shape:
    """Get the shape that best fits the latest report's counts. It is a description, not a test."""
    return await runtime.analyses.run(latest_shape, runtime.database, wheel)
