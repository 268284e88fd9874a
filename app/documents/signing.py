"""The Ed25519 signing key. Its private half lives in one file, and nowhere else."""

import base64
import hashlib
import os
import re
import tempfile
from pathlib import Path
from typing import Any

import rfc8785
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from app.documents.certificate import Signature

_FILE_NAME = "signing-key.pem"
_PUBLIC_PEM = re.compile(r"-----BEGIN PUBLIC KEY-----.+?-----END PUBLIC KEY-----", re.DOTALL)


def load_key(data_dir: Path) -> Ed25519PrivateKey:
    """Made on first use."""
    path = data_dir / _FILE_NAME
    if not path.exists():
        _write_new_key(path, replace=False)
    key = serialization.load_pem_private_key(path.read_bytes(), password=None)
    if not isinstance(key, Ed25519PrivateKey):
        raise ValueError(f"{path} holds no Ed25519 key")
    return key


def rotate_key(data_dir: Path) -> Ed25519PrivateKey:
    """The old private key is gone for good; its public half stays published."""
    _write_new_key(data_dir / _FILE_NAME, replace=True)
    return load_key(data_dir)


def _write_new_key(path: Path, *, replace: bool) -> None:
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Readable by its owner alone, and put in place whole, so that no process reads half a key.
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        draft.write(pem)
        draft.flush()
        os.fsync(draft.fileno())
    try:
        (os.replace if replace else os.link)(draft.name, path)
    except FileExistsError:
        pass  # Another process made the first key; use that one.
    finally:
        Path(draft.name).unlink(missing_ok=True)


def key_id(public: Ed25519PublicKey) -> str:
    return hashlib.sha256(public.public_bytes_raw()).hexdigest()[:16]


def public_pem(public: Ed25519PublicKey) -> str:
    spki = serialization.PublicFormat.SubjectPublicKeyInfo
    return public.public_bytes(serialization.Encoding.PEM, spki).decode()


def read_public_keys(text: str) -> dict[str, Ed25519PublicKey]:
    """By id, from PEM blocks in a file of their own or inside JSON."""
    blocks = _PUBLIC_PEM.findall(text.replace("\\n", "\n"))
    keys = [serialization.load_pem_public_key(block.encode()) for block in blocks]
    return {key_id(key): key for key in keys if isinstance(key, Ed25519PublicKey)}


def sign(key: Ed25519PrivateKey, certificate: dict[str, Any]) -> Signature:
    value = base64.b64encode(key.sign(rfc8785.dumps(certificate))).decode()
    return Signature(key_id=key_id(key.public_key()), value=value)
