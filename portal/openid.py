"""Talking OpenID Connect to an identity provider.

Its description and keys are read afresh each time, so a new key works, and a withdrawn one stops
working, at once.
"""

import io
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from datetime import datetime
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote

import requests
import urllib3
from authlib.integrations.requests_client import OAuth2Session, OAuthError
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import ClaimError, ExpiredTokenError, JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from portal.errors import Refusal
from portal.languages import _
from portal.sign_on_config import IdentityProvider, is_loopback, is_protected

T = TypeVar("T")

WAIT_SECONDS = 8.0
LEEWAY_SECONDS = 120  # for the two clocks
_REST_SECONDS = 30
_MOST_BYTES = 1024 * 1024
# Never "none", nor one that is keyed by the client's secret.
_ALGORITHMS = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
_UNREADABLE = _("The identity provider’s answer could not be read.")
_SILENT = _("The identity provider cannot be reached. Try again in a minute.")
# By issuer. One that hangs is left alone for a while, or it could tie up every thread.
_resting_until: dict[str, float] = {}


class Vouched(NamedTuple):
    """All that the portal takes from a provider."""

    subject: str
    email: str | None  # only a verified one
    authenticated_at: float | None  # in seconds since 1970


class _Client(OAuth2Session):  # type: ignore[misc]
    """It follows no redirect, and reads only so much."""

    def get_redirect_target(self, _response: requests.Response) -> None:
        return None

    def send(self, request: requests.PreparedRequest, **options: Any) -> requests.Response:
        options |= {"stream": True, "timeout": WAIT_SECONDS + 1}
        if self.verify is not True:  # or REQUESTS_CA_BUNDLE would win over `ca_file`
            options["verify"] = self.verify
        response: requests.Response = super().send(request, **options)
        with response:
            body = response.raw.read(_MOST_BYTES + 1, decode_content=True)
        if len(body) > _MOST_BYTES:
            raise Refusal(_UNREADABLE)
        response.raw = io.BytesIO(body)
        return response

    def document(self, url: str, with_token: bool = False) -> dict[str, Any]:
        response = self.get(url, withhold_token=not with_token)
        if response.status_code != 200:
            raise Refusal(
                _(
                    "The identity provider answered with status %(status_code)s.",
                    status_code=response.status_code,
                )
            )
        return {**response.json()}


def _secret_of(provider: IdentityProvider) -> str:
    if provider.client_secret:
        return provider.client_secret.get_secret_value()
    try:
        path = provider.client_secret_file
        if secret := path and path.read_text(encoding="utf-8-sig").strip():
            return secret
    except (OSError, ValueError):
        pass
    raise Refusal(_("The portal’s client secret file is empty, or cannot be read."))


def _talk(provider: IdentityProvider, do: Callable[[_Client], T]) -> T:
    with _Client(provider.client_id, scope="openid email", code_challenge_method="S256") as client:
        client.verify = str(provider.ca_file) if provider.ca_file else True
        client.trust_env = not is_loopback(provider.issuer)  # no proxy may see plain http
        try:
            return do(client)
        except requests.exceptions.SSLError:
            raise Refusal(_("The identity provider’s certificate is not trusted.")) from None
        except OAuthError as error:
            if error.error in ("invalid_client", "unauthorized_client"):
                raise Refusal(
                    _("The identity provider does not accept the portal’s client ID and secret.")
                ) from None
            raise Refusal(_("The identity provider did not accept the sign-in’s code.")) from None
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
            raise Refusal(_UNREADABLE) from None
        except (OSError, urllib3.exceptions.HTTPError):
            raise Refusal(_SILENT) from None


def _in_time(provider: IdentityProvider, do: Callable[[_Client], T]) -> T:
    """A socket's own limit does not cover a name's look-up, or an answer that drips."""
    if time.monotonic() < _resting_until.get(provider.issuer, 0):
        raise Refusal(_SILENT)
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(_talk(provider, do))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        return outcome.result(WAIT_SECONDS)
    except TimeoutError:
        _resting_until[provider.issuer] = time.monotonic() + _REST_SECONDS
        raise Refusal(_SILENT) from None


def _discover(client: _Client, provider: IdentityProvider) -> dict[str, Any]:
    found = client.document(f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration")
    if found["issuer"] != provider.issuer:
        raise Refusal(
            _("The identity provider calls itself by another issuer than the portal has.")
        )
    urls = [found[name] for name in _ENDPOINTS]
    for url in filter(None, [*urls, found.get("userinfo_endpoint")]):
        if not is_protected(url) or (is_loopback(url) and not is_loopback(provider.issuer)):
            raise Refusal(_("The identity provider names an address that is not safe to use."))
    return found


def _keys(client: _Client, found: dict[str, Any]) -> KeySet:
    try:
        return KeySet.import_key_set({"keys": client.document(found["jwks_uri"])["keys"]})
    except JoseError:
        raise Refusal(_("The identity provider publishes no usable key.")) from None


def check(provider: IdentityProvider) -> None:
    """As much as can be tried with nobody signing in."""
    _secret_of(provider)
    _in_time(provider, lambda client: _keys(client, _discover(client, provider)))


def address_to_visit(
    provider: IdentityProvider, back: str, state: str, nonce: str, verifier: str, afresh: bool
) -> str:
    """With `afresh`, a session that they have at the provider is not enough."""

    def ask(client: _Client) -> str:
        url, _state = client.create_authorization_url(
            _discover(client, provider)["authorization_endpoint"],
            state=state,
            nonce=nonce,
            code_verifier=verifier,
            redirect_uri=back,
            **({"prompt": "login", "max_age": "60"} if afresh else {}),
        )
        return str(url)

    return _in_time(provider, ask)


def _claims(
    provider: IdentityProvider, tokens: dict[str, Any], keys: KeySet, nonce: str, now: datetime
) -> dict[str, Any]:
    registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
    registry.max_header_length = 8192  # some put a certificate there
    try:
        token = jwt.decode(tokens["id_token"], keys, registry=registry)
    except JoseError:
        raise Refusal(
            _("The answer is not signed with one of the identity provider’s keys.")
        ) from None
    wanted = {"iss": {"value": provider.issuer}, "aud": {"value": provider.client_id}}
    given = {"nonce": nonce, "client_id": provider.client_id}
    given["access_token"] = tokens.get("access_token", "")
    try:
        claims = CodeIDToken(token.claims, token.header, wanted, given)
        claims.validate(int(now.timestamp()), LEEWAY_SECONDS)
    except ExpiredTokenError:
        raise Refusal(
            _("The identity provider’s answer has expired, or a clock is wrong.")
        ) from None
    except ClaimError as error:
        raise Refusal(
            _("The identity provider’s answer has a wrong “%(claim)s”.", claim=error.claim)
        ) from None
    subject = claims["sub"]
    if not (isinstance(subject, str) and subject.isprintable() and 0 < len(subject) < 256):
        raise Refusal(_("The identity provider’s answer has a wrong “sub”."))
    return dict(claims)


def _verdict(provider: IdentityProvider, claims: dict[str, Any]) -> bool | None:
    """Whether the address is verified. None if the claims leave that open."""
    email = claims.get("email")
    if not isinstance(email, str):
        return None
    # Lower case could turn a foreign letter into someone else's address.
    if not (email.isprintable() and email.rpartition("@")[0].isascii()):
        return False
    # Microsoft Entra has only the second, and only if it is asked to send it.
    said = claims.get("email_verified", claims.get("xms_edov"))
    if said is None:
        return provider.trusts(email) or None
    return str(said).lower() in ("true", "1")


def redeem(
    provider: IdentityProvider, back: str, code: str, nonce: str, verifier: str, now: datetime
) -> Vouched:
    """Who came back with this code."""

    def ask(client: _Client) -> Vouched:
        found = _discover(client, provider)
        # RFC 6749 has both escaped in the header, which Authlib leaves to its caller.
        escaped = quote(provider.client_id, safe=""), quote(_secret_of(provider), safe="")
        proof: dict[str, Any] = {"auth": escaped}
        methods = found.get("token_endpoint_auth_methods_supported")
        if methods and "client_secret_basic" not in methods:
            client.client_secret = _secret_of(provider)
            proof = {"auth": client.client_auth("client_secret_post")}
        tokens = client.fetch_token(
            found["token_endpoint"], code=code, code_verifier=verifier, redirect_uri=back, **proof
        )
        claims = about = _claims(provider, tokens, _keys(client, found), nonce, now)
        if _verdict(provider, claims) is None and found.get("userinfo_endpoint"):
            about = client.document(found["userinfo_endpoint"], with_token=True)
        verified = about.get("sub") == claims["sub"] and _verdict(provider, about)
        return Vouched(claims["sub"], about["email"] if verified else None, claims.get("auth_time"))

    return _in_time(provider, ask)
