"""A file sent as the raw body, or as the one file of a multipart form."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO, cast

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from app.http.bodies import media_type, stream_body
from app.http.problems import Problem
from app.imports import limits
from app.limits import MIB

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
        yield upload.file
    finally:
        await upload.close()


async def _form_file(request: Request, limit: int) -> UploadFile:
    chunks = stream_body(request, limit)
    try:
        form = await MultiPartParser(request.headers, chunks, max_files=1, max_fields=0).parse()
    except (MultiPartException, ValueError) as error:
        cause = getattr(error, "message", error)
        detail = f"The form must hold one file, with any options in the URL: {cause}"
        raise Problem(422, detail) from None
    for upload in form.values():
        if isinstance(upload, UploadFile):
            return upload
    raise Problem(422, "The form holds no file.")
