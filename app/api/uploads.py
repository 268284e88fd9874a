"""A file sent as the raw body, or as the one file of a multipart form."""

import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO, cast

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from app.api.bodies import media_type, stream_body
from app.base.errors import Problem
from app.base.limits import MIB
from app.imports import limits

_BINARY = {"type": "string", "format": "binary"}
FILE_CONTENT: dict[str, Any] = {
    "text/plain": {"schema": {"type": "string"}, "example": "17,0,32\n5,21\n"},
    "application/octet-stream": {"schema": _BINARY},
    "multipart/form-data": {
        "schema": {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
    },
}


def is_form(request: Request) -> bool:
    return media_type(request) == "multipart/form-data"


@asynccontextmanager
async def spooled_upload(
    request: Request, limit: int = limits.FILE_BYTES
) -> AsyncIterator[BinaryIO]:
    """Anything but a small file waits on disk."""
    if is_form(request):
        upload = await _form_file(request, limit)
    else:
        upload = UploadFile(cast(BinaryIO, SpooledTemporaryFile(MIB)))  # noqa: SIM115
    try:
        if not is_form(request):
            async for chunk in stream_body(request, limit):
                await upload.write(chunk)
        try:
            yield upload.file
        except Problem as problem:
            # This is the type that curl gives a body unless told otherwise.
            is_curls = media_type(request) == "application/x-www-form-urlencoded"
            if is_curls and problem.status in (413, 422) and "choices" not in problem.members:
                problem.detail += _curl_hint(upload.file)
            raise
    finally:
        await upload.close()


def _curl_hint(file: BinaryIO) -> str:
    file.seek(0)
    head = file.read(MIB)
    is_json = head.lstrip()[:1] in (b"{", b"[") and b"}{" not in head
    if not head or is_json or b"\n" in head or b"\r" in head:
        return ""
    if re.fullmatch(rb"[^,;]{1,200}\.(csv|tsv|txt|log|json|ndjson|xlsx)", head):
        return " The body is a file's name. To send the file, use curl --data-binary @FILE."
    return " The body has no line ends: curl -d strips them, so use --data-binary @FILE."


async def _form_file(request: Request, limit: int) -> UploadFile:
    chunks = stream_body(request, limit)
    try:
        form = await MultiPartParser(request.headers, chunks, max_files=1, max_fields=0).parse()
    except (MultiPartException, ValueError) as error:
        cause = getattr(error, "message", error)
        detail = f"The form must hold one file, with any options in the URL: {cause}"
        if "fields" in str(cause):
            detail = (
                "The form holds text where it must hold one file, with any options in the URL. "
                "With curl, a file's name needs its @: -F file=@log.csv."
            )
        raise Problem(422, detail) from None
    for upload in form.values():
        if isinstance(upload, UploadFile):
            return upload
    raise Problem(422, "The form holds no file.")
