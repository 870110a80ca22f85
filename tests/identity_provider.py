"""An OpenID Connect provider on loopback. Authlib's server checks the client, the code and PKCE."""

import secrets
import threading
from functools import cache
from types import SimpleNamespace
from urllib.parse import unquote

from authlib.integrations.flask_oauth2 import AuthorizationServer
from authlib.oauth2.rfc6749.grants import AuthorizationCodeGrant
from authlib.oauth2.rfc7636 import CodeChallenge
from flask import Flask, request
from joserfc import jwt
from joserfc.jwk import KeySet, RSAKey
from werkzeug.serving import make_server

from portal import openid

CLIENT_ID, CLIENT_SECRET = "cpcp", "a+secret/with%41 signs"
_PAGE = """<!DOCTYPE html><title>Provider</title><link rel="icon" href="data:,">
<form method="post"><label>Address <input name="email"></label><button>Go on</button></form>"""


@cache
def key(name):
    return RSAKey.generate_key(2048, {"kid": name})


class _Grant(AuthorizationCodeGrant):
    def save_authorization_code(self, code, asked):
        sent = asked.payload.data
        self.server.codes[code] = SimpleNamespace(
            code=code,
            claims={"nonce": sent["nonce"], **asked.user},
            code_challenge=sent["code_challenge"],
            code_challenge_method=sent["code_challenge_method"],
            get_redirect_uri=lambda: sent["redirect_uri"],
            get_scope=lambda: sent["scope"],
        )

    def query_authorization_code(self, code, _client):
        return self.server.codes.get(code)

    def delete_authorization_code(self, issued):
        del self.server.codes[issued.code]

    def authenticate_user(self, issued):
        return issued.claims


class IdentityServer:
    """`claims` are added to the next sign-ins' tokens, and one that is None is left out."""

    def __init__(self, clock, tls=None):
        self.clock, self.claims, self.described, self.user_info = clock, {}, {}, {}
        self.signing, self.published = ("RS256", key("first")), [key("first")]
        self.method, self.asked = "client_secret_basic", []
        self.answers = threading.Event()
        self.answers.set()
        self._server = make_server("127.0.0.1", 0, self._app(), threaded=True, ssl_context=tls)
        self.issuer = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.answers.set()
        self._server.shutdown()
        self._server.server_close()
        openid._resting_until.pop(self.issuer, None)  # another test may get this port

    def _client(self, client_id):
        def has_secret(given):
            return CLIENT_SECRET in (given, unquote(given))

        client = SimpleNamespace(
            get_client_id=lambda: CLIENT_ID,
            check_client_secret=has_secret,
            check_endpoint_auth_method=lambda method, _endpoint: method == self.method,
            check_redirect_uri=lambda uri: "/login/sso/return/" in uri,
            check_response_type=lambda kind: kind == "code",
            check_grant_type=lambda kind: kind == "authorization_code",
            get_allowed_scope=lambda scope: scope,
        )
        return client if client_id == CLIENT_ID else None

    def _tokens(self, user, **_):
        now = int(self.clock().timestamp())
        claims = {"iss": self.issuer, "aud": CLIENT_ID, "iat": now, "exp": now + 300}
        claims |= {"auth_time": now, **user}
        claims = {name: value for name, value in claims.items() if value is not None}
        algorithm, signer = self.signing
        signed = jwt.encode({"alg": algorithm, "kid": signer.kid}, claims, signer, [algorithm])
        return {"token_type": "Bearer", "access_token": secrets.token_hex(), "id_token": signed}

    def _app(self):
        app = Flask(__name__)
        oauth = AuthorizationServer(app, self._client, lambda _token, _request: None)
        oauth.codes = {}
        oauth.register_grant(_Grant, [CodeChallenge()])
        oauth.register_token_generator("default", self._tokens)

        @app.get("/.well-known/openid-configuration")
        def describe():
            self.answers.wait(30)
            names = "authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri"
            return {
                "issuer": self.issuer,
                **{name: f"{self.issuer}/{name}" for name in names},
                "token_endpoint_auth_methods_supported": [self.method],
                **self.described,
            }

        @app.route("/authorization_endpoint", methods=["GET", "POST"])
        def authorize():
            if request.method == "GET":
                return _PAGE
            self.asked.append(request.args)
            email = request.form["email"]
            user = {"sub": f"id-of-{email}", "email": email, "email_verified": True, **self.claims}
            grant = oauth.get_consent_grant(end_user=user)
            return oauth.create_authorization_response(grant_user=email and user, grant=grant)

        app.add_url_rule("/token_endpoint", "token", oauth.create_token_response, methods=["POST"])
        app.add_url_rule("/userinfo_endpoint", "user_info", lambda: self.user_info)
        app.add_url_rule("/jwks_uri", "keys", lambda: KeySet(self.published).as_dict(private=False))
        return app
