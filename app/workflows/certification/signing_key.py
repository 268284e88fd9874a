"""Use and replace the key that signs certificates."""

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from app.base.access import SYSTEM
from app.base.settings import Settings
from app.store.certification.key_file import load_key, rotate_key
from app.store.certification.signing_keys import publish_key
from app.store.database import Connection, Database, Row, take_turns


def published_signing_key(connection: Connection, settings: Settings) -> Ed25519PrivateKey:
    """Nothing may be signed with a key whose public half cannot be fetched."""
    # Only one process may make the first key. Publishing it takes this lock anyway.
    take_turns(connection, "trail")
    key = load_key(settings.data_dir)
    publish_key(connection, key.public_key(), SYSTEM)
    return key


def rotate_signing_key(database: Database, settings: Settings, actor: str) -> Row:
    key = rotate_key(settings.data_dir)
    with database.write() as connection:
        return publish_key(connection, key.public_key(), actor)
