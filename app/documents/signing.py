"""Ed25519 signatures, and public keys as PEM."""

import base64
import hashlib
import re
from typing import Any

import rfc8785
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from app.documents.certificate import CertificateSignature

_PUBLIC_PEM = re.compile(r"-----BEGIN PUBLIC KEY-----.+?-----END PUBLIC KEY-----", re.DOTALL)


def key_id(public: Ed25519PublicKey) -> str:
    return hashlib.sha256(public.public_bytes_raw()).hexdigest()[:16]


def public_pem(public: Ed25519PublicKey) -> str:
    spki = serialization.PublicFormat.SubjectPublicKeyInfo
    return public.public_bytes(serialization.Encoding.PEM, spki).decode()


def read_public_keys(text: str) -> dict[str, Ed25519PublicKey]:
    """Find the Ed25519 public keys in a PEM file, or in JSON that holds PEM. Return them by id."""
    blocks = _PUBLIC_PEM.findall(text.replace("\\n", "\n"))
    keys = [serialization.load_pem_public_key(block.encode()) for block in blocks]
    return {key_id(key): key for key in keys if isinstance(key, Ed25519PublicKey)}


def sign(key: Ed25519PrivateKey, content: dict[str, Any]) -> CertificateSignature:
    """Sign the canonical form (RFC 8785) of some JSON content."""
    value = base64.b64encode(key.sign(rfc8785.dumps(content))).decode()
    return CertificateSignature(key_id=key_id(key.public_key()), value=value)


def check_signature(
    what: str, content: Any, signature: CertificateSignature, public_keys: str
) -> str:
    """Return a phrase that names the key which signed the content.

    Raises `ValueError` if that key is not among `public_keys`, or if the content has changed.
    """
    if (key := read_public_keys(public_keys).get(signature.key_id)) is None:
        raise ValueError(f"the public key {signature.key_id!r} is not among those given")
    try:
        key.verify(base64.b64decode(signature.value, validate=True), rfc8785.dumps(content))
    except InvalidSignature:
        raise ValueError(f"the {what} is not the one that was signed") from None
    return f"signed with key {signature.key_id}"
