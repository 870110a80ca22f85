"""Signed files, their keys, and the witnesses' heads, as the command line checks them."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519

from exports.inputs_tree import InputsTree
from exports.signatures import sign
from portal.config import parse_config
from portal.models import AuditEvent, Role, SignedHead, Submission
from portal.workflow.seals import digest
from scheduler.delivery import deliver
from scheduler.feeds import deliver_feed
from scheduler.smtp import smtp
from tests.builders import point
from tests.operations.builders import cpcp, run_sql, sqlite_only, tamper
from tests.operations.test_pack_check import leaves

MANUAL = (Path(__file__).parents[2] / "docs" / "signatures.md").read_text("utf-8")
NOWHERE = {"CPCP_DATA_DIR": "nowhere"}


@pytest.fixture
def fetched(agency, site, tmp_path):
    """Downloads a kind of signed file, or the key, and returns where it is saved."""
    receipt = f"/provider/receipts/{agency.all(Submission)[0].receipt}"
    sources = {
        "pack": (agency.assessor, "/records/packs/2"),
        "head": (agency.assessor, "/records/head.json"),
        "price": (agency.contributors[1], "/prices/HRC/on/2026-03-11/signed.json"),
        "receipt": (agency.contributors[0], f"{receipt}/signed.json"),
        "proof": (agency.contributors[0], f"{receipt}/proof.json"),
        "key": (None, "/.well-known/cpcp-key.pem"),
    }

    def fetch(kind, name=None):
        actor, address = sources[kind]
        page = (site(actor) if actor else site.stranger()).get(address)
        assert page.status == 200, page.text
        path = tmp_path / (name or ("cpcp-key.pem" if kind == "key" else f"{kind}.json"))
        path.write_bytes(page.response.data)
        return path

    return fetch


def check(path, key):
    return cpcp("verify", path, "--public-key", key, env=NOWHERE)


def with_settings(agency, **settings):
    config = parse_config(agency.portal.config.model_dump() | settings)
    agency.portal = replace(agency.portal, config=config)


def as_the_manual_says(starting, folder):
    [commands] = [each for each in re.findall(r"```sh\n(.*?)```", MANUAL, re.S) if starting in each]
    return subprocess.run(["sh", "-ec", commands], cwd=folder, capture_output=True).returncode


@pytest.mark.parametrize(
    ("kind", "said"),
    [
        ("pack", "its inputs give this price"),
        ("price", "HRC, 2026-03-11: 820.00 USD/short ton (final)"),
        ("receipt", "transaction: 800 USD/short ton, volume 100"),
        ("proof", "are among the inputs sealed with this price"),
        ("head", "Audit mark: "),
    ],
)
def test_each_kind_checks_with_no_database_and_no_change_to_it_does(fetched, kind, said):
    key, path = fetched("key"), fetched(kind)
    passed = check(path, key)
    assert (passed.exit_code, said in passed.stdout) == (0, True), passed.output
    content = path.read_bytes()
    path.write_text(json.dumps(json.loads(content), sort_keys=True, ensure_ascii=False), "utf-8")
    assert check(path, key).exit_code == 0
    changes = [*leaves(json.loads(content))]
    for *parents, last in [*changes[:: 1 + len(changes) // 40], ("signature",), ("added",)]:
        document = holder = json.loads(content)
        for step in parents:
            holder = holder[step]
        holder[last] = "1"
        path.write_text(json.dumps(document))
        assert check(path, key).exit_code == 1, (*parents, last)
    path.write_bytes(content[:-20])
    assert "it is not whole JSON" in check(path, key).stderr


def test_a_pack_that_was_rewritten_with_all_its_hashes_fails_only_by_its_signature(fetched):
    key, path = fetched("key"), fetched("pack")
    pack = json.loads(path.read_text())
    pack["records"]["decisions"][0]["reason"] = "Nothing was wrong."
    previous = {}
    for event in pack["events"]:
        for table, rows in pack["records"].items():
            hashes = {f"{table}:{row['id']}": digest(row) for row in rows}
            parts = (seal.rpartition(":") for seal in event["seals"])
            event["seals"] = [f"{name}:{hashes.get(name, old)}" for name, _, old in parts]
        event["previous"] = previous.get(event["id"] - 1, event["previous"])
        event["hash"] = previous[event["id"]] = digest(event | {"hash": None})
    path.write_text(json.dumps(pack))
    unchecked = cpcp("verify", path, env=NOWHERE)
    assert (unchecked.exit_code, "No signature was checked" in unchecked.stderr) == (0, True)
    assert "altered after it was signed" in check(path, key).stderr
    del pack["signature"]
    path.write_text(json.dumps(pack))
    assert "it has no signature" in check(path, key).stderr
    path.write_text(json.dumps(sign(pack, ed25519.Ed25519PrivateKey.generate())))
    assert "which is not among those given" in check(path, key).stderr


def test_a_key_that_cannot_be_used_is_named(fetched, config):
    key, path = fetched("key"), fetched("receipt")
    curve = ec.generate_private_key(ec.SECP256R1()).public_key()
    spelled = (serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)
    for content, why in [
        (b"", "holds no public key"),
        (key.read_bytes()[:60], "it is cut off"),
        (key.read_bytes().replace(b"MCow", b"XXXX"), "it is damaged"),
        (curve.public_bytes(*spelled), "not an Ed25519 key"),
        ((config.keys_folder / "signing.pem").read_bytes(), "it is a private key"),
    ]:
        key.write_bytes(content)
        failed = check(path, key)
        assert (failed.exit_code, failed.stdout, why in failed.stderr) == (1, "", True), why
    assert "--public-key" in cpcp("verify", path, env=NOWHERE).stderr
    assert cpcp("verify", path, "--data-dir", config.data_dir).exit_code == 0


def test_what_an_old_key_signed_checks_until_it_is_withdrawn(fetched, config):
    folder = ("--data-dir", config.data_dir, "--reason", "A year has passed.")
    old_key, old = fetched("key", "old.pem"), fetched("receipt", "old.json")
    name = json.loads(old.read_text())["signed_by"]
    assert "in use" in cpcp("withdraw-key", name, *folder).stderr
    assert f"still checks: {name}." in cpcp("replace-key", *folder).stderr
    key, new = fetched("key"), fetched("receipt")
    assert cpcp("public-key", *folder[:2]).stdout == key.read_text()
    assert [check(file, key).exit_code for file in (old, new)] == [0, 0]
    assert [check(file, old_key).exit_code for file in (old, new)] == [0, 1]
    assert "There is no key" in cpcp("withdraw-key", "0123", *folder).stderr
    assert cpcp("withdraw-key", name, *folder).exit_code == 0
    assert [check(file, fetched("key")).exit_code for file in (old, new)] == [1, 0]
    assert cpcp("verify", *folder[:2]).exit_code == 0


def test_a_lost_key_stops_only_signing_and_its_public_half_is_kept(agency, site, fetched, config):
    old, admin = fetched("receipt", "old.json"), site(agency.admin)
    shutil.rmtree(config.keys_folder)
    assert site.stranger().get("/.well-known/cpcp-key.pem").status == 503
    assert "the signing key is missing" in admin.get("/admin/").text
    assert "the signing key is missing" in admin.get("/records/packs/2").text
    agency.week({agency.contributors[0]: ("830", "100")})
    assert "Put it back" in cpcp("upgrade", "--data-dir", config.data_dir).stderr
    assert not config.keys_folder.exists()
    assert cpcp("replace-key", "--data-dir", config.data_dir, "--reason", "Lost.").exit_code == 0
    assert [check(file, fetched("key")).exit_code for file in (old, fetched("price"))] == [0, 0]


@pytest.mark.parametrize("withdrawn", [False, True])
def test_an_old_copy_of_the_keys_signs_nothing(agency, site, fetched, config, tmp_path, withdrawn):
    old, folder = fetched("receipt", "old.json"), ("--data-dir", config.data_dir)
    shutil.copytree(config.keys_folder, tmp_path / "offline")
    cpcp("replace-key", *folder, "--reason", "Yearly.")
    middle = fetched("receipt", "middle.json")
    if withdrawn:
        name = json.loads(old.read_text())["signed_by"]
        cpcp("withdraw-key", name, *folder, "--reason", "Stolen.")
    shutil.copytree(tmp_path / "offline", config.keys_folder, dirs_exist_ok=True)
    said = "has been withdrawn" if withdrawn else "has been replaced"
    cpcp("upgrade", *folder)
    assert "is an old copy" in cpcp("verify", old, *folder).stderr
    assert said in site(agency.admin).get("/admin/").text
    assert said in site(agency.assessor).get("/records/packs/2").text
    assert site.stranger().get("/.well-known/cpcp-key.pem").status == 503
    if not config.database_url:
        cpcp("backup", tmp_path / "all.zip", *folder)
        shutil.copytree(tmp_path / "offline", tmp_path / "again" / "keys")
        assert (
            said in cpcp("restore", tmp_path / "all.zip", "--data-dir", tmp_path / "again").stderr
        )
    assert cpcp("replace-key", *folder, "--reason", "The new one is lost.").exit_code == 0
    key, files = fetched("key"), (old, middle, fetched("receipt"))
    assert [check(file, key).exit_code for file in files] == [int(withdrawn), 0, 0]


def test_another_installations_key_is_neither_used_nor_listed(agency, site, fetched, config):
    listed, foreign = fetched("key").read_bytes(), ed25519.Ed25519PrivateKey.generate()
    pem = foreign.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    (config.keys_folder / "signing.pem").write_bytes(pem)
    cpcp("upgrade", "--data-dir", config.data_dir)
    assert "or is not ours" in site(agency.admin).get("/admin/").text
    assert "or is not ours" in site(agency.assessor).get("/records/packs/2").text
    assert fetched("key").read_bytes() == listed
    cpcp("replace-key", "--data-dir", config.data_dir, "--reason", "It was overwritten.")
    assert fetched("key").read_bytes().count(b"BEGIN") == 2


def test_a_damaged_key_is_not_overwritten(config):
    path = config.keys_folder / "signing.pem"
    path.write_bytes(path.read_bytes()[:50])
    for command in (["upgrade"], ["replace-key", "--reason", "Why not."], ["public-key"]):
        assert "signing.pem is damaged" in cpcp(*command, "--data-dir", config.data_dir).stderr
    assert len(path.read_bytes()) == 50


@sqlite_only
def test_a_restore_with_no_keys_makes_one_and_still_vouches_for_the_old(fetched, config, tmp_path):
    old = fetched("price")
    cpcp("backup", tmp_path / "all.zip", "--data-dir", config.data_dir)
    restored = cpcp("restore", tmp_path / "all.zip", "--data-dir", tmp_path / "again")
    assert (restored.exit_code, "so one was made" in restored.stderr) == (0, True)
    assert check(old, tmp_path / "again" / "keys" / "public.pem").exit_code == 0


def test_an_altered_record_is_not_signed(agency, site, database):
    tamper(database, "UPDATE submissions SET price = 1", "UPDATE publications SET price = 1")
    receipt = f"/provider/receipts/{agency.all(Submission)[0].receipt}/signed.json"
    for address in (receipt, "/prices/HRC/on/2026-03-11/signed.json"):
        assert "does not match the audit log" in site(agency.contributors[0]).get(address).text


def test_the_root_in_a_proof_is_the_price_s_and_follows_from_the_pack(fetched):
    proof, price, pack = (json.loads(fetched(k).read_text()) for k in ("proof", "price", "pack"))
    [published], [run] = (pack["records"][name] for name in ("publications", "calculations"))
    root = InputsTree(published["inputs_seed"], run["inputs"]["points"]).root
    assert proof["price"]["inputs_root"] == price["price"]["inputs_root"] == root
    assert published["inputs_seed"] not in json.dumps([proof, price])


@pytest.mark.skipif(not (shutil.which("openssl") and shutil.which("jq")), reason="needs both")
def test_openssl_checks_a_feed_and_a_receipt_as_the_manual_says(agency, fetched, tmp_path):
    feed = {"account": "ada@agency.example", "url": tmp_path.as_uri(), "signatures": True}
    with_settings(agency, feeds={"own": feed})
    agency.week({agency.contributors[0]: ("830", "100")})
    deliver_feed(agency.portal, "own")
    key = fetched("key")
    for ending in ("csv", "csv.sig"):
        next(tmp_path.glob(f"prices-*.{ending}")).rename(tmp_path / f"prices.{ending}")
    for path, example in ((tmp_path / "prices.csv", "prices.csv"), (fetched("receipt"), "jq ")):
        assert (as_the_manual_says(example, tmp_path), check(path, key).exit_code) == (0, 0)
        path.write_bytes(path.read_bytes().replace(b"HRC", b"CRC"))
        assert (as_the_manual_says(example, tmp_path), check(path, key).exit_code) == (1, 1)


def test_a_receipt_s_mail_has_its_signed_copy(agency, fetched, mail_server, tmp_path):
    run_sql(agency.portal.database, "DELETE FROM outbox")
    with_settings(agency, **mail_server.settings)
    window = agency.window()
    agency.go(window.opens_at, tick=False)
    taken = agency.submit(agency.contributors[0], window, point("812.50", "300"))
    deliver(agency.portal, smtp)
    [file] = mail_server.take()[0].iter_attachments()
    assert file.get_filename() == f"receipt-{taken.receipt}.json"
    (tmp_path / "kept.json").write_bytes(file.get_content())
    assert "812.5 USD/short ton, volume 300" in check(tmp_path / "kept.json", fetched("key")).stdout


def rewrite_the_chain(agency, number):
    """As whoever holds the database could: one event, and every hash that follows it."""
    statements = ["DELETE FROM signed_heads"]
    previous = None
    for event in agency.all(AuditEvent, AuditEvent.id >= number):
        row = {each.key: getattr(event, each.key) for each in event.__table__.c} | {"hash": None}
        row |= {"previous": previous} if previous else {"action": "price.noted"}
        previous = digest(row)
        values = f"action = '{row['action']}', previous = '{row['previous']}', hash = '{previous}'"
        statements.append(f"UPDATE audit_events SET {values} WHERE id = {event.id}")
    return [*statements, f"UPDATE installation SET head_hash = '{previous}'"]


def test_witnesses_get_a_head_daily_and_with_each_price_and_show_a_rewrite(
    agency, config, database, mail_server, tmp_path
):
    by_feed, by_mail = tmp_path / "feed", tmp_path / "mail"
    by_feed.mkdir(), by_mail.mkdir()
    agency.person("Ira Checker", Role.AUDITOR)
    feed = {"account": "ira@agency.example", "url": by_feed.as_uri(), "witness": True}
    given = {"feeds": {"own": feed}, "witnesses": "Ira@agency.example", **mail_server.settings}
    with_settings(agency, **given)
    for hours in (1, 23, 1):
        agency.go(timedelta(hours=hours))
    assert len(agency.mails("witness")) == 1
    window = agency.to_review({agency.contributors[0]: ("830", "100")})
    agency.release(window)
    agency.go(window.publishes_at - timedelta(seconds=1))
    before = len(agency.mails("witness"))
    agency.go(window.publishes_at)
    assert len(agency.mails("witness")) == before + 1
    deliver(agency.portal, smtp), deliver_feed(agency.portal, "own")
    for message in mail_server.take():
        for file in message.iter_attachments() if "Signed head" in message["Subject"] else ():
            (by_mail / file.get_filename()).write_bytes(file.get_content())

    def verified(*more):
        return cpcp("verify", "--data-dir", config.data_dir, *more)

    for folder in (by_feed, by_mail):
        assert f"heads that match: {before + 1}." in verified("--witnessed", folder).stdout
    tamper(database, *rewrite_the_chain(agency, 2))
    assert verified().exit_code == 0
    failed = verified("--witnessed", by_feed)
    assert (failed.exit_code, "The log was rewritten" in failed.stdout) == (1, True)

    head = next(by_mail.iterdir())
    head.write_text(head.read_text().replace('"event": ', '"event": 1'))
    assert f"does not vouch for {head}" in verified("--witnessed", by_mail).stderr
    head.write_text("{")
    assert "not whole JSON" in verified("--witnessed", by_mail).stderr
    assert "no signed head" in verified("--witnessed", config.keys_folder).stderr


def test_a_rewritten_log_is_not_signed_again(agency, site, config, database):
    tamper(database, *rewrite_the_chain(agency, 2)[1:])
    heads = len(agency.all(SignedHead))
    agency.go(timedelta(days=1))
    assert len(agency.all(SignedHead)) == heads
    assert "no longer matches the head" in site(agency.admin).get("/admin/").text
    assert "the portal’s own signed head" in cpcp("verify", "--data-dir", config.data_dir).stdout


@pytest.mark.parametrize("settings", [{"witnesses": ["nobody@audit.example"]}])
def test_the_board_names_a_witness_who_gets_nothing(agency, site):
    assert "The witness nobody@audit.example gets nothing" in site(agency.admin).get("/admin/").text
