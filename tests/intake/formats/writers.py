"""Files in the formats that no library here writes, made from their published descriptions."""

import io
import struct
import zipfile
from datetime import date
from html import escape

OFFICE = "urn:oasis:names:tc:opendocument:xmlns:"
ODS_START = (
    f'<office:document-content xmlns:office="{OFFICE}office:1.0" xmlns:table="{OFFICE}table:1.0" '
    f'xmlns:text="{OFFICE}text:1.0"><office:body><office:spreadsheet><table:table table:name="S">'
)
ODS_END = "</table:table></office:spreadsheet></office:body></office:document-content>"
XML_START = (
    '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" '
    'xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="S"><Table>'
)
XML_END = "</Table></Worksheet></Workbook>"
_LINK = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def zipped(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def parts_of(content):
    """A file that is no archive is one part, with no name."""
    if not content.startswith(b"PK"):
        return {"": content}
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name) for name in archive.namelist()}


def _rows(rows, tag, cell):
    return "".join(f"<{tag}>{''.join(map(cell, row))}</{tag}>" for row in rows)


def web_page(rows):
    return f"<table>{_rows(rows, 'tr', lambda cell: f'<td>{escape(str(cell))}')}</table>".encode()


def excel_xml(rows):
    def cell(value):
        kind = {date: "DateTime", str: "String"}.get(type(value), "Number")
        text = f"{value}T00:00:00.000" if kind == "DateTime" else escape(str(value))
        return f'<Cell><Data ss:Type="{kind}">{text}</Data></Cell>'

    return f"{XML_START}{_rows(rows, 'Row', cell)}{XML_END}".encode()


def ods_of(xml):
    return zipped({"content.xml": ODS_START + xml + ODS_END})


def ods(rows):
    def cell(value):
        kind, held = {date: ("date", "date-"), str: ("string", "string-")}.get(
            type(value), ("float", "")
        )
        said = f'office:{held}value="{escape(str(value))}"'
        return f'<table:table-cell office:value-type="{kind}" {said}/>'

    return ods_of(_rows(rows, "table:table-row", cell))


def record(kind, content=b""):
    def sevens(number):
        return (
            bytes([number]) if number < 128 else bytes([number & 127 | 128]) + sevens(number >> 7)
        )

    return sevens(kind) + sevens(len(content)) + content


def _text(text):
    return struct.pack("<I", len(text.encode("utf-16-le")) // 2) + text.encode("utf-16-le")


def _links(**targets):
    links = "".join(
        f'<Relationship Id="{kind}" Type="{_LINK}/{kind}" Target="{path}"/>'
        for kind, path in targets.items()
    )
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{links}</Relationships>'


def xlsb_row(number):
    return record(0, struct.pack("<IIHBBBI", number, 0, 300, 0, 0, 0, 0))


def xlsb_of(cells, shared=()):
    def style(number_format):
        return record(47, struct.pack("<HHHHHIH", 0, number_format, 0, 0, 0, 0, 0))

    styles = record(626, struct.pack("<I", 1)) + style(0) + record(627)
    styles += record(617, struct.pack("<I", 2)) + style(0) + style(14) + record(618)
    sheet = record(156, struct.pack("<II", 0, 1) + _text("worksheet") + _text("S"))
    texts = b"".join(record(19, b"\0" + _text(text)) for text in shared)
    main = "application/vnd.ms-excel.sheet.binary.macroEnabled.main"
    types = (
        '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
        f'<Default Extension="bin" ContentType="{main}"/></Types>'
    )
    return zipped(
        {
            "[Content_Types].xml": types,
            "_rels/.rels": _links(officeDocument="xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": _links(
                worksheet="worksheets/sheet1.bin", styles="styles.bin", sharedStrings="texts.bin"
            ),
            "xl/workbook.bin": record(131) + record(143) + sheet + record(144) + record(132),
            "xl/styles.bin": record(278) + styles + record(279),
            "xl/texts.bin": record(159, bytes(8)) + texts + record(160),
            "xl/worksheets/sheet1.bin": record(129)
            + record(145)
            + cells
            + record(146)
            + record(130),
        }
    )


def xlsb(rows):
    shared = []
    cells = b""
    for down, row in enumerate(rows):
        cells += xlsb_row(down)
        for across, value in enumerate(row):
            start = struct.pack("<II", across, isinstance(value, date))
            if isinstance(value, date):
                value = (value - date(1899, 12, 30)).days
            if isinstance(value, str):
                cells += record(7, start + struct.pack("<I", len(shared)))
                shared.append(value)
            elif value == int(value):
                cells += record(2, start + struct.pack("<i", int(value) << 2 | 2))
            elif across % 2:  # in hundredths
                cells += record(2, start + struct.pack("<i", int(value * 100) << 2 | 3))
            else:
                cells += record(5, start + struct.pack("<d", value))
    return xlsb_of(cells, shared)
