"""The zip of parts that a workbook is, and XML, read as streams and within the limits."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from xml.parsers import expat

from portal.errors import Refusal
from portal.intake import limits
from portal.languages import _, figure

Start = Callable[[str, dict[str, str]], None]
_CHUNK = 32768
_MAX_PARTS = 10_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError)


def damaged() -> Refusal:
    return Refusal(_("The workbook is damaged or incomplete. Save it again as .xlsx or CSV."))


def in_chunks(data: bytes) -> Iterator[bytes]:
    return (data[start : start + _CHUNK] for start in range(0, len(data), _CHUNK))


def parse_xml(
    chunks: Iterable[bytes],
    start: Start,
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
    encoding: str | None = None,
) -> Iterator[None]:
    """Feed XML to the handlers, pausing after each chunk. Tags lose their prefix."""
    depth = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        start(tag.rpartition(":")[2] if ":" in tag else tag, attributes)

    def closed(tag: str) -> None:
        nonlocal depth
        depth -= 1
        if end:
            end(tag.rpartition(":")[2] if ":" in tag else tag)

    def no_entities(*_: object) -> None:
        raise damaged()

    names: dict[str, str] = {}
    parser = expat.ParserCreate(encoding, intern=names)
    parser.buffer_text = True
    parser.StartElementHandler = opened
    parser.EndElementHandler = closed
    parser.CharacterDataHandler = text
    parser.StartDoctypeDeclHandler = no_entities
    fed = 0
    try:
        for chunk in chunks:
            parser.Parse(chunk)
            fed += len(chunk)
            # Each of these would have the parser itself hold more and more.
            if depth > 100 or len(names) > 5000 or fed - parser.CurrentByteIndex > limits.MB:
                raise damaged()
            yield
        parser.Parse(b"", True)
    except (expat.ExpatError, ValueError, LookupError):
        raise damaged() from None
    yield


class Package:
    def __init__(self, data: bytes) -> None:
        if data.count(b"PK\x01\x02") > _MAX_PARTS:
            raise limits.TooLarge(
                _(
                    "The workbook has more parts than the limit of %(max_parts)s.",
                    max_parts=figure(_MAX_PARTS),
                )
            )
        try:
            self.zip = zipfile.ZipFile(io.BytesIO(data))
        except (*_DAMAGE, ValueError):
            raise damaged() from None
        self.parts = {part.filename.replace("\\", "/").lower(): part for part in self.zip.filelist}
        # zipfile never yields more than the stated size, and with deflate never unpacks more.
        if any(part.compress_type not in (0, zipfile.ZIP_DEFLATED) for part in self.zip.filelist):
            raise damaged()
        if sum(part.file_size for part in self.zip.filelist) > limits.UNPACKED_BYTES:
            raise limits.TooLarge(
                _(
                    "The workbook unpacks to more than the limit of %(unpacked_bytes)s MB. Save "
                    "the sheet as CSV, or split it up.",
                    unpacked_bytes=limits.UNPACKED_BYTES // limits.MB,
                )
            )

    def chunks(self, name: str) -> Iterator[bytes]:
        try:
            with self.zip.open(self.parts[name.lower()]) as stream:
                while chunk := stream.read(_CHUNK):
                    yield chunk
        except (*_DAMAGE, KeyError, ValueError):
            raise damaged() from None

    def parse(
        self,
        name: str,
        start: Start,
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> Iterator[None]:
        return parse_xml(self.chunks(name), start, end, text)

    def listed(self, name: str, *tags: str) -> list[tuple[str, dict[str, str]]]:
        """The elements with these tags in a part that only lists things, in order."""
        found: list[tuple[str, dict[str, str]]] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            if tag in tags:
                unprefixed = {re.sub(".*:", "", key): value for key, value in attributes.items()}
                found.append((tag, unprefixed))

        for step, _each in enumerate(self.parse(name, start)):
            if len(found) > limits.STYLES or step * _CHUNK > 20 * limits.MB:
                raise limits.too_many_styles()
        return found

    def linked(self, relationships: str) -> tuple[dict[str, str], dict[str, str]]:
        """The paths of a workbook's parts: by their IDs, and by their kinds."""
        links = [link for _, link in self.listed(relationships, "Relationship")]
        paths = {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
            for link in links
        }
        return paths, {link["Type"].rpartition("/")[2]: paths[link["Id"]] for link in links}
