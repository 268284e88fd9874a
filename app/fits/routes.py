"""Fit a discrete circular distribution to counts."""

from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter

from app.access.callers import AnyCaller
from app.fits.compute import run_fit
from app.fits.schemas import FitReply, FitRequest
from app.http.bodies import json_body
from app.http.openapi import json_request

router = APIRouter(prefix="/fits", tags=["fits"])

# Fits wait their turn here, and leave the shared threads to ingest and polling.
_TURNS = CapacityLimiter(2)
_COUNTS = [31, 52, 38, 24, 27, 45, 33, 20]


@router.post(
    "",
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
async def fit_family(_: AnyCaller, asked: Annotated[FitRequest, json_body(FitRequest)]) -> FitReply:
    """Fit one family, on the regular lattice or on the given angles."""
    return await to_thread.run_sync(run_fit, asked, limiter=_TURNS)
