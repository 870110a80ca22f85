"""A wheel, built from the source archive, works outside the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("portal", "scheduler", "exports", "migrations")
_FIRST_PAGE = """
import app
assert "site" in app.__file__
client = app.create_app().test_client()
print(client.get("/login").status_code, client.get("/static/portal.css").status_code)
"""


def test_the_wheel_holds_every_file_and_runs_on_its_own(tmp_path):
    site = tmp_path / "site"
    own = os.environ | {"PYTHONPATH": str(site), "CPCP_DATA_DIR": str(tmp_path / "data")}

    def python(*words):
        done = subprocess.run(
            [sys.executable, *words], cwd=tmp_path, env=own, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    python("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    wanted = {
        path.relative_to(ROOT)
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.*")
        if "__pycache__" not in path.parts
    }
    assert [path for path in wanted if not (site / path).is_file()] == []
    python("-m", "app", "init", "--name", "Ada Keeper", "--email", "ada@agency.example")
    assert python("-c", _FIRST_PAGE) == "200 200\n"
