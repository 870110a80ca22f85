import struct
import subprocess
import sys

import pytest

from portal.intake import limits
from tests.intake.builders import HEADERS, TOP, read, with_part, with_shared_texts, xlsx
from tests.intake.formats import writers

MB = 1024 * 1024
SHEET = "xl/worksheets/sheet1.xml"
# The peak is read from /proc because getrusage would report the test runner's own.
MEASURED = """
import atexit, re, app
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print(peak()))
app.main()
"""


def bomb(start, piece, megabytes, part=SHEET):
    return with_part(
        xlsx({"S": [HEADERS]}), part, [start, *[piece * (MB // len(piece))] * megabytes]
    )


def late_fault():
    rows = (b"2026-03-04,A%d,%d.5,%d\n" % (n, n, n) for n in range(900_000))
    return TOP.encode() + b"".join(rows) + b"x" * 10_001


def sparse_rows():
    return TOP.encode() + b"some words,more\n" * 999_000 + b"x" * 10_001


def wide_texts():
    text = f"<si><t>😀{'x' * 5000}</t></si>".encode()
    return with_shared_texts(xlsx({"S": [HEADERS]}), [b"<s>", *[text] * 18_000])


def repeated(columns, rows):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>x</text:p>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-cell>'
    return writers.ods_of(f"{row}</table:table-row>")


def far_binary_cell():
    cell = writers.record(4, struct.pack("<IIB", 16_000, 0, 1))
    return writers.xlsb_of(writers.xlsb_row(1_000_000) + cell)


CASES = {
    "repeated columns": (lambda: repeated(10**9, 1), "limit of 500"),
    "repeated rows": (lambda: repeated(500, 10**9), "limit of 1,048,576"),
    "repeated cells": (lambda: repeated(500, 10**6), "too much text"),
    "far binary cell": (far_binary_cell, "limit of 500"),
    "web page": (lambda: b"<table>" + b" " * (21 * MB), "limit of 20 MB"),
    "spans": (lambda: b"<table>" + b"<tr><td colspan=499>a<td>b" * 100_000, "too much text"),
    "the last of many rows": (late_fault, "10,000 characters at line 900002"),
    "the last of many notes": (sparse_rows, "10,000 characters at line 999002"),
    "shared texts": (wide_texts, "too much text"),
    "empty cells": (lambda: bomb(b"<w><row>", b"<c/>", 90), "limit of 500"),
    "bytes": (lambda: b"a,b\n" * (13 * MB), "limit of 50 MB"),
    "rows": (lambda: TOP.encode() + b"2026-03-04,A,1,1\n" * 1_048_576, "limit of 1,048,576"),
    "columns": (lambda: b"a," * 600, "limit of 500"),
    "one endless line": (lambda: "😀".encode() + b"," * (45 * MB), "limit of 1 MB"),
    "one endless row": (lambda: TOP.encode() + (b'"\n"' + b"," * 999) * 45_000, "limit of 1 MB"),
    "cell": (lambda: TOP.encode() + b"x" * 10_001, "10,000 characters at line 2"),
    "huge cell": (lambda: TOP.encode() + b"x" * 500_000, "10,000 characters at line 2"),
    "old workbook": (lambda: b"\xd0\xcf\x11\xe0" + bytes(21 * MB), "limit of 20 MB"),
    "unpacked": (lambda: bomb(b"<w>", b" ", 110), "unpacks to more"),
    "sheet rows": (lambda: bomb(b"<w>", b"<row></row>", 20), "limit of 1,048,576"),
    "sheet columns": (lambda: bomb(b"<w><row>", b"<c><v>1</v></c>", 90), "limit of 500"),
    "sheet cell": (
        lambda: xlsx({"S": [HEADERS, ["x" * 10_001]]}),
        "10,000 characters at sheet “S”, row 2",
    ),
    "far cell": (
        lambda: xlsx({"S": [HEADERS]}, lambda book: book["S"].cell(900_000, 16_000, 1)),
        "limit of 500",
    ),
    "styles": (lambda: bomb(b"<s>", b"<xf/>", 90, "xl/styles.xml"), "too many styles"),
    "nesting": (lambda: bomb(b"<w>", b"<a>", 90), "damaged"),
    "one endless tag": (lambda: bomb(b'<w a="', b"x", 90), "damaged"),
    "entities": (lambda: bomb(b'<!DOCTYPE w [<!ENTITY a "b">]><w>', b"&a;", 1), "damaged"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("case", CASES)
def test_a_file_past_a_limit_is_refused_within_300_mb(case, tmp_path):
    make, words = CASES[case]
    path = tmp_path / "file"
    path.write_bytes(make())
    done = subprocess.run(
        [sys.executable, "-c", MEASURED, "replay", path], capture_output=True, encoding="utf-8"
    )
    path.unlink()
    assert done.returncode == 1
    assert words in done.stderr
    assert "Traceback" not in done.stderr
    assert int(done.stdout) < 300 * 1024


def test_a_file_right_on_the_limits_is_read():
    spare = "," * (limits.COLUMNS - 4)
    name = "x" * limits.CELL_LENGTH
    table = read(f"{TOP.strip()}{spare}\n2026-03-04,{name},850,100{spare}\n")
    assert table.columns["contributor"] == [name]


def test_a_million_rows_below_their_headers_are_read():
    assert len(read(TOP + "2026-03-04,A,1,1\n" * 1_000_000).lines) == 1_000_000
