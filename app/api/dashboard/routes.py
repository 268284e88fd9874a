"""Serve the pages. The dashboard's files hold no data: it calls /v1 with its user's key."""

import hashlib
from collections.abc import Callable, Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from app.api.dashboard.wording import SCRIPT_NAME, rulebook_script
from app.api.runtime import CurrentRuntime
from app.base.errors import Problem
from app.documents.status_page import status_page, unknown_page
from app.store.certification.certificates import find_certificate

router = APIRouter(include_in_schema=False)

# `blob:` is for plots. An <img> cannot send the key, so a script fetches each plot as a blob.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
# A browser refuses a script of the wrong type, and the answers of `mimetypes` depend on the host.
_MEDIA_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}

_Read = Callable[[], bytes]


def _files_in(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, _Read]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _files_in(entry, f"{prefix}{entry.name}/")
        elif entry.name.rpartition(".")[2] in _MEDIA_TYPES:
            yield prefix + entry.name, entry.read_bytes


# A request's path is only ever looked up here, so it cannot reach a file outside the folder.
_FILES = dict(_files_in(files("app.api.dashboard") / "static")) | {SCRIPT_NAME: rulebook_script}


@router.get("/")
def dashboard_page(request: Request) -> Response:
    return dashboard_file(request, "index.html")


@router.get("/dashboard/{name:path}")
def dashboard_file(request: Request, name: str) -> Response:
    if name not in _FILES:
        raise Problem(404, "The dashboard has no such file.")
    content = _FILES[name]()
    headers = _HEADERS | {"ETag": f'"{hashlib.sha256(content).hexdigest()[:32]}"'}
    if headers["ETag"] in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=_MEDIA_TYPES[name.rpartition(".")[2]], headers=headers)


@router.get("/certificates/{certificate_id}")
def certificate_page(runtime: CurrentRuntime, certificate_id: str) -> Response:
    if (found := runtime.database.query(find_certificate, certificate_id)) is None:
        return HTMLResponse(unknown_page(), 404, _HEADERS)
    return HTMLResponse(status_page(found.signed.certificate, found.status), headers=_HEADERS)
