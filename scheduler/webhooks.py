"""Sending a feed's file as JSON, signed by the Standard Webhooks convention."""

import csv
import hashlib
import hmac
import http.client
import io
import json
import ssl
from base64 import b64encode
from collections.abc import Sequence
from contextlib import closing
from datetime import datetime
from urllib.parse import urlsplit

from portal.feed_config import Feed
from portal.models import Mail

_TIMEOUT = 30


def body_of(file: Mail) -> bytes:
    """Made from the file, so that those which wait can follow a feed to another kind of address."""
    if "csv" in file.letter:
        rows = csv.DictReader(io.StringIO(file.letter["csv"], newline=""))
        prices = [{column: text or None for column, text in row.items()} for row in rows]
        kind, data = "prices.published", {"prices": prices}
    else:
        kind, data = "head.signed", json.loads(file.letter["json"])
    moment = file.created_at.replace(microsecond=0).isoformat()
    return json.dumps({"type": kind, "timestamp": moment, "data": data}).encode()


def id_of(file: Mail) -> str:
    """The same at each try. With its time, since a restored database repeats events' numbers."""
    return "msg_" + hashlib.sha256(f"{file.key} {file.created_at}".encode()).hexdigest()[:32]


def signed_headers(
    keys: Sequence[bytes], message_id: str, now: datetime, body: bytes
) -> dict[str, str]:
    timestamp = str(int(now.timestamp()))
    content = f"{message_id}.{timestamp}.".encode() + body
    digests = (b64encode(hmac.digest(key, content, "sha256")).decode() for key in keys)
    return {
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{digest}" for digest in digests),
    }


def _connection(feed: Feed) -> http.client.HTTPConnection:
    url = urlsplit(feed.url)
    if url.scheme == "http":
        return http.client.HTTPConnection(url.netloc, timeout=_TIMEOUT)
    trust = ssl.create_default_context(cafile=feed.ca_file)
    return http.client.HTTPSConnection(url.netloc, timeout=_TIMEOUT, context=trust)


def post(feed: Feed, file: Mail, now: datetime) -> None:
    """Raises OSError, with words for the administrator. They repeat nothing that the receiver said.

    Not by requests, which would heed proxies and .netrc, and put the address in its errors.
    """
    url, body = urlsplit(feed.url), body_of(file)
    headers = {"Content-Type": "application/json", "User-Agent": "CPCP"}
    headers |= signed_headers(feed.webhook_keys, id_of(file), now, body)
    target = (url.path or "/") + (f"?{url.query}" if url.query else "")
    try:
        with closing(_connection(feed)) as connection:
            connection.request("POST", target, body, headers)
            with connection.getresponse() as response:
                status = response.status
    except (http.client.HTTPException, UnicodeError) as error:
        raise OSError(f"there was no answer in HTTP ({type(error).__name__})") from None
    if 300 <= status < 400:
        raise OSError(f"the receiver answered {status}, and no redirect is followed")
    if not 200 <= status < 300:
        raise OSError(f"the receiver answered {status}")
