"""Fetch, check and revoke certificates."""

import json
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response
from sqlalchemy import Row, select

from app.api.bodies import json_body
from app.api.callers import AnyCaller
from app.api.openapi import binary_reply, json_request
from app.api.problems import Problem
from app.api.reach import ReadableWheel
from app.api.replies import IdCursor, Limit, Page, fetch_page
from app.api.service import RunningService
from app.base.fields import Reason, Reply, Request, is_id
from app.documents.certificate import Bundle, SignedCertificate
from app.documents.pdf import render_pdf
from app.store.certificates import CertificateStatus, set_status, status_now
from app.store.tables import certificates, wheels
from app.store.wheels import load_wheel
from app.workflows.certification.bundle import build_bundle

router = APIRouter(tags=["certification"])


class Revocation(Request):
    reason: Reason


class PublicStatus(Reply):
    id: str
    status: CertificateStatus


class Standing(PublicStatus):
    status_reason: str | None
    status_changed_at: datetime
    issued_at: datetime
    expires_at: datetime

    @staticmethod
    def of(row: Row[Any]) -> "Standing":
        return Standing.model_validate(row._asdict() | {"status": row.status_now})


def _reachable_certificate(
    service: RunningService, caller: AnyCaller, certificate_id: str
) -> Row[Any]:
    query = select(certificates, status_now().label("status_now")).join(wheels)
    query = query.where(certificates.c.id == certificate_id, caller.reach(wheels.c.casino))
    with service.database.read() as connection:
        row = connection.execute(query).first() if is_id(certificate_id) else None
    if row is None:
        raise Problem(404, "There is no certificate with this id that your key can reach.")
    return row


Stored = Annotated[Row[Any], Depends(_reachable_certificate)]


@router.get("/wheels/{wheel_id}/certificates")
def list_certificates(
    service: RunningService, wheel: ReadableWheel, cursor: IdCursor = None, limit: Limit = 100
) -> Page[Standing]:
    query = select(certificates, status_now().label("status_now")).filter_by(wheel_pk=wheel.pk)
    with service.database.read() as connection:
        rows, following = fetch_page(connection, query, certificates.c.id, cursor, limit)
    return Page(items=[Standing.of(row) for row in rows], next=following)


# Before the JSON route, whose id would swallow the suffix.
@router.get("/certificates/{certificate_id}.pdf", **binary_reply("application/pdf"))
def get_certificate_pdf(stored: Stored) -> Response:
    """The same content as the signed JSON, marked if it is no longer valid."""
    pdf = render_pdf(SignedCertificate.model_validate_json(stored.document), stored.status_now)
    return Response(pdf, media_type="application/pdf", headers=_download(stored, "pdf", "inline"))


@router.get("/certificates/{certificate_id}", response_model=SignedCertificate)
def get_certificate(stored: Stored) -> Response:
    """Exactly as signed. Its status is not part of it, and may have changed since."""
    return Response(stored.document, media_type="application/json")


@router.get("/certificates/{certificate_id}/bundle", response_model=Bundle)
def get_evidence_bundle(service: RunningService, stored: Stored) -> Response:
    """The certificate with its spins, for `fairwheel verify`."""
    with service.database.read() as connection:
        bundle = build_bundle(connection, load_wheel(connection, stored.wheel_pk), stored.document)
    headers = _download(stored, "bundle.json", "attachment")
    return Response(json.dumps(bundle), media_type="application/json", headers=headers)


@router.get("/certificates/{certificate_id}/status")
def get_certificate_status(service: RunningService, certificate_id: str) -> PublicStatus:
    """Needs no key, and tells nothing else."""
    query = select(status_now()).where(certificates.c.id == certificate_id)
    with service.database.read() as connection:
        status = connection.scalar(query) if is_id(certificate_id) else None
    if status is None:
        raise Problem(404, "There is no certificate with this id.")
    return PublicStatus.model_validate({"id": certificate_id, "status": status})


@router.post(
    "/certificates/{certificate_id}/revoke",
    openapi_extra=json_request(Revocation, tampering={"reason": "The seal was found broken."}),
)
def revoke_certificate(
    service: RunningService,
    caller: AnyCaller,
    stored: Stored,
    revocation: Annotated[Revocation, json_body(Revocation)],
) -> Standing:
    """Final. The first revocation's reason stands."""
    caller.require("admin", "regulator", to="revoke a certificate")
    with service.database.write() as connection:
        load_wheel(connection, stored.wheel_pk, lock=True)
        if connection.scalar(select(certificates.c.status).filter_by(id=stored.id)) != "revoked":
            set_status(connection, stored.id, "revoked", revocation.reason, caller.key_id)
    return Standing.of(_reachable_certificate(service, caller, stored.id))


def _download(stored: Row[Any], suffix: str, disposition: str) -> dict[str, str]:
    return {"Content-Disposition": f'{disposition}; filename="{stored.id}.{suffix}"'}
