"""The key with which anyone can check what the portal has signed."""

from flask import Blueprint, Response

from exports.signatures import write_public_keys
from portal.keys import KeyTrouble
from portal.web.shared.context import db, portal
from portal.web.shared.guard import Entry, allow
from portal.workflow.audit.known_keys import vouched_keys

pages = Blueprint("public_key", __name__)


@pages.get("/.well-known/cpcp-key.pem")
@allow(Entry.NO_COOKIE)
def pem() -> Response:
    try:
        content = write_public_keys(vouched_keys(db(), portal().config))
    except KeyTrouble as trouble:
        return Response(f"{trouble.message}\n", 503, mimetype="text/plain")
    return Response(content, mimetype="application/x-pem-file")
