"""Access tokens for a mail server that signs in with OAuth, renewed before they end."""

import json
import logging
from datetime import datetime, timedelta
from hashlib import sha256
from pathlib import Path
from typing import Any

import requests

from portal.config import Config
from portal.errors import Refusal
from portal.operations.files import whole_file
from portal.sign_on_config import is_loopback

log = logging.getLogger("cpcp.mail")

RENEWED = "smtp-refresh-token.json"
_EARLY = timedelta(minutes=5)
_REASONS = {
    "invalid_client": "It does not accept the client ID and secret. The secret may have expired.",
    "unauthorized_client": "It does not know the client ID, or does not let it sign in this way.",
    "invalid_grant": "The refresh token has expired or been revoked, so a new one is needed.",
    "invalid_scope": "It does not know the scope.",
}
# By `_settings_mark`.
_tokens: dict[str, tuple[str, datetime]] = {}
_refresh_tokens: dict[str, str] = {}


def _settings_mark(config: Config) -> str:
    """Whatever is remembered is forgotten once the operator changes a setting."""
    given = config.smtp_oauth_refresh_token
    parts = [config.smtp_oauth_token_url, config.smtp_oauth_client_id, config.smtp_oauth_scope]
    return sha256(json.dumps([*parts, given and given.get_secret_value()]).encode()).hexdigest()


def _file(config: Config) -> Path:
    return config.keys_folder / RENEWED


def _refresh_token(config: Config) -> str | None:
    """Microsoft replaces it at each use, and the first one ends after 90 days."""
    if config.smtp_oauth_refresh_token is None:
        return None
    mark = _settings_mark(config)
    try:
        kept = str(json.loads(_file(config).read_bytes())[mark])
    except (OSError, ValueError, LookupError, TypeError):
        kept = config.smtp_oauth_refresh_token.get_secret_value()
    return _refresh_tokens.get(mark, kept)


def _keep(config: Config, refresh_token: str) -> None:
    mark = _settings_mark(config)
    try:
        with whole_file(_file(config), replace=True) as draft:
            draft.write_text(json.dumps({mark: refresh_token}))
        _refresh_tokens.pop(mark, None)
    except (OSError, Refusal):
        _refresh_tokens[mark] = refresh_token
        log.warning("%s cannot be written, so a restart will use the first refresh token.", RENEWED)


def _post(config: Config, form: dict[str, str | None]) -> dict[str, Any]:
    url = config.smtp_oauth_token_url or ""
    try:
        with requests.Session() as session:
            session.trust_env = not is_loopback(url)
            response = session.post(url, form, timeout=config.smtp_timeout, allow_redirects=False)
    except requests.exceptions.SSLError:
        raise Refusal("The certificate of the OAuth token service is not trusted.") from None
    except OSError:
        raise Refusal("The OAuth token service cannot be reached.") from None
    try:
        return {**response.json()}
    except (ValueError, TypeError):
        raise Refusal(
            f"The OAuth token service answered with status {response.status_code} and no token. "
            "Check CPCP_SMTP_OAUTH_TOKEN_URL."
        ) from None


def _ask(config: Config) -> tuple[str, timedelta]:
    refresh_token = _refresh_token(config)
    secret = config.smtp_oauth_client_secret
    answer = _post(
        config,
        {
            "grant_type": "refresh_token" if refresh_token else "client_credentials",
            "client_id": config.smtp_oauth_client_id,
            "client_secret": secret.get_secret_value() if secret else None,
            "refresh_token": refresh_token,
            "scope": config.smtp_oauth_scope,
        },
    )
    token = answer.get("access_token")
    if not (isinstance(token, str) and token.isascii() and token.isprintable() and token):
        # Not its description, which may quote what was sent.
        error = str(answer.get("error"))[:60]
        why = _REASONS.get(error, "Check the CPCP_SMTP_OAUTH settings.")
        raise Refusal(f"The OAuth token service gave no token ({error}). {why}")
    renewed = answer.get("refresh_token")
    if refresh_token and isinstance(renewed, str) and renewed not in ("", refresh_token):
        _keep(config, renewed)
    seconds = str(answer.get("expires_in"))
    return token, timedelta(seconds=int(seconds) if seconds.isdecimal() and len(seconds) < 9 else 0)


def remembered_token(config: Config, now: datetime) -> str | None:
    token, ends_at = _tokens.get(_settings_mark(config), (None, now))
    return token if now < ends_at - _EARLY else None


def new_token(config: Config, now: datetime) -> str:
    _tokens.pop(_settings_mark(config), None)
    token, lifetime = _ask(config)
    _tokens[_settings_mark(config)] = token, now + lifetime
    return token
