"""Reading workbooks back, as they were written or as LibreOffice recalculates them."""

import io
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


def converted(files, kind, folder):
    """Each file as LibreOffice saves it. It is slow to start, so give it all at once."""
    if shutil.which("soffice") is None:
        stop = pytest.fail if os.environ.get("CPCP_TEST_STRICT") else pytest.skip
        stop("LibreOffice (soffice) is not installed")
    folder.mkdir(exist_ok=True)
    paths = [folder / name for name in files]
    for path in paths:
        path.write_bytes(files[path.name])
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", folder / "out"]
    subprocess.run([*command, *paths], check=True, capture_output=True, timeout=300)
    return [(folder / "out" / f"{path.stem}.{kind}").read_bytes() for path in paths]


def recalculated(workbooks, folder):
    """Each workbook's values, by name."""
    files = {f"{number}.xlsx": content for number, content in enumerate(workbooks.values())}
    return {
        name: load_workbook(io.BytesIO(content), data_only=True)
        for name, content in zip(workbooks, converted(files, "xlsx", folder), strict=True)
    }
