"""For Prometheus, in its text format. Every name and label is ours, so none needs escaping."""

from collections.abc import Iterator
from hashlib import sha256
from hmac import compare_digest

from flask import Blueprint, Response, abort, request

from portal.operations.gauges import Gauge, gauges
from portal.web.shared.context import db, now, portal
from portal.web.shared.guard import Entry, allow

pages = Blueprint("metrics", __name__)


def _has_token(token: str) -> bool:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    # Hashes have one length, so the time that this takes does not tell the token's.
    hashes = sha256(given.strip().encode()).digest(), sha256(token.encode()).digest()
    return compare_digest(*hashes) and scheme.lower() == "bearer"


def _lines(gauge: Gauge) -> Iterator[str]:
    name = f"cpcp_{gauge.name}"
    yield f"# HELP {name} {gauge.meaning}\n# TYPE {name} gauge\n"
    if isinstance(gauge.values, int):
        yield f"{name} {gauge.values}\n"
    else:
        yield from (f'{name}{{{gauge.label}="{key}"}} {n}\n' for key, n in gauge.values.items())


@pages.get("/metrics")
@allow(Entry.NO_COOKIE)
def scrape() -> Response:
    config = portal().config
    if config.metrics_token is None:
        abort(404)
    if not _has_token(config.metrics_token.get_secret_value()):
        text = "Send CPCP_METRICS_TOKEN as a bearer token.\n"
        return Response(text, 401, {"WWW-Authenticate": "Bearer"}, mimetype="text/plain")
    text = "".join(line for gauge in gauges(db(), config, now()) for line in _lines(gauge))
    return Response(text, content_type="text/plain; version=0.0.4; charset=utf-8")
