"""Signatures made with the installation's secret key."""

from hashlib import sha256

from itsdangerous import Signer

from portal.config import Config


def signer(config: Config, purpose: str) -> Signer:
    return Signer(config.secret_key.get_secret_value(), salt=purpose, digest_method=sha256)
