"""An identity provider. Whoever runs the server sets this, so no page can aim it anywhere."""

import ipaddress
import re
from contextlib import suppress
from typing import Self
from urllib.parse import urlsplit

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    FilePath,
    SecretStr,
    field_validator,
    model_validator,
)


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def is_protected(url: str) -> bool:
    """Whether nobody on the way can read what is sent there."""
    if not re.fullmatch(r"https?://[\w.:\[\]-]+([/?][!$-\[\]-~]*)?", url, re.ASCII):
        return False
    try:
        parts = urlsplit(url)
        usable = bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return usable and (parts.scheme == "https" or is_loopback(url))


class IdentityProvider(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    issuer: str
    client_id: str = Field(min_length=1)
    client_secret: SecretStr | None = None
    client_secret_file: FilePath | None = None
    ca_file: FilePath | None = None
    staff: bool = False
    # Both, so that neither a slip nor a renaming can hand it another company's people.
    company: str | None = None
    company_number: int | None = Field(None, ge=1, lt=2**31)
    trusted_domains: tuple[str, ...] = ()  # whose addresses count though it does not verify them
    required: bool = False  # its people cannot use a password

    @field_validator("issuer")
    @classmethod
    def _protected(cls, value: str) -> str:
        if not is_protected(value) or "?" in value or "/.well-known/" in value:
            raise ValueError(
                "must be like https://login.example.org/tenant, without /.well-known/…; "
                "http is only for loopback"
            )
        return value

    @field_validator("trusted_domains")
    @classmethod
    def _bare_domains(cls, value: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[\w-]+(\.[\w-]+)+", each, re.ASCII) for each in value):
            raise ValueError("each must be a domain alone, in ASCII, such as example.org")
        return tuple(each.lower() for each in value)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for_company = [bool(self.company), bool(self.company_number)]
        if for_company != [not self.staff] * 2:
            raise ValueError("give either staff = true, or both company and company_number")
        if not self.client_secret and not self.client_secret_file:
            raise ValueError("give client_secret, client_secret_file or CPCP_CLIENT_SECRET_NAME")
        return self

    def trusts(self, email: str) -> bool:
        return email.rpartition("@")[2].lower() in self.trusted_domains
