"""Telling what kind of picture a file is, from its content."""

from lxml import etree

from portal.errors import Refusal

MOST_BYTES = 300 * 1024
MIME_TYPES = {
    "png": "image/png",
    "jpg": "image/jpeg",
    "gif": "image/gif",
    "webp": "image/webp",
    "svg": "image/svg+xml",
}
_BEGINNINGS = {"png": b"\x89PNG\r\n\x1a\n", "jpg": b"\xff\xd8\xff", "gif": b"GIF8"}


def _is_svg(content: bytes) -> bool:
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    try:
        return bool(etree.fromstring(content, parser).tag == "{http://www.w3.org/2000/svg}svg")
    except etree.XMLSyntaxError:
        return False


def kind_of_picture(content: bytes, field: str) -> str:
    if len(content) > MOST_BYTES:
        raise Refusal(f"Choose a picture of at most {MOST_BYTES // 1024} KB.", field)
    for kind, beginning in _BEGINNINGS.items():
        if content.startswith(beginning):
            return kind
    if content.startswith(b"RIFF") and content[8:12] == b"WEBP":
        return "webp"
    if _is_svg(content):
        return "svg"
    raise Refusal("That file is not a PNG, JPEG, GIF, WebP or SVG picture.", field)
