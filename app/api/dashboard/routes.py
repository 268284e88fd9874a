"""Serve the pages. The dashboard's files hold no data: it calls /v1 with its user's key."""

import hashlib
from importlib.resources import files

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from app.api.runtime import CurrentRuntime
from app.base.errors import Problem
from app.documents.certificate import SignedCertificate
from app.documents.status_page import status_page, unknown_page
from app.store.certification.certificates import find_certificate

router = APIRouter(include_in_schema=False)

# Plots need the key in a header, so they are fetched and then shown as blobs.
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
# Not `mimetypes`, whose answers depend on the host, while a module needs the right one.
_MEDIA_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}
_FILES = {
    file.name: file
    for file in (files("app.api.dashboard") / "static").iterdir()
    if file.name.rpartition(".")[2] in _MEDIA_TYPES
}


@router.get("/")
def dashboard_page(request: Request) -> Response:
    return dashboard_file(request, "index.html")


@router.get("/dashboard/{name}")
def dashboard_file(request: Request, name: str) -> Response:
    if name not in _FILES:
        raise Problem(404, "The dashboard has no such file.")
    content = _FILES[name].read_bytes()
    headers = _HEADERS | {"ETag": f'"{hashlib.sha256(content).hexdigest()[:32]}"'}
    if headers["ETag"] in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=_MEDIA_TYPES[name.rpartition(".")[2]], headers=headers)


@router.get("/certificates/{certificate_id}")
def certificate_page(runtime: CurrentRuntime, certificate_id: str) -> Response:
    if (found := runtime.database.query(find_certificate, certificate_id)) is None:
        return HTMLResponse(unknown_page(), 404, _HEADERS)
    certificate = SignedCertificate.model_validate_json(found.document).certificate
    return HTMLResponse(status_page(certificate, found.status_now), headers=_HEADERS)
