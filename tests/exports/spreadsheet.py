"""Reading workbooks back, as they were written or as LibreOffice recalculates them."""

import os
import shutil
import subprocess
from io import BytesIO

import pytest
from openpyxl import load_workbook


def opened(data):
    return load_workbook(BytesIO(data))


def table(sheet):
    """The rows under the header, by column title."""
    titles, *rows = sheet.values
    return [dict(zip(titles, row, strict=True)) for row in rows]


def recalculated(workbooks, folder):
    """Each workbook's values, by name. LibreOffice is slow to start, so give it all at once."""
    if shutil.which("soffice") is None:
        stop = pytest.fail if os.environ.get("CPCP_TEST_STRICT") else pytest.skip
        stop("LibreOffice (soffice) is not installed")
    files = {name: folder / f"{number}.xlsx" for number, name in enumerate(workbooks)}
    for name, file in files.items():
        file.write_bytes(workbooks[name])
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *files.values()], check=True, capture_output=True, timeout=300)
    return {
        name: load_workbook(folder / "out" / file.name, data_only=True)
        for name, file in files.items()
    }
