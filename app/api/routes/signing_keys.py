"""Publish the public keys, and rotate the signing key."""

from datetime import datetime

from fastapi import APIRouter
from sqlalchemy import select

from app.api.callers import Admin
from app.api.replies import Page
from app.api.service import RunningService
from app.base.fields import Reply
from app.documents import signing
from app.store.tables import signing_keys
from app.workflows.certification.issuing import publish_key

router = APIRouter(prefix="/signing-keys", tags=["certification"])


class PublicKey(Reply):
    id: str
    pem: str
    created_at: datetime


@router.get("")
def list_signing_keys(service: RunningService) -> Page[PublicKey]:
    """Every key that was ever in use, oldest first. Needs no key."""
    with service.database.read() as connection:
        rows = connection.execute(select(signing_keys).order_by(signing_keys.c.created_at))
        return Page(items=[PublicKey(**row._mapping) for row in rows], next=None)


@router.post("", status_code=201)
def rotate_signing_key(service: RunningService, caller: Admin) -> PublicKey:
    """Replaces the key in this server's data directory. Old certificates stay verifiable."""
    key = signing.rotate_key(service.settings.data_dir)
    with service.database.write() as connection:
        key_id = publish_key(connection, key, caller.key_id)
        return PublicKey(
            **connection.execute(select(signing_keys).filter_by(id=key_id)).one()._mapping
        )
