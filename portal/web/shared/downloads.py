"""Files for download."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence

from flask import Response, send_file
from sqlalchemy.orm import Session

from exports.signatures import Document, write_document
from exports.text import csv_pieces
from exports.workbook import MIME_TYPE
from portal.web.shared.context import portal


def download(name: str, content: bytes) -> Response:
    # Not every host's table of types knows workbooks.
    kind = MIME_TYPE if name.endswith(".xlsx") else None
    return send_file(io.BytesIO(content), kind, as_attachment=True, download_name=name)


def signed_download(name: str, document: Document) -> Response:
    return download(name, write_document(document))


def sent_file(name: str, content: bytes) -> Response:
    response = download(name, content)
    # Its sender chose the name, which must not make a browser take it for a script or a page.
    response.mimetype = "application/octet-stream"
    response.headers.pop("Content-Encoding", None)
    return response


def csv_download(
    name: str, header: Sequence[str], rows: Callable[[Session], Iterable[Sequence[object]]]
) -> Response:
    """Streamed, so `rows` gets a session of its own, which outlives the request's."""
    database = portal().database

    def pieces() -> Iterator[str]:
        with database.read() as db:
            yield from csv_pieces(header, rows(db))

    disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(pieces(), mimetype="text/csv", headers=disposition)
