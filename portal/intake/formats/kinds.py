"""Which kind of file some bytes are. Its content decides, and never its name's ending."""

import re
from collections.abc import Sequence
from contextlib import suppress

from portal.errors import Refusal
from portal.intake import limits
from portal.intake.cells import Sheet, quote
from portal.intake.formats.delimited import text_sheets
from portal.intake.formats.encoding import Text, decode
from portal.languages import _

_BOM = rb"(?:\xef\xbb\xbf)?\s*"
_DOCUMENT = re.compile(_BOM + rb'(?:%PDF|\{\s*"|\[\s*\{|\{\\rtf)')
_MARKUP = re.compile(_BOM + rb"<[?!a-zA-Z]|[^,;\t|]{0,2000}<table\b.{0,2000}<tr\b", re.I | re.S)
_ARCHIVED_PAGE = re.compile(rb"(?:[\w-]+:.*\r?\n){0,9}?MIME-Version:", re.IGNORECASE)
_CHARSET = re.compile(rb"""(?:charset|encoding)\s*=\s*["']?([\w-]{3,20})""", re.IGNORECASE)
# Browsers read these as the larger sets that files of those names really hold.
_AS_BROWSERS_DO = {"iso-8859-1": "cp1252", "iso-8859-9": "cp1254", "gb2312": "gb18030"}
_LOCK_SIZES = (162, 165)
_START = 65536


def _lock_file(name: str, program: str, workbook: str | None) -> Refusal:
    return Refusal(
        _(
            "%(name)s is the lock file that %(program)s keeps while a workbook is open, and holds "
            "no prices. Choose %(other)s, in the same folder.",
            name=quote(name),
            program=program,
            other=quote(workbook) if workbook else _("the workbook itself"),
        )
    )


def _refuse_a_companion(data: bytes, name: str) -> None:
    """Programs leave these beside a workbook, with nearly its name."""
    name = name.replace("\\", "/").rpartition("/")[2]
    is_binary = b"\0" in data[:200] or data[:1] < b" "
    # It holds its owner's name twice, after its length and padded with spaces.
    has_its_shape = (
        len(data) in _LOCK_SIZES and data[0] < 55 and data[45:54] in (b" " * 9, bytes(9))
    )
    if is_binary and (has_its_shape or (name.startswith("~$") and len(data) < 1024)):
        raise _lock_file(name, "Excel", name[2:] if name.startswith("~$") else None)
    if found := re.fullmatch(r"\.~lock\.(.+)#", name):
        raise _lock_file(name, "LibreOffice", found[1])
    if data.startswith(b"\x00\x05\x16\x07"):
        raise Refusal(
            _(
                "%(name)s only holds what a Mac notes about another file. Choose %(other)s, in "
                "the same folder.",
                name=quote(name),
                other=quote(name.removeprefix("._")),
            )
        )
    if data.startswith(b"L\0\0\0\x01\x14\x02\0"):
        raise Refusal(
            _(
                "%(name)s is a Windows shortcut. Choose the file to which it leads.",
                name=quote(name),
            )
        )


def _zipped(data: bytes) -> list[Sheet]:
    from portal.intake.formats import ods, xlsb, xlsx, xlsx_package

    package = xlsx_package.Package(data)
    if "xl/workbook.xml" in package.parts:
        return xlsx.xlsx_sheets(package)
    if "xl/workbook.bin" in package.parts:
        return xlsb.xlsb_sheets(package)
    if {"content.xml", "encrypted-package"} & package.parts.keys():
        return ods.ods_sheets(package)
    raise Refusal(_("The file is a zip archive or another kind of document. Use .xlsx or CSV."))


def _not_a_table(name: str) -> Refusal:
    return Refusal(
        _(
            "%(name)s is a web page or another kind of document inside, with no table that can "
            "be read. Open it in a spreadsheet and save it as .xlsx or CSV.",
            name=quote(name),
        )
    )


def _pages_in(archive: bytes) -> bytes:
    """Excel's “single file web page” is a mail with a page for each sheet."""
    import email

    parts = email.message_from_bytes(archive).walk()
    pages = (
        part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html"
    )
    return b"".join(page for page in pages if isinstance(page, bytes))


def _decoded(data: bytes, encoding: str | None, expected: Sequence[str]) -> Text:
    """A page's own word for its encoding counts only if it is not UTF-8 after all, and fits."""
    declared = (
        _CHARSET.search(data[:4096]) if encoding is None and _MARKUP.match(data[:_START]) else None
    )
    if declared:
        named = declared[1].decode().lower()
        for likely in ("utf-8", _AS_BROWSERS_DO.get(named, named)):
            with suppress(Refusal):
                return decode(data, likely, [])
    return decode(data, encoding, list(expected))


def _marked_up(utf8: bytes) -> list[Sheet]:
    from portal.intake.formats import excel_xml, ods, web_page, xlsx_package

    start = utf8[:_START]
    if re.search(rb"<(?:\w+:)?Workbook\b[^>]*office:spreadsheet", start):
        return excel_xml.excel_xml_sheets(utf8)
    if b"<office:document" in start:
        return ods.open_document_sheets(xlsx_package.in_chunks(utf8), "utf-8")
    return web_page.web_page_sheets(utf8)


def sheets_of(
    data: bytes, name: str, encoding: str | None, expected: Sequence[str]
) -> tuple[list[Sheet], Text | None]:
    """With its text, if it is text. `expected` are words that are likely to be in it."""
    if data.startswith(b"PK\x03\x04"):
        return _zipped(data), None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from portal.intake.formats.xls import xls_sheets

        return xls_sheets(data), None
    _refuse_a_companion(data, name)
    if _DOCUMENT.match(data[:1000]):
        raise _not_a_table(name)
    if _ARCHIVED_PAGE.match(data[:1000]):
        limits.check_bytes(len(data), limits.XLS_BYTES)
        data = _pages_in(data) or b"<html>"
    text = _decoded(data, encoding, expected)
    if not _MARKUP.match(text.utf8[:_START]):
        return text_sheets(text.utf8), text
    sheets = _marked_up(text.utf8)
    if not any(next(sheet.rows(), None) for sheet in sheets):
        raise _not_a_table(name)
    return sheets, text
