"""Views parse, call the workflow and render. Templates show what they are given."""

import ast
import re
from pathlib import Path

import jinja2
from jinja2 import nodes

import portal
from portal.workflow.lifecycle import TABLE

PORTAL = Path(portal.__file__).parent
VIEWS = [*PORTAL.glob("web/**/*.py"), PORTAL / "demo/pages.py"]
TEMPLATES = [*PORTAL.glob("**/*.html")]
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


def reads_a_stage(template):
    tree = jinja2.Environment().parse(template)
    looked_up = [node.attr for node in tree.find_all(nodes.Getattr)]
    named = [node.value for node in tree.find_all(nodes.Const)]  # as in selectattr("stage")
    return "stage" in looked_up + named


def test_no_template_reads_a_stage():
    assert reads_a_stage('{% if row.window.stage == "review" %}{% endif %}')
    assert reads_a_stage('{{ windows|selectattr("stage", "eq", "review") }}')
    assert len(TEMPLATES) > 50
    assert [path for path in TEMPLATES if reads_a_stage(path.read_text("utf-8"))] == []


def compares_the_time_or_a_role(template):
    comparisons = jinja2.Environment().parse(template).find_all(nodes.Compare)
    return any(
        getattr(node, "name", None) == "now" or getattr(node, "attr", None) == "role"
        for comparison in comparisons
        for node in comparison.find_all((nodes.Name, nodes.Getattr))
    )


def test_no_template_decides_what_is_late_or_what_a_role_gets():
    assert compares_the_time_or_a_role('{{ "Overdue" if complaint.due_at < now }}')
    assert compares_the_time_or_a_role('{% if me.role != "subscriber" %}{% endif %}')
    assert [p for p in TEMPLATES if compares_the_time_or_a_role(p.read_text("utf-8"))] == []


def test_no_view_reads_a_stage_but_to_put_it_into_words():
    reading = [path.name for path in VIEWS if re.search(r"\.stage\b", path.read_text("utf-8"))]
    assert reading == ["stages.py"]


def test_templates_ask_only_for_acts_that_the_table_has():
    asking = r'(?:allows\(|why_not\(|in_stage_for\(|held_back\(offers, )"(\w+)"'
    asked = {act for path in TEMPLATES for act in re.findall(asking, path.read_text("utf-8"))}
    assert "release" in asked
    assert asked <= set(TABLE)


def test_no_line_of_a_template_is_longer_than_120():
    """djLint joins short lines, but neither breaks nor reports long ones."""
    lines = [line for path in TEMPLATES for line in path.read_text("utf-8").splitlines()]
    assert [line for line in lines if len(line) > 120] == []


def test_text_that_keeps_its_line_breaks_does_not_start_with_one():
    """The stylesheet shows every line break in `.text`, so one from djLint needs a `{{-`."""
    opening = r'class="[^"]*\btext\b[^>]*>\n(?!\s*\{[{%]-)'
    assert re.search(opening, '<dd class="text">\n  {{ reason }}')
    assert [path for path in TEMPLATES if re.search(opening, path.read_text("utf-8"))] == []
