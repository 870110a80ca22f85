"""A copy of a stored workbook with some of its text replaced, and nothing else touched."""

import html
import re
from collections.abc import Callable
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

_TEXT = re.compile(r"(<t(?: [^>]*)?>)([^<]+)(?=</t>)")


def with_text_replaced(workbook: bytes, replace: Callable[[str], str]) -> bytes:
    """The same bytes, if `replace` changes nothing."""

    def cell(found: re.Match[str]) -> str:
        text = html.unescape(found[2])
        new = replace(text)
        return found[0] if new == text else found[1] + html.escape(new, quote=False)

    with ZipFile(BytesIO(workbook)) as stored:
        parts = {name: stored.read(name) for name in stored.namelist()}
    changed = dict(parts)
    for name, part in parts.items():
        if name.endswith(".xml"):
            changed[name] = _TEXT.sub(cell, part.decode()).encode()
    if changed == parts:
        return workbook
    file = BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as copy:
        for name, part in changed.items():
            copy.writestr(name, part)
    return file.getvalue()
