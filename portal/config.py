"""An installation's settings, from `CPCP_*` variables or `cpcp.toml` in its data folder."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import quote, urlsplit

from email_validator import validate_email
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    FilePath,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)

from portal import age
from portal.errors import Refusal
from portal.feed_config import Feed
from portal.sign_on_config import IdentityProvider, is_protected

FILE_NAME = "cpcp.toml"
_PREFIX = "CPCP_"
_MICROSOFT_SERVERS = ("smtp.office365.com", "smtp-mail.outlook.com")
_MICROSOFT_RATE = 30


class Config(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    data_dir: Path
    secret_key: SecretStr = Field(min_length=32)
    database_url: SecretStr | None = None
    keys_dir: Path | None = None
    base_url: str = "http://127.0.0.1:8000"
    agency_name: str = Field("CPCP", min_length=1, max_length=80, pattern=r"^[^\r\n]*$")
    trusted_proxies: int = Field(0, ge=0, le=5)
    session_hours: int = Field(12, ge=1, le=24 * 366)
    smtp_host: str | None = None
    smtp_port: int = Field(587, ge=1, le=65535)
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    smtp_username: str | None = None
    smtp_password: SecretStr | None = None
    smtp_oauth_token_url: str | None = None
    smtp_oauth_client_id: str | None = None
    smtp_oauth_client_secret: SecretStr | None = None
    smtp_oauth_refresh_token: SecretStr | None = None
    smtp_oauth_scope: str | None = None
    smtp_per_minute: int | None = Field(None, ge=0)
    smtp_ca_file: FilePath | None = None
    smtp_timeout: int = Field(30, ge=1, le=60)
    mail_from: str | None = None
    mail_content: Literal["full", "links"] = "full"
    mail_keep_days: int = Field(30, ge=1, le=3660)
    backup_dir: Path | None = None
    backup_recipients: tuple[str, ...] = ()
    backup_hour: int = Field(2, ge=0, le=23)
    backup_keep_nights: int = Field(14, ge=1)
    backup_keep_months: int = Field(12, ge=0)
    metrics_token: SecretStr | None = Field(None, min_length=32)
    feeds: dict[str, Feed] = Field(default_factory=dict)
    witnesses: tuple[str, ...] = ()
    identity_providers: dict[str, IdentityProvider] = Field(default_factory=dict)

    @field_validator("base_url")
    @classmethod
    def _site_address(cls, value: str) -> str:
        parts = urlsplit(value)
        site = f"{parts.scheme}://{parts.netloc}"
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        plain = re.fullmatch(r"[\w.:\[\]-]+", parts.netloc)
        if not usable or not plain or value.rstrip("/") != site:
            raise ValueError("must be like https://prices.example.org, with no path")
        return site

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, value: SecretStr | None) -> SecretStr | None:
        schemes = ("sqlite:///", "postgresql://", "postgresql+psycopg://")
        if value and not value.get_secret_value().startswith(schemes):
            raise ValueError("must start with postgresql:// or sqlite:///")
        return value

    @field_validator("smtp_host")
    @classmethod
    def _bare_host(cls, value: str | None) -> str | None:
        if value and not re.fullmatch(r"[\w.-]+|[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:.]*", value):
            raise ValueError("must be a name or an address alone, such as smtp.example.org")
        return value

    @field_validator("smtp_username", "smtp_password")
    @classmethod
    def _can_be_sent(cls, value: str | SecretStr | None) -> str | SecretStr | None:
        text = value.get_secret_value() if isinstance(value, SecretStr) else value
        if text and not text.isascii():
            raise ValueError("can hold only ASCII characters")
        return value

    @field_validator("metrics_token")
    @classmethod
    def _fits_a_header(cls, value: SecretStr | None) -> SecretStr | None:
        if value and not re.fullmatch(r"[!-~]+", value.get_secret_value()):
            raise ValueError("can hold only ASCII characters, and no space")
        return value

    @field_validator("smtp_oauth_token_url")
    @classmethod
    def _protected(cls, value: str | None) -> str | None:
        if value and not is_protected(value):
            raise ValueError("must be an address that starts with https://")
        return value

    @field_validator("mail_from")
    @classmethod
    def _bare_address(cls, value: str | None) -> str | None:
        return address(value) if value else value

    @field_validator("witnesses", mode="before")
    @classmethod
    def _addresses(cls, value: object) -> object:
        given = value.split(",") if isinstance(value, str) else value
        return [address(str(each)) for each in given] if isinstance(given, list) else given

    @field_validator("backup_recipients", mode="before")
    @classmethod
    def _list_of_recipients(cls, value: object) -> object:
        return value.split(",") if isinstance(value, str) else value

    @field_validator("backup_recipients")
    @classmethod
    def _usable_recipients(cls, value: tuple[str, ...]) -> tuple[str, ...]:
        try:
            age.read_recipients(value)
        except Refusal as refusal:
            raise ValueError(refusal.message) from None
        return value

    @field_validator("identity_providers")
    @classmethod
    def _one_each(cls, value: dict[str, IdentityProvider]) -> dict[str, IdentityProvider]:
        if not all(re.fullmatch(r"[a-z0-9_]{1,40}", name) for name in value):
            raise ValueError("a name has at most 40 of a to z, 0 to 9 and _")
        if len({provider.company_number for provider in value.values()}) < len(value):
            raise ValueError("the staff, and each company, can have only one")
        return value

    @model_validator(mode="after")
    def _mail_is_whole(self) -> Self:
        if self.smtp_host and not self.mail_from:
            raise ValueError("CPCP_MAIL_FROM is needed with CPCP_SMTP_HOST")
        if any(value for name, value in self if name.startswith("smtp_oauth_")):
            self._oauth_is_whole()
        elif bool(self.smtp_username) != bool(self.smtp_password):
            raise ValueError("CPCP_SMTP_USERNAME and CPCP_SMTP_PASSWORD go together")
        if self.smtp_password and self.smtp_security == "none":
            raise ValueError("CPCP_SMTP_SECURITY=none would send the SMTP password unencrypted")
        return self

    def _oauth_is_whole(self) -> None:
        for name in ("username", "oauth_token_url", "oauth_client_id", "oauth_client_secret"):
            if not getattr(self, f"smtp_{name}"):
                raise ValueError(f"CPCP_SMTP_{name.upper()} is needed to sign in with OAuth")
        if not (self.smtp_oauth_refresh_token or self.smtp_oauth_scope):
            raise ValueError("OAuth needs CPCP_SMTP_OAUTH_SCOPE or CPCP_SMTP_OAUTH_REFRESH_TOKEN")
        if self.smtp_password:
            raise ValueError("CPCP_SMTP_PASSWORD is not used with OAuth, so remove it")
        if self.smtp_security == "none":
            raise ValueError("CPCP_SMTP_SECURITY=none would send the OAuth token unencrypted")

    @property
    def mail_rate(self) -> int:
        """The most messages in any minute. 0: no limit."""
        if self.smtp_per_minute is not None:
            return self.smtp_per_minute
        return _MICROSOFT_RATE if (self.smtp_host or "").lower() in _MICROSOFT_SERVERS else 0

    @property
    def database(self) -> str:
        if self.database_url:
            return self.database_url.get_secret_value()
        return sqlite_url(self.data_dir / "cpcp.db")

    @property
    def keys_folder(self) -> Path:
        return self.data_dir / (self.keys_dir or "keys")

    @property
    def backup_folder(self) -> Path | None:
        return self.data_dir / self.backup_dir if self.backup_dir else None

    @property
    def https(self) -> bool:
        return self.base_url.startswith("https:")


def sqlite_url(path: Path) -> str:
    # A folder's name may hold a ? or a %.
    return f"sqlite:///{quote(str(path.resolve()))}"


def address(text: str) -> str:
    """A mail address in the one form that is stored. Raises ValueError with the reason."""
    checked = validate_email(
        text.strip(), check_deliverability=False, allow_smtputf8=False, test_environment=True
    )
    return (checked.ascii_email or checked.normalized).lower()


def _hand_out_client_secrets(given: dict[str, Any]) -> None:
    """CPCP_CLIENT_SECRET_NAME belongs to the identity provider of that name."""
    providers = given.get("identity_providers")
    for name, table in providers.items() if isinstance(providers, dict) else ():
        if isinstance(table, dict) and (secret := given.pop(f"client_secret_{name}", None)):
            table["client_secret"] = secret


def given_settings(data_dir: Path, environ: Mapping[str, str] = os.environ) -> dict[str, object]:
    """What the file and the environment say. A variable wins over the file."""
    path = data_dir / FILE_NAME
    try:
        given = tomllib.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
    except ValueError as error:
        raise Refusal(f"{path} is not valid TOML: {error}.") from None
    for name, value in environ.items():
        if name.startswith(_PREFIX) and not name.startswith("CPCP_TEST_") and value:
            given[name.removeprefix(_PREFIX).lower()] = value
    _hand_out_client_secrets(given)
    return given | {"data_dir": data_dir}


def _fault(error: Mapping[str, Any]) -> str:
    """The value is left out: it may be a password."""
    if error["type"] == "extra_forbidden":
        why = "there is no such setting"
    else:
        why = error["msg"].removeprefix("Value error, ").rstrip(".")
    if not error["loc"]:
        return why
    if error["loc"][0] == "identity_providers":
        return f"{'.'.join(map(str, error['loc']))}: {why}"
    return f"{_PREFIX}{str(error['loc'][0]).upper()}: {why}"


def parse_config(given: Mapping[str, object]) -> Config:
    if "secret_key" not in given:
        raise Refusal(
            f"There is no installation in {given['data_dir']}: CPCP_SECRET_KEY is not set. "
            "Run `cpcp init`, or name the right folder with --data-dir."
        )
    try:
        return Config.model_validate(given)
    except ValidationError as invalid:
        faults = "; ".join(map(_fault, invalid.errors()))
        raise Refusal(f"Bad setting. {faults}.") from None


def load_config(data_dir: Path) -> Config:
    return parse_config(given_settings(data_dir))
