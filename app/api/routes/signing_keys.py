"""Publish the public keys, and rotate the signing key."""

from datetime import datetime

from fastapi import APIRouter

from app.api.callers import Admin
from app.api.replies import Page, RowReply, page_of
from app.api.runtime import CurrentRuntime
from app.store.certification.signing_keys import published_keys
from app.workflows.certification import signing_key

router = APIRouter(prefix="/signing-keys", tags=["certification"])


class PublicKey(RowReply):
    id: str
    pem: str
    created_at: datetime


@router.get("")
def list_signing_keys(runtime: CurrentRuntime) -> Page[PublicKey]:
    """List every public signing key ever used, oldest first. This needs no API key."""
    return page_of(PublicKey.of, (runtime.database.query(published_keys), None))


@router.post("", status_code=201)
def rotate_signing_key(runtime: CurrentRuntime, caller: Admin) -> PublicKey:
    """Replace the signing key in this server's data directory. Old certificates still verify."""
    return PublicKey.of(
        signing_key.rotate_signing_key(runtime.database, runtime.settings, caller.key_id)
    )
