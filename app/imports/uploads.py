"""A file sent as the raw body, or as the one file of a multipart form."""

from typing import Any

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from app import limits
from app.http.bodies import media_type, read_body, stream_body
from app.http.problems import Problem

_BINARY = {"type": "string", "format": "binary"}
FILE_CONTENT: dict[str, Any] = {
    "text/plain": {"schema": {"type": "string"}, "example": "17,0,32\n5,21\n"},
    "application/octet-stream": {"schema": _BINARY},
    "multipart/form-data": {
        "schema": {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
    },
}


async def read_upload(request: Request) -> bytes:
    if media_type(request) != "multipart/form-data":
        return await read_body(request, limits.STREAM_BODY_BYTES)
    chunks = stream_body(request, limits.STREAM_BODY_BYTES)
    try:
        form = await MultiPartParser(request.headers, chunks, max_files=1, max_fields=0).parse()
    except (MultiPartException, ValueError) as error:
        cause = getattr(error, "message", error)
        detail = f"The form must hold one file, with any options in the URL: {cause}"
        raise Problem(422, detail) from None
    try:
        for upload in form.values():
            if isinstance(upload, UploadFile):
                return await upload.read()
        raise Problem(422, "The form holds no file.")
    finally:
        await form.close()
