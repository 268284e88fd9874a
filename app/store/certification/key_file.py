"""The signing key. Its private half lives in one file, and nowhere else."""

import os
import tempfile
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

_FILE_NAME = "signing-key.pem"


def load_key(data_dir: Path) -> Ed25519PrivateKey:
    """Load the signing key, or make one on first use.

    Callers must take turns, or two of them could each make a key.
    """
    path = data_dir / _FILE_NAME
    if not path.exists():
        _write_new_key(path)
    key = serialization.load_pem_private_key(path.read_bytes(), password=None)
    if not isinstance(key, Ed25519PrivateKey):
        raise ValueError(f"{path} holds no Ed25519 key")
    return key


def rotate_key(data_dir: Path) -> Ed25519PrivateKey:
    """Replace the signing key. The old private key is lost, and its public half stays published."""
    _write_new_key(data_dir / _FILE_NAME)
    return load_key(data_dir)


def _write_new_key(path: Path) -> None:
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Only the file's owner can read it. It is put in place whole, so no process reads half a key.
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        draft.write(pem)
        draft.flush()
        os.fsync(draft.fileno())
    Path(draft.name).replace(path)
