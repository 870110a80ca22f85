"""Where passkeys work, and what a browser is asked to make or sign.

Each function loads the webauthn library itself, so a process that meets no passkey is spared it.
"""

import hmac
import ipaddress
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from sqlalchemy.orm import Session

from portal.config import Config
from portal.errors import NotFound
from portal.languages import _
from portal.models import Passkey, User
from portal.workflow.access.sessions import Visit
from portal.workflow.standing.agency import agency_of

if TYPE_CHECKING:
    from webauthn.helpers.structs import PublicKeyCredentialDescriptor


def site_of(config: Config) -> str:
    return (urlsplit(config.base_url).hostname or "").encode("idna").decode()


def origin_of(config: Config) -> str:
    """The base URL as a browser writes it."""
    parts = urlsplit(config.base_url)
    usual = parts.port in (None, 443 if config.https else 80)
    return f"{parts.scheme}://{site_of(config)}" + ("" if usual else f":{parts.port}")


def why_unusable(config: Config) -> str | None:
    site = site_of(config)
    try:
        ipaddress.ip_address(site)
    except ValueError:
        if config.https or site.rpartition(".")[2] == "localhost":
            return None
    return _(
        "Passkeys cannot work at %(base_url)s. Browsers allow them only at a host name with "
        "https, or at localhost. Whoever runs the portal sets this, as CPCP_BASE_URL.",
        base_url=config.base_url,
    )


def usable_passkeys(config: Config, user: User) -> list[Passkey]:
    return [passkey for passkey in user.passkeys if passkey.site == site_of(config)]


def own_passkey(db: Session, user_id: int, handle: str) -> Passkey:
    passkey = db.get(Passkey, handle)
    if passkey is None or passkey.user_id != user_id:
        raise NotFound(_("There is no such passkey. It may have been removed."))
    return passkey


def challenge_of(visit: Visit) -> bytes:
    """It comes from the session's random token, which a sign-in replaces, so it serves for one."""
    return hmac.digest(visit.token.encode(), b"passkey challenge", "sha256")


def _descriptors(config: Config, user: User) -> list["PublicKeyCredentialDescriptor"]:
    from webauthn.helpers import base64url_to_bytes, structs

    return [
        structs.PublicKeyCredentialDescriptor(base64url_to_bytes(passkey.credential_id))
        for passkey in usable_passkeys(config, user)
    ]


def options_to_make(db: Session, config: Config, visit: Visit, user: User) -> str:
    import webauthn

    options = webauthn.generate_registration_options(
        rp_id=site_of(config),
        rp_name=agency_of(db, config).name,
        user_id=hmac.digest(f"{user.id} {user.salt}".encode(), b"passkey owner", "sha256"),
        user_name=user.email,
        user_display_name=user.name,
        challenge=challenge_of(visit),
        exclude_credentials=_descriptors(config, user),
    )
    return webauthn.options_to_json(options)


def options_to_sign(config: Config, visit: Visit, user: User) -> str:
    import webauthn

    options = webauthn.generate_authentication_options(
        rp_id=site_of(config),
        challenge=challenge_of(visit),
        allow_credentials=_descriptors(config, user),
    )
    return webauthn.options_to_json(options)
