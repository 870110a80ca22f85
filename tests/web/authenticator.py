"""A security key in software, for the tests that need no browser."""

import json
import secrets
from hashlib import sha256

import cbor2
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from webauthn.helpers import bytes_to_base64url as text_of

from portal.models import User
from portal.workflow.access import passkeys, using_passkeys
from portal.workflow.access.signing_in import start_session
from tests.builders import PASSWORD


class Authenticator:
    def __init__(self, origin="http://localhost"):
        self.origin, self.count = origin, 0
        self.id, self.key = secrets.token_bytes(16), Ed25519PrivateKey.generate()

    def _data(self, site, flags):
        self.count += 1
        return sha256(site.encode()).digest() + bytes([flags]) + self.count.to_bytes(4)

    def _client(self, kind, options):
        said = {"type": kind, "challenge": options["challenge"], "origin": self.origin}
        return json.dumps(said).encode()

    def _answer(self, **parts):
        response = {name: text_of(value) for name, value in parts.items()}
        own = text_of(self.id)
        return json.dumps({"id": own, "rawId": own, "type": "public-key", "response": response})

    def make(self, options):
        public = cbor2.dumps({1: 1, 3: -8, -1: 6, -2: self.key.public_key().public_bytes_raw()})
        data = self._data(options["rp"]["id"], 0x41) + bytes(16) + b"\0\x10" + self.id + public
        return self._answer(
            clientDataJSON=self._client("webauthn.create", options),
            attestationObject=cbor2.dumps({"fmt": "none", "attStmt": {}, "authData": data}),
        )

    def sign(self, options):
        data, client = self._data(options["rpId"], 0x01), self._client("webauthn.get", options)
        signature = self.key.sign(data + sha256(client).digest())
        return self._answer(clientDataJSON=client, authenticatorData=data, signature=signature)

    def add(self, visitor, name="Work laptop", current=PASSWORD):
        page = visitor.get("/account/passkeys/new")
        password = {"current": current} if page.soup.select("#current") else {}
        return page.press("Add the passkey", name=name, answer=self.make(asked(page)), **password)

    def use(self, page):
        return page.press("Use a passkey", answer=self.sign(asked(page)))


def asked(page):
    return json.loads(page.soup.select_one("[data-options]")["data-options"])


def give_passkey(agency, person):
    """Returns its handle."""
    with agency.portal.act(person) as act:
        user = act.db.get(User, person.id)
        visit = start_session(act, user, complete=True)
        options = json.loads(passkeys.options_to_make(act.db, act.config, visit, user))
        using_passkeys.add_passkey(act, visit, "Desk key", Authenticator().make(options))
        return user.passkeys[-1].handle
