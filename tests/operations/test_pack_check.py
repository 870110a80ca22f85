import io
import json
import re
from decimal import Decimal

import openpyxl
import pytest

from exports.inputs_tree import InputsTree
from portal.errors import Refusal
from portal.models import Basis, Publication, Submission, Workbook
from portal.workflow.acts import fetch
from portal.workflow.audit.packs import audit_pack
from portal.workflow.seals import digest
from tests.builders import COMPANIES
from tests.operations.builders import cpcp, seal_price, verify_pack


def pack_of(agency, number=2):
    return agency.ask(
        lambda db: audit_pack(db, agency.portal.config, fetch(db, Publication, number))
    )


def saved(folder, document):
    path = folder / "pack.json"
    path.write_bytes(document if isinstance(document, bytes) else json.dumps(document).encode())
    return path


def test_a_pack_recalculates_with_no_database(agency, tmp_path):
    name, content = pack_of(agency)
    assert name == "HRC-2026-03-11-final-audit-pack.json"
    result = cpcp("verify", saved(tmp_path, content), env={"CPCP_DATA_DIR": "nowhere"})
    assert result.exit_code == 0
    assert "HRC, 2026-03-11: 820 USD/short ton (final)" in result.stdout
    assert "its inputs give this price" in result.stdout


def test_a_pack_holds_ids_and_nothing_else_about_contributors(agency):
    text = pack_of(agency)[1].decode()
    assert all(agency.code(provider) in text for provider in agency.contributors)
    receipts = [submission.receipt for submission in agency.all(Submission)]
    for secret in (*COMPANIES, *receipts, "contributor_id", "submission_id", '"submission'):
        assert secret.lower() not in text.lower()
    users = {int(number) for number in re.findall(r'"user_id": (\d+)', text)}
    assert users == {agency.admin.id, agency.assessor.id}


def test_a_pack_leaves_out_what_was_decided_after_its_price(agency, tmp_path):
    report = verify_pack(saved(tmp_path, pack_of(agency, 1)[1]))
    assert (report.faults, report.publication["price"]) == ([], "810")
    assert [d["action"] for d in report.pack.records["decisions"]] == ["approve", "release"]


def test_a_price_with_no_calculation_has_a_pack_of_what_there_is(agency, tmp_path):
    seal_price(agency, basis=Basis.IMPORTED, price=Decimal("7.50"), window_id=None)
    result = cpcp("verify", saved(tmp_path, pack_of(agency, 3)[1]))
    assert result.exit_code == 0
    assert "7.5 USD" in result.stdout
    assert "(imported) cannot be recalculated" in result.stdout


def leaves(value, path=()):
    if isinstance(value, dict | list) and value:
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from leaves(value[key], (*path, key))
    else:
        yield path


def test_changing_any_value_in_a_pack_is_noticed(agency, tmp_path):
    content = pack_of(agency)[1]
    only_under_the_signature = ("about", "invented", "signed_by", "signature")
    paths = [
        path for path in leaves(json.loads(content)) if path[0] not in only_under_the_signature
    ]
    assert len(paths) > 300
    for *parents, last in paths:
        document = holder = json.loads(content)
        for key in parents:
            holder = holder[key]
        holder[last] = ["other"] if len(parents) % 2 else 987
        try:
            found = verify_pack(saved(tmp_path, document)).faults
        except Refusal as refusal:
            found = [refusal.message]
        assert found, (parents, last)


def test_a_decision_cannot_be_taken_out_even_with_its_event(agency, tmp_path):
    document = json.loads(pack_of(agency)[1])
    made = document["records"]["decisions"]
    made[:] = [decision for decision in made if decision["action"] != "include"]
    assert verify_pack(saved(tmp_path, document)).faults == ["Record 4 of decisions was removed."]
    document["events"] = [e for e in document["events"] if e["action"] != "decision.include"]
    assert "its decisions are not those" in verify_pack(saved(tmp_path, document)).faults[0]


def reseal(document):
    """Give every record and event a fresh hash, as a forger would."""
    rows = {f"{t}:{row['id']}": row for t, own in document["records"].items() for row in own}
    hashes = {}
    for event in document["events"]:
        old = dict(seal.rsplit(":", 1) for seal in event["seals"])
        new = old | {name: digest(rows[name]) for name in old if name in rows}
        event["seals"] = [f"{name}:{seal}" for name, seal in new.items()]
        event["previous"] = hashes.get(event["id"] - 1, event["previous"])
        event["hash"] = hashes[event["id"]] = digest(event | {"hash": None})
    return document


def test_fresh_hashes_do_not_make_a_wrong_price_right(agency, tmp_path):
    document = json.loads(pack_of(agency)[1])
    (calculation,), (price,) = (document["records"][t] for t in ("calculations", "publications"))
    price["price"] = calculation["price"] = calculation["result"]["price"] = "900"
    faults = verify_pack(saved(tmp_path, reseal(document))).faults
    assert faults == ["The price is wrong: its inputs give another price."]
    calculation["inputs"] = {"points": 3}
    assert "cannot be calculated" in verify_pack(saved(tmp_path, reseal(document))).faults[0]


def test_a_wholly_forged_pack_shows_against_the_workbook_or_the_installation(agency, tmp_path):
    stored = agency.ask(lambda db: fetch(db, Workbook, agency.all(Workbook)[-1].id).content)
    cells = [c for sheet in openpyxl.load_workbook(io.BytesIO(stored)) for c in sheet.values]
    against = [
        ("--head", re.search(r"\d+:[0-9a-f]{64}", str(cells))[0]),
        ("--data-dir", agency.portal.config.data_dir),
    ]
    document = json.loads(pack_of(agency)[1])
    for option in against:
        assert cpcp("verify", saved(tmp_path, document), *option).exit_code == 0
    points = document["records"]["calculations"][0]["inputs"]["points"]
    points[0]["volume"] = "5"
    (price,) = document["records"]["publications"]
    price["inputs_root"] = InputsTree(price["inputs_seed"], points).root
    path = saved(tmp_path, reseal(document))
    assert cpcp("verify", path).exit_code == 0
    for option in against:
        result = cpcp("verify", path, *option)
        assert (result.exit_code, "does not match the mark" in result.stdout) == (1, True)
    assert "is not in this pack" in cpcp("verify", path, "--head", f"1:{'0' * 64}").stdout


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "not whole JSON"),
        (b"PK\x03\x04\xff\xfe\x80", "not whole JSON"),
        (b"[" * 100_000, "not whole JSON"),
        (b"[1]", "some other JSON"),
        (b'{"a": 1, "a": 2}', "one field twice"),
        (b'{"format": "cpcp-audit-pack", "version": 2}', "newer CPCP"),
        (b'{"format": "cpcp-audit-pack", "version": 1}', "are missing"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_pack_is_refused_with_the_reason(tmp_path, content, reason):
    result = cpcp("verify", saved(tmp_path, content))
    assert (result.exit_code, reason in result.stderr) == (1, True)
