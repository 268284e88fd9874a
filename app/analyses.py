"""A one-off report from spins or counts. Nothing is stored."""

from typing import Annotated, Any, Self

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Request
from pydantic import Field, SkipValidation, StrictInt, model_validator

from app import fields, limits
from app.access.callers import AnyCaller
from app.http.bodies import parse_json, read_body, validate
from app.http.openapi import json_request
from app.http.problems import Problem
from app.spins.ingest import without_duplicates
from app.spins.parsing import spins_from_list
from app.spins.schemas import DetailedSpin
from app.wheels.schemas import LayoutField
from core import Report, WheelAnalysis, analyze_counts
from core.arrays import MAX_POCKETS, MAX_TOTAL_COUNT
from core.monitor import DEFAULT_ALPHA

router = APIRouter(prefix="/analyses", tags=["reports"])

# Analyses wait their turn here, and leave the shared threads to ingest and polling.
_TURNS = CapacityLimiter(2)

Count = Annotated[StrictInt, Field(ge=0, le=MAX_TOTAL_COUNT)]


class AnalysisRequest(fields.Request):
    layout: LayoutField
    spins: SkipValidation[list[fields.Label | DetailedSpin] | None] = None
    """Oldest first. Give this or `counts`."""
    counts: Annotated[dict[str, Count], Field(max_length=MAX_POCKETS)] | None = None
    """By label. A label left out counts as zero."""
    alpha: fields.Alpha = DEFAULT_ALPHA

    @model_validator(mode="after")
    def _spins_or_counts(self) -> Self:
        if (self.spins is None) == (self.counts is None):
            raise ValueError("give either `spins` or `counts`")
        return self


@router.post(
    "",
    openapi_extra=json_request(
        AnalysisRequest,
        spins={"layout": "european", "spins": ["17", "0", "32", "5"]},
        counts={"layout": {"labels": ["a", "b", "c"]}, "counts": {"a": 410, "b": 295, "c": 295}},
    ),
)
async def analyze(_: AnyCaller, request: Request) -> Report:
    """A report from spins, or from counts alone. Nothing is stored, and no alert is raised."""
    raw = await read_body(request, limits.JSON_BODY_BYTES)
    return await to_thread.run_sync(lambda: _report(parse_json(raw)), limiter=_TURNS)


def _report(body: Any) -> Report:
    asked = validate(AnalysisRequest, body)
    if asked.counts is not None:
        try:
            asked.layout.counts(asked.counts)
        except ValueError as error:
            raise Problem(422, f"counts: {error}.") from None
        return analyze_counts(asked.layout, asked.counts, alpha=asked.alpha)
    analysis = WheelAnalysis(asked.layout, alpha=asked.alpha)
    spins = without_duplicates(spins_from_list(asked.spins, asked.layout), asked.layout, {})
    analysis.update([spin.position for spin in spins])
    return analysis.report()
