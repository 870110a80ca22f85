"""What the architecture page says of the code is true."""

import ast
import inspect
import re
from pathlib import Path
from urllib.parse import urlsplit

from portal.workflow.lifecycle import TABLE
from portal.workflow.mail import paths

ROOT = Path(__file__).parent.parent
WORKFLOW = ROOT / "portal" / "workflow"
ARCHITECTURE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
SOURCE = [path for top in ("portal", "scheduler") for path in sorted((ROOT / top).rglob("*.py"))]


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def sets_a_stage(node):
    if isinstance(node, ast.Attribute):
        return node.attr == "stage" and isinstance(node.ctx, ast.Store)
    if isinstance(node, ast.Call):
        called = ast.unparse(node.func)
        writes = called == "Window" or called.endswith(".values")
        return writes and any(keyword.arg == "stage" for keyword in node.keywords)
    return False


def test_only_the_life_cycle_sets_a_stage():
    setters = [path for path in SOURCE if any(map(sets_a_stage, nodes(path)))]
    assert setters == [WORKFLOW / "lifecycle" / "moving.py"]


def test_the_diagram_has_exactly_the_table_s_moves():
    diagram = ARCHITECTURE.split("stateDiagram-v2")[1].split("```")[0]
    drawn = set(re.findall(r"(\S+) --> (\w+): (.+)", diagram))
    assert drawn == {
        (str(stage), str(rule.then), what.replace("_", " "))
        for what, rule in TABLE.items()
        for stage in rule.stages or ["[*]"]
        if rule.then and rule.then != stage
    }


def test_the_map_has_every_subject_and_names_only_files_that_exist():
    subjects = {path.parent.name for path in WORKFLOW.glob("*/__init__.py")}
    assert {subject for subject in subjects if f"`{subject}/`" not in ARCHITECTURE} == set()
    for page in (ROOT / "docs" / "architecture.md", ROOT / "CONTRIBUTING.md"):
        links = re.findall(r"\]\(([^)#:]+)", page.read_text(encoding="utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == []


def writes(node):
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("sqlalchemy"):
        return any(name.name in ("insert", "update", "delete") for name in node.names)
    called = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
    return bool(re.search(r"\bact\.record$|\bdb\.(add|add_all|delete|merge)$|^mail\.send$", called))


def is_a_public_query(node):
    if not isinstance(node, ast.FunctionDef) or node.name.startswith("_"):
        return False
    changes_a_row = any(
        isinstance(part, ast.Attribute) and isinstance(part.ctx, ast.Store)
        for part in ast.walk(node)
    )
    gives_an_answer = ast.unparse(node.returns) != "None" and not changes_a_row
    return gives_an_answer and [argument.arg for argument in node.args.args[:1]] == ["db"]


def is_named_for_acts(path):
    return path.stem.split("_")[0].endswith("ing")


# All of `moving_in` is one act, with a module for each kind of file.
SUBJECTS = [
    path
    for path in WORKFLOW.glob("*/**/*.py")
    if path.stem != "__init__" and path.parent.name != "moving_in"
]


def test_only_a_module_that_is_named_for_acts_writes():
    writers = [path for path in SUBJECTS if any(map(writes, nodes(path)))]
    assert WORKFLOW / "collection" / "storing.py" in writers
    assert [path for path in writers if not is_named_for_acts(path)] == []


def test_a_module_of_acts_offers_no_queries():
    found = [
        f"{path.stem}.{node.name}"
        for path in filter(is_named_for_acts, SUBJECTS)
        for node in nodes(path)
        if is_a_public_query(node)
    ]
    assert found == []


def test_no_act_spells_out_an_address():
    address = re.compile(r"/(admin|assessor|provider|prices|records|account|notices|password)\b")
    spelled = {
        path
        for path in [*WORKFLOW.rglob("*.py"), *(ROOT / "scheduler").glob("*.py")]
        for node in nodes(path)
        if isinstance(node, ast.Constant) and address.match(str(node.value))
    }
    assert spelled == {WORKFLOW / "mail" / "paths.py"}


def addresses_in_mail(config):
    given = {"config": config, "nonce": "abc", "path": "/provider/", "codes": ["AB12", "CD34"]}
    for name, value in vars(paths).items():
        if name.isupper():
            yield value
        elif inspect.isfunction(value) and value.__module__ == paths.__name__:
            yield value(*(given.get(needed, 1) for needed in inspect.signature(value).parameters))


def test_every_address_in_mail_leads_to_a_page(site, config):
    routes, addresses = site.app.url_map.bind("localhost"), list(addresses_in_mail(config))
    assert "/admin/windows/1" in addresses
    assert [path for path in addresses if not routes.test(urlsplit(path).path)] == []
