"""Fetch, check and revoke certificates."""

import json
from datetime import datetime
from typing import Annotated, Self

from fastapi import APIRouter, Depends, Response

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import binary_reply, json_request
from app.api.problems import or_404
from app.api.reach import ReadableWheel
from app.api.replies import IdCursor, Limit, Page, download, page_of
from app.api.runtime import CurrentRuntime
from app.base.fields import Reason, Request
from app.documents.certificate import Bundle, SignedCertificate
from app.documents.pdf import render_pdf
from app.documents.worth import Worth, appraise
from app.store.certification.certificates import (
    find_certificate,
    page_of_certificates,
)
from app.store.reading import Paging
from app.store.records import CertificateStatus, StoredCertificate
from app.workflows.certification import statuses
from app.workflows.certification.bundle import bundle_of

router = APIRouter(tags=["certification"])


class Revocation(Request):
    reason: Reason


class PublicStatus(Worth):
    id: str
    status: CertificateStatus

    @classmethod
    def of(cls, stored: StoredCertificate) -> Self:
        worth = appraise(stored.document)[0].model_dump()
        return cls.model_validate(vars(stored) | worth)


# The name is released, as a schema of the OpenAPI document.
class Standing(PublicStatus):
    status_reason: str | None
    status_changed_at: datetime
    issued_at: datetime
    expires_at: datetime


def _reachable_certificate(
    runtime: CurrentRuntime, caller: AnyCaller, certificate_id: str
) -> StoredCertificate:
    return or_404(runtime.database.query(find_certificate, certificate_id, caller), "certificate")


Stored = Annotated[StoredCertificate, Depends(_reachable_certificate)]


@router.get("/wheels/{wheel_id}/certificates")
def list_certificates(
    runtime: CurrentRuntime, wheel: ReadableWheel, cursor: IdCursor = None, limit: Limit = 100
) -> Page[Standing]:
    found = runtime.database.query(page_of_certificates, wheel, Paging(cursor, limit))
    return page_of(Standing.of, found)


# This must come before the JSON route, whose id would swallow the suffix.
@router.get("/certificates/{certificate_id}.pdf", **binary_reply("application/pdf"))
def get_certificate_pdf(runtime: CurrentRuntime, stored: Stored) -> Response:
    """Download the certificate as a PDF. It is marked if the certificate is no longer valid."""
    base = runtime.settings.public_url
    pdf = render_pdf(stored.signed, stored.status, base and f"{base}/certificates/{stored.id}")
    return Response(
        pdf, media_type="application/pdf", headers=download(f"{stored.id}.pdf", "inline")
    )


@router.get("/certificates/{certificate_id}", response_model=SignedCertificate)
def get_certificate(stored: Stored) -> Response:
    """Get the certificate exactly as it was signed. For its present status, see `/status`."""
    return Response(stored.document, media_type="application/json")


@router.get("/certificates/{certificate_id}/bundle", response_model=Bundle)
def get_evidence_bundle(runtime: CurrentRuntime, stored: Stored) -> Response:
    """Download the certificate with its spins, for `fairwheel verify`."""
    bundle = runtime.database.query(bundle_of, stored)
    headers = download(f"{stored.id}.bundle.json")
    return Response(json.dumps(bundle), media_type="application/json", headers=headers)


@router.get("/certificates/{certificate_id}/status")
def get_certificate_status(runtime: CurrentRuntime, certificate_id: str) -> PublicStatus:
    """Get a certificate's status. This needs no key, and the reply names no casino or wheel.

    `/certificates/{id}`, without `/v1`, shows the same as a web page.
    """
    found = or_404(
        runtime.database.query(find_certificate, certificate_id), "certificate", which=""
    )
    return PublicStatus.of(found)


@router.post(
    "/certificates/{certificate_id}/revoke",
    openapi_extra=json_request(Revocation, tampering={"reason": "The seal was found broken."}),
)
def revoke_certificate(
    runtime: CurrentRuntime,
    caller: AnyCaller,
    stored: Stored,
    revocation: Annotated[Revocation, json_body(Revocation)],
) -> Standing:
    """Revoke a certificate for good. If it is revoked already, the first reason is kept."""
    caller.require("admin", "regulator", to="revoke a certificate")
    statuses.revoke_certificate(runtime.database, stored, revocation.reason, caller)
    return Standing.of(_reachable_certificate(runtime, caller, stored.id))
