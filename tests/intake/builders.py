import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import xlwt

from portal.intake.model import Field, Options
from portal.intake.prices import read_price_history
from portal.intake.reader import read_table
from portal.intake.tables import synonyms

DEALS = (
    Field("date", "date", synonyms=synonyms.DATE),
    Field("contributor", synonyms=synonyms.CONTRIBUTOR),
    Field("price", "number", synonyms=synonyms.PRICE),
    Field("volume", "number", synonyms=synonyms.VOLUME),
)
HEADERS = ["date", "contributor", "price", "volume"]
TOP = "date,contributor,price,volume\n"
TWO_ROWS = "2026-03-16,A,850.50,100\n2026-03-17,B,860,250\n"
TWO_DEALS = [
    (date(2026, 3, 16), "A", Decimal("850.50"), 100),
    (date(2026, 3, 17), "B", 860, 250),
]


def read(content, fields=DEALS, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(data, "deals", fields, Options(**options))


def history(content, name="prices", **options):
    data = content.encode() if isinstance(content, str) else content
    return read_price_history(data, name, Options(**options))


def prices(content, **options):
    """Each date with its price, and its low and high if it has them, as one line of text."""
    found, table = history(content, **options)
    assert table.problems == []
    figures = {
        day: [f"{n.normalize():f}" for n in own if n is not None] for day, own in found.items()
    }
    return [" ".join([str(day), *own]) for day, own in figures.items()]


def faults(content, **options):
    return [problem.message for problem in history(content, **options)[1].problems]


def values(table):
    assert table.problems == []
    return [tuple(row.values.values()) for row in table.rows]


def places(table):
    return [(problem.line, problem.column) for problem in table.problems]


def read_column(kind, cells, delimiter="\t", **options):
    """A table whose column `x` has these cells."""
    text = "".join(f'r{delimiter}"{cell}"\n' for cell in cells)
    return read(f"id{delimiter}x\n{text}", [Field("id"), Field("x", kind)], **options)


def column(kind, cells, delimiter="\t", **options):
    return [value for _, value in values(read_column(kind, cells, delimiter, **options))]


def xlsx(sheets, adjust=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if adjust:
        adjust(book)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def xls(sheets):
    book = xlwt.Workbook()
    as_date = xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell, *([as_date] if isinstance(cell, date) else []))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def with_part(workbook, name, pieces):
    """The workbook with one of its parts replaced by these pieces of XML."""
    out = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for part in set(source.namelist()) - {name}:
            target.writestr(part, source.read(part))
        with target.open(name, "w") as stream:
            for piece in pieces:
                stream.write(piece)
    return out.getvalue()


def with_shared_texts(workbook, pieces):
    """The workbook with a table of shared texts, which is where Excel itself keeps them."""
    name = "xl/_rels/workbook.xml.rels"
    link = b'<Relationship Id="texts" Type="x/sharedStrings" Target="texts.xml"/></Relationships>'
    links = zipfile.ZipFile(io.BytesIO(workbook)).read(name).replace(b"</Relationships>", link)
    return with_part(with_part(workbook, name, [links]), "xl/texts.xml", pieces)
