"""Where a feed's files go. Whoever runs the server sets this, so no page can aim it anywhere."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, FilePath, SecretStr, field_validator, model_validator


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

    @field_validator("account")
    @classmethod
    def _as_stored(cls, value: str) -> str:
        return value.strip().lower()

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        parts = urlsplit(self.url)
        if parts.scheme == "file" and not parts.netloc and parts.path:
            return self
        if parts.scheme not in ("sftp", "ftps") or not (parts.hostname and parts.username):
            raise ValueError("a url is like file:///folder, sftp://user@host/folder or ftps://…")
        if parts.password or parts.port == 0:
            raise ValueError("give the password in `password`, and a real port or none")
        if parts.scheme == "sftp" and len((self.host_key or "").split()) < 2:
            raise ValueError("an SFTP feed needs host_key, such as “ssh-ed25519 AAAA…”")
        if not self.password and not (parts.scheme == "sftp" and self.key_file):
            raise ValueError("a feed needs a password or, for SFTP, a key_file")
        return self
