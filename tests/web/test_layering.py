"""Views parse, call the workflow and render. Templates show what they are given."""

import ast
from pathlib import Path

import portal

PORTAL = Path(portal.__file__).parent
VIEWS = [*PORTAL.glob("web/**/*.py"), PORTAL / "demo/pages.py"]
SQL_METHODS = {
    *("where", "filter_by", "order_by", "group_by", "outerjoin", "with_only_columns"),
    *("limit", "offset", "options", "scalar", "scalars", "execute"),
}


def sql_in(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", None) in SQL_METHODS:
            yield node.func.attr
        elif isinstance(node, ast.ImportFrom) and node.module in ("sqlalchemy", "sqlalchemy.orm"):
            yield from (alias.name for alias in node.names if alias.name != "Session")


def test_no_view_builds_or_runs_sql():
    assert set(sql_in("from sqlalchemy import func; db().scalars(own.where(1))")) == {
        "func",
        "scalars",
        "where",
    }
    assert len(VIEWS) > 50
    found = [(path, name) for path in VIEWS for name in sql_in(path.read_text("utf-8"))]
    assert found == []
