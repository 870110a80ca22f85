"""The choice of tests for PostgreSQL keeps up with the suite."""

import re
from pathlib import Path

from tests.postgresql_pass import CHOSEN

ROOT = Path(__file__).parents[1]


def test_everything_that_is_chosen_exists():
    for name in CHOSEN:
        path, _, test = name.partition("::")
        assert (ROOT / path).exists(), name
        assert not test or f"def {test}" in (ROOT / path).read_text("utf-8"), name


def test_every_test_that_asks_which_database_it_has_is_chosen():
    asking = [
        path.relative_to(ROOT).as_posix()
        for path in ROOT.glob("tests/**/test_*.py")
        if re.search(r"\b(ON_POSTGRESQL|needs_postgresql)\b", path.read_text("utf-8"))
        and path != Path(__file__)
    ]
    assert "tests/operations/test_backups.py" in asking
    assert [name for name in asking if not name.startswith(CHOSEN)] == []
