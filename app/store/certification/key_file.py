"""The signing key. Its private half lives in one file, and nowhere else."""

import os
import tempfile
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

_FILE_NAME = "signing-key.pem"


def load_key(data_dir: Path) -> Ed25519PrivateKey:
    """Made on first use. Callers take turns, or two could each make one."""
    path = data_dir / _FILE_NAME
    if not path.exists():
        _write_new_key(path)
    key = serialization.load_pem_private_key(path.read_bytes(), password=None)
    if not isinstance(key, Ed25519PrivateKey):
        raise ValueError(f"{path} holds no Ed25519 key")
    return key


def rotate_key(data_dir: Path) -> Ed25519PrivateKey:
    """The old private key is gone for good; its public half stays published."""
    _write_new_key(data_dir / _FILE_NAME)
    return load_key(data_dir)


def _write_new_key(path: Path) -> None:
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Readable by its owner alone, and put in place whole, so that no process reads half a key.
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        draft.write(pem)
        draft.flush()
        os.fsync(draft.fileno())
    Path(draft.name).replace(path)
