"""Where a feed's files go. Whoever runs the server sets this, so no page can aim it anywhere."""

from base64 import b64decode
from typing import Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, FilePath, SecretStr, field_validator, model_validator

from portal.sign_on_config import is_protected

_SECRET = "a secret is whsec_ and then 24 to 64 random bytes in base64"


def _key(secret: SecretStr) -> bytes:
    before, _, encoded = secret.get_secret_value().partition("whsec_")
    try:
        key = b64decode(encoded, validate=True)
    except ValueError:
        raise ValueError(_SECRET) from None
    if before or not 24 <= len(key) <= 64:
        raise ValueError(_SECRET)
    return key


class Feed(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    account: str  # it gets the prices that this account may see
    url: str
    password: SecretStr | None = None
    key_file: FilePath | None = None
    host_key: str | None = None  # as in known_hosts: "ssh-ed25519 AAAA…"
    ca_file: FilePath | None = None
    signatures: bool = False  # a `.sig` beside each CSV
    witness: bool = False  # it gets the chain's signed heads too
    secrets: tuple[SecretStr, ...] = ()  # a webhook is signed with each, so one can be replaced

    @property
    def is_webhook(self) -> bool:
        return urlsplit(self.url).scheme in ("https", "http")

    @property
    def webhook_keys(self) -> list[bytes]:
        return [_key(secret) for secret in self.secrets]

    @field_validator("secrets", mode="before")
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value

    @field_validator("account")
    @classmethod
    def _as_stored(cls, value: str) -> str:
        return value.strip().lower()

    def _check_webhook(self) -> None:
        if not is_protected(self.url):
            raise ValueError(
                "a webhook’s url is like https://host/path, with no user or password; "
                "http:// is only for this machine"
            )
        if not self.webhook_keys:
            raise ValueError(f"a webhook needs `secrets`: {_SECRET}")
        if self.password or self.key_file or self.host_key or self.signatures:
            raise ValueError("a webhook takes no password, key_file, host_key or signatures")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.is_webhook:
            self._check_webhook()
            return self
        if self.secrets:
            raise ValueError("`secrets` is only for a webhook, whose url starts with https://")
        parts = urlsplit(self.url)
        if parts.scheme == "file" and not parts.netloc and parts.path:
            return self
        if parts.scheme not in ("sftp", "ftps") or not (parts.hostname and parts.username):
            raise ValueError(
                "a url is like file:///folder, sftp://user@host/folder, ftps://… or https://…"
            )
        if parts.password or parts.port == 0:
            raise ValueError("give the password in `password`, and a real port or none")
        if parts.scheme == "sftp" and len((self.host_key or "").split()) < 2:
            raise ValueError("an SFTP feed needs host_key, such as “ssh-ed25519 AAAA…”")
        if not self.password and not (parts.scheme == "sftp" and self.key_file):
            raise ValueError("a feed needs a password or, for SFTP, a key_file")
        return self
