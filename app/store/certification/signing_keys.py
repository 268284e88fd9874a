"""The public half of every signing key that was ever in use."""

from collections.abc import Sequence

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from sqlalchemy import select

from app.base import clock
from app.documents import signing
from app.store.database import Connection, Row, insert_new
from app.store.events.trail import record
from app.store.tables import signing_keys


def publish_key(connection: Connection, public: Ed25519PublicKey, actor: str) -> Row:
    key_id, pem = signing.key_id(public), signing.public_pem(public)
    if insert_new(connection, signing_keys, id=key_id, pem=pem, created_at=clock.now()):
        record(connection, actor, "signing_key.published", signing_keys, key_id)
    return connection.execute(select(signing_keys).filter_by(id=key_id)).one()


def published_keys(connection: Connection) -> Sequence[Row]:
    return connection.execute(select(signing_keys).order_by(signing_keys.c.created_at)).all()
