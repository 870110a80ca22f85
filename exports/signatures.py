"""Signed JSON: Ed25519 over the RFC 8785 spelling of a document, less its `signature`.

Documents that have been handed out depend on every detail of this.
"""

import json
import re
from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

import rfc8785
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat, load_pem_public_key

Document = dict[str, Any]
PublicKeys = Mapping[str, Ed25519PublicKey]  # by name

_PUBLIC_KEY = re.compile(rb"-----BEGIN PUBLIC KEY-----[^-]*-----END PUBLIC KEY-----")


def key_name(key: Ed25519PublicKey) -> str:
    encoded = key.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
    return sha256(encoded).hexdigest()[:16]


def by_name(keys: Iterable[Ed25519PublicKey]) -> dict[str, Ed25519PublicKey]:
    return {key_name(key): key for key in keys}


def write_public_keys(keys: PublicKeys) -> bytes:
    """A program that expects one key reads the first. PEM allows text between the blocks."""
    blocks: list[bytes] = []
    for name, key in keys.items():
        if blocks:
            blocks.append(f"Earlier key {name}\n".encode())
        blocks.append(key.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo))
    return b"".join(blocks)


def read_public_keys(pem: bytes) -> dict[str, Ed25519PublicKey]:
    """Raises ValueError with the reason."""
    if b"PRIVATE KEY-----" in pem:
        raise ValueError("it is a private key, which should never leave its server")
    blocks = _PUBLIC_KEY.findall(pem)
    if len(blocks) != pem.count(b"-----BEGIN"):
        raise ValueError("it is cut off, or holds something else")
    if not blocks:
        raise ValueError("it holds no public key in PEM")
    keys = []
    for block in blocks:
        try:
            key = load_pem_public_key(block)
        except (ValueError, UnsupportedAlgorithm):
            raise ValueError("it is damaged") from None
        if not isinstance(key, Ed25519PublicKey):
            raise ValueError("it is not an Ed25519 key")
        keys.append(key)
    return by_name(keys)


def sign(document: Document, key: Ed25519PrivateKey) -> Document:
    named = document | {"signed_by": key_name(key.public_key())}
    return named | {"signature": b64encode(key.sign(rfc8785.dumps(named))).decode()}


def vouches(key: Ed25519PublicKey, signature: bytes, content: bytes) -> bool:
    try:
        key.verify(signature, content)
    except InvalidSignature:
        return False
    return True


def check(document: Document, keys: PublicKeys) -> str:
    """Returns the name of the key that signed all of it. Raises ValueError with the reason."""
    if "signature" not in document:
        raise ValueError("it has no signature")
    rest = dict(document)
    text = rest.pop("signature")
    name = str(rest.get("signed_by"))
    if name not in keys:
        raise ValueError(f"it names the key {name[:16]}, which is not among those given")
    try:
        signature = b64decode(text, validate=True)
        whole = b64encode(signature).decode() == text
        if whole and vouches(keys[name], signature, rfc8785.dumps(rest)):
            return name
    except (ValueError, TypeError, RecursionError):
        pass
    raise ValueError("it was altered after it was signed, or its signature is forged")


def write_document(document: Document) -> bytes:
    return f"{json.dumps(document, indent=1)}\n".encode()


def _refuse_repeated_fields(pairs: list[tuple[str, Any]]) -> Document:
    # A reader would see the first value, and the check the second.
    record = dict(pairs)
    if len(record) != len(pairs):
        raise ValueError("it gives one field twice")
    return record


def _refuse_fraction(_text: str) -> None:
    # RFC 8785 spells 1.0000000000000001 as 1, so the signature would not notice.
    raise ValueError("it was altered: CPCP writes decimals as text")


def read_document(content: bytes) -> Document:
    """Raises ValueError with the reason."""
    try:
        document = json.loads(
            content, object_pairs_hook=_refuse_repeated_fields, parse_float=_refuse_fraction
        )
    except (json.JSONDecodeError, UnicodeError, RecursionError):
        raise ValueError("it is not whole JSON") from None
    if not isinstance(document, dict):
        raise ValueError("it is some other JSON")
    return document
