"""What release 1.0.0 itself stored. The files hold invented data.

Its first week has three contributors and a typed correction. Its second has seven, a provisional
price and a typed correction that waits. Its third is approved. No mail has gone.
"""

import gzip
import json
import re
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import DateTime, bindparam, text

from portal.errors import Refusal
from portal.models import Contributor, Mail, Product, Publication, Role, User, Window, Workbook
from portal.models.database import Database
from portal.operations import installation, schema
from portal.workflow.permissions import Actor
from portal.workflow.publication import correcting, releasing
from portal.workflow.standing import submissions
from tests.builders import Agency, Clock, new_york
from tests.conftest import SECRET_KEY
from tests.operations.builders import ON_POSTGRESQL, cpcp
from tests.web.browser import Site
from tests.web.getting_in import admitted
from tests.web.people import erase
from tests.web.planted import unpacked as text_in
from tests.web.prices.test_explanations import SEVEN, everything

RELEASED = Path(__file__).parent / "released"
MARK = "101:2bd357f23eb31446903eaa03aa8a0a1b6e3be4c3bea4a2c43304a3c792baf72a"


def unpacked(name):
    return gzip.decompress((RELEASED / f"1.0.0-database.{name}.gz").read_bytes())


@pytest.fixture
def config(tmp_path, new_database):
    given = {"secret_key": SECRET_KEY, "base_url": "http://localhost"}
    if ON_POSTGRESQL:
        given["database_url"] = new_database()
    return installation.prepare_folder(tmp_path / "old", given)


def load_database(config):
    if ON_POSTGRESQL:
        with psycopg.connect(config.database) as connection:
            connection.execute(unpacked("postgresql.sql"))
    else:
        (config.data_dir / "cpcp.db").write_bytes(unpacked("sqlite"))


@pytest.fixture(params=["upgraded", "restored"])
def old(request, config):
    command = ["upgrade"]
    if request.param == "restored":
        command = ["restore", RELEASED / "1.0.0-backup.zip"]
    else:
        load_database(config)
    done = cpcp(*command, "--data-dir", config.data_dir)
    assert done.exit_code == 0, done.output
    agency = Agency.__new__(Agency)
    agency.portal = installation.open_portal(config, Clock(new_york("2026-03-24 10:00")))
    people = {user.name.split()[0]: Actor.of(user) for user in agency.all(User)}
    agency.admin, agency.assessor, agency.reader = people["Ada"], people["Sam"], people["Sue"]
    yield agency
    agency.portal.database.close()


def test_it_verifies_and_its_prices_recalculate(old):
    folder = old.portal.config.data_dir
    checked = cpcp("verify", "--data-dir", folder, "--head", MARK)
    assert checked.exit_code == 0, checked.output
    assert cpcp("verify", RELEASED / "1.0.0-audit-pack.json", "--data-dir", folder).exit_code == 0
    prices = [Decimal(price) for price in ("883.27", "884.44", "882.80", "880")]
    assert [row.price for row in old.all(Publication)] == prices


def test_its_explanations_rationales_and_waiting_mail_no_longer_give_a_submission(old):
    assert old.all(Product)[0].min_contributors == 5
    assert "from 871.37 to 893.53" in old.all(Publication)[0].rationale  # sealed, so still stored
    window = old.window()
    old.on(old.admin, releasing.release, window)
    old.go(window.publishes_at)
    seen = everything(old, Site(old.portal), old.reader) + str(
        [m.letter for m in old.all(Mail, Mail.kind == "publication")]
    )
    assert [price for price, _ in SEVEN if price in seen] == []
    assert not re.search(r"\b(445 tons|2,?110)\b", seen)  # a volume, and the exact total
    assert "A deal at [withheld] for [withheld] tons was left out." in seen
    assert "'points': 6, 'excluded': 1, 'lowest_price': '870', 'highest_price': '900'" in seen
    assert "'points': 3" not in seen


def test_a_typed_correction_that_was_waiting_must_be_recalculated(old):
    with pytest.raises(Refusal, match="propose it again as a recalculation"):
        old.do(old.assessor, correcting.rule_on, 2, True, "")
    old.do(old.assessor, correcting.rule_on, 2, False, "To be recalculated.")
    restated = old.all(Publication)[3]
    key = old.ask(submissions.recent_versions, [old.all(Window)[0]])[2].points[0].key
    corrected = old.correct(restated, figures={key: (Decimal("883.75"), Decimal(290))})
    assert corrected.price == Decimal("880.01")  # 871.37, 884.91 and 883.75
    assert cpcp("verify", "--data-dir", old.portal.config.data_dir).exit_code == 0


def test_a_specification_that_it_overwrote_is_restored_from_its_audit_log(tmp_path):
    config = installation.prepare_folder(tmp_path, {"secret_key": SECRET_KEY})
    (tmp_path / "cpcp.db").write_bytes(unpacked("sqlite"))
    with closing(sqlite3.connect(tmp_path / "cpcp.db")) as db, db:
        name, first = db.execute("SELECT name, specification FROM products").fetchone()
        # As 1.0.0 logs an edit, between the closes of its first and second weeks.
        details = json.dumps({"name": name, "specification": "3 mm."})
        db.execute(
            "INSERT INTO audit_events (id, at, action, product_id, details, seals, previous, hash) "
            "VALUES (999, '2026-03-12 10:00:00.000000', 'product.changed', 1, ?, '[]', '', '')",
            [details],
        )
        db.execute("UPDATE products SET specification = '3 mm.'")
    with closing(Database(config.database)) as database:
        schema.migrate(database)
        with database.read() as db:
            weeks = [db.get(Window, key).edition.specification for key in (1, 2)]
    assert weeks == [first, "3 mm."]


def test_a_company_name_that_it_overwrote_is_restored_from_its_audit_log(config):
    load_database(config)
    log = text(
        "INSERT INTO audit_events (id, at, action, contributor_id, details, seals, previous, hash) "
        "VALUES (:id, :at, 'contributor.changed', 1, :details, '[]', :hash, :hash)"
    ).bindparams(bindparam("at", type_=DateTime(timezone=True)))
    first, second, third = (datetime(2026, 3, day, 10, tzinfo=UTC) for day in (12, 13, 19))
    edits = [
        (first, "Çelik Müller", "producer"),
        (second, "Çelik Müller", "producer"),  # something else was edited
        (third, "Zenmoor", "consumer"),
    ]
    with closing(Database(config.database)) as database:
        with database.engine.begin() as db:
            for key, (at, name, side) in enumerate(edits, 900):
                details = json.dumps({"name": name, "side": side})
                db.execute(log, {"id": key, "at": at, "details": details, "hash": f"{key}"})
            db.execute(text("UPDATE contributors SET name='Zenmoor', side='consumer' WHERE id=1"))
        schema.migrate(database)
        with database.read() as db:
            renamed, other = db.get(Contributor, 1), db.get(Contributor, 2)
            assert renamed.earlier == [
                ("Aldgrove Steel", "producer", first),
                ("Çelik Müller", "producer", third),
            ]
            assert renamed.name_at(second) == "Çelik Müller (now Zenmoor)"
            assert other.earlier == []


def test_the_names_that_it_sealed_are_hidden_once_erased_and_it_still_verifies(old, tmp_path):
    sam, site, folder = old.assessor, Site(old.portal), old.portal.config.data_dir
    pat = Actor.of(old.all(User, User.role == Role.PROVIDER)[0])
    old.do(sam, correcting.rule_on, 2, False, "To be recalculated.")
    paths = ["/records/log.csv", "/records/corrections", "/admin/windows/1", "/records/packs/1"]
    paths += [f"/records/workbooks/{each.id}" for each in old.all(Workbook)]
    admin = admitted(site, old.admin)

    def still_shown():
        shown = str([text_in(admin.get(path).response.data) for path in paths])
        return [each for each in (sam.name, sam.email, pat.name, pat.email) if each in shown]

    assert len(still_shown()) == 4
    erase(old, sam)
    erase(old, pat)
    assert still_shown() == []
    assert cpcp("verify", "--data-dir", folder, "--head", MARK).exit_code == 0
    pack = tmp_path / "pack.json"
    pack.write_bytes(admin.get("/records/packs/1").response.data)
    assert "ask an auditor for the pack as sealed" in cpcp("verify", pack).output
    auditor = old.person("Una Checker", Role.AUDITOR)
    pack.write_bytes(admitted(site, auditor).get("/records/packs/1").response.data)
    assert cpcp("verify", pack, "--data-dir", folder).exit_code == 0
