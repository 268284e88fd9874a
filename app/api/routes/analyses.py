"""A one-off report from spins, counts or a log file. Nothing is stored."""

import difflib
import io
import re
from itertools import islice
from typing import Annotated, Any, BinaryIO, Self

from fastapi import APIRouter, Query, Request
from pydantic import BeforeValidator, Field, SkipValidation, model_validator

from app.api.bodies import media_type, validate
from app.api.callers import AnyCaller
from app.api.openapi import json_content, request_body
from app.api.runtime import CurrentRuntime
from app.api.spin_parsing import spins_from_list
from app.api.spin_schemas import DetailedSpin
from app.api.uploads import FILE_CONTENT, is_form, spooled_upload
from app.base import fields, limits
from app.base.errors import Problem
from app.base.layout_text import layout_from_text
from app.base.layouts import LayoutField, refuse_roulette_settings
from app.base.strict_json import parse_json
from app.imports.common.context import quoted
from app.workflows.analysis.analyze import (
    FileReport,
    LogOptions,
    Payout,
    counts_report,
    list_report,
    log_report,
)
from core import Report
from core.monitor import DEFAULT_ALPHA
from core.numerics.arrays import MAX_POCKETS, MAX_TOTAL_COUNT

router = APIRouter(prefix="/analyses", tags=["reports"])

_OBJECT_START = re.compile(rb"[\s\xbb-\xff]*\{")
Count = Annotated[fields.Count, Field(le=MAX_TOTAL_COUNT)]


class AnalysisRequest(fields.Request):
    layout: LayoutField
    spins: SkipValidation[list[fields.Label | DetailedSpin] | None] = None
    """The spins, oldest first. Give either this or `counts`."""
    counts: Annotated[dict[str, Count], Field(max_length=MAX_POCKETS)] | None = None
    """How often each label came up. A label that is left out counts as zero."""
    alpha: fields.Alpha = DEFAULT_ALPHA
    payout: Annotated[Payout, Field(strict=True)] | None = None
    """What a single pocket pays, to 1.

    By default it is 35 on a wheel of 37 to 39 pockets, and otherwise the number of pockets less 2.
    """

    @model_validator(mode="after")
    def _spins_or_counts(self) -> Self:
        if (self.spins is None) == (self.counts is None):
            raise ValueError("give either `spins` or `counts`")
        return self


class FileOptions(LogOptions):
    layout: str | None = None
    """A layout's name, or a comma-separated list of labels or of `symbol:segments[:payout]`.

    It defaults to the smallest standard layout that has the file's labels.
    """


class _LayoutInUrl(fields.Request):
    layout: Annotated[LayoutField, BeforeValidator(layout_from_text)]


@router.post(
    "",
    openapi_extra=request_body(
        json_content(
            AnalysisRequest,
            spins={"layout": "european", "spins": ["17", "0", "32", "5"]},
            counts={
                "layout": {"labels": ["a", "b", "c"]},
                "counts": {"a": 410, "b": 295, "c": 295},
            },
        )
        | FILE_CONTENT
    ),
)
async def analyze(
    runtime: CurrentRuntime,
    _: AnyCaller,
    request: Request,
    options: Annotated[FileOptions, Query()],
) -> FileReport | Report:
    """A report from spins, counts or a log file. Nothing is stored, and no alert is raised."""
    has_options = bool(request.query_params)
    says_json = media_type(request) == "application/json" and not has_options

    layout = None
    if options.layout is not None:
        layout = validate(_LayoutInUrl, {"layout": options.layout}).layout

    def answer(file: BinaryIO) -> Report:
        is_file = is_form(request) or options.layout
        body = None if is_file else _request_body(file, says_json=says_json)
        if body is None:
            unused = _settings(_small_object(file))
            report = log_report(file, layout, options)
            if unused:
                report.warnings.append(
                    f"The body was read as a log file, so its {quoted(unused)} had no effect. "
                    "A file takes its options in the URL."
                )
            return report
        if has_options:
            detail = "This body holds its own settings, so it takes no options in the URL."
            raise Problem(422, f"{detail} To read it as a file, add ?layout=.")
        return _report(body)

    async with spooled_upload(request) as file:
        return await runtime.analyses.run(answer, file)


def _request_body(file: BinaryIO, *, says_json: bool) -> dict[str, Any] | None:
    """The body as an `AnalysisRequest` would have it, or None for a log file."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    raw = file.read(limits.JSON_BODY_BYTES)
    # Without its zero bytes, UTF-16 can be searched too.
    text = raw.replace(b"\0", b"")
    names_layout = b'"layout"' in text
    if not _OBJECT_START.match(text):
        return None
    if not (names_layout or says_json):
        found = _small_object(file)
        return found if _is_request(found) else None
    if size > limits.JSON_BODY_BYTES:
        limit = f"{limits.JSON_BODY_BYTES:,} bytes for this request"
        raise Problem(413, f"The body is over the limit of {limit}; a log file needs ?layout=.")
    try:
        body = parse_json(raw)
    except Problem:
        if re.search(rb"\}\s*\n\s*\{", text):
            return None
        raise
    is_bare = body.keys() <= AnalysisRequest.model_fields.keys()
    return body if "layout" in body or is_bare or _is_request(body) else None


def _small_object(file: BinaryIO) -> dict[str, Any]:
    """The body, if it is one JSON object of a request's size."""
    file.seek(0)
    raw = file.read(limits.JSON_BODY_BYTES + 1)
    file.seek(0)
    if len(raw) > limits.JSON_BODY_BYTES or not _OBJECT_START.match(raw.replace(b"\0", b"")):
        return {}
    try:
        body = parse_json(raw)
    except Problem:
        return {}
    return body if isinstance(body, dict) else {}


def _settings(body: dict[str, Any]) -> list[str]:
    """The names in the body that look like a request's settings, even if misspelt."""
    return [
        name
        for name in islice(body, 100)
        if difflib.get_close_matches(name[:20].lower(), ("layout", "alpha", "payout"), cutoff=0.75)
    ]


def _is_request(body: dict[str, Any]) -> bool:
    """Whether the body holds spins or counts, some settings, and nothing else."""
    settings = _settings(body)
    return bool(settings) and body.keys() - settings in ({"spins"}, {"counts"}, {"spins", "counts"})


def _report(body: Any) -> Report:
    asked = validate(AnalysisRequest, body)
    refuse_roulette_settings(asked.layout, asked.payout)
    if asked.counts is not None:
        return counts_report(asked.layout, asked.counts, alpha=asked.alpha, payout=asked.payout)
    spins = spins_from_list(asked.spins, asked.layout)
    return list_report(asked.layout, spins, alpha=asked.alpha, payout=asked.payout)
