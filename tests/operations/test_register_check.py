"""Edits to the register that were made behind the portal's back."""

from datetime import date

import pytest

from portal.models import Contributor, Holiday, RegisterEntry, Role, User
from portal.models.base import Base
from portal.models.register_entries import REGISTER
from portal.operations.schema import sealed_tables
from portal.operations.verification import verify_database
from portal.workflow.access import managing_people
from portal.workflow.register.registering_contributors import replace_code, set_contributor_active
from tests.operations.builders import cpcp, run_sql, sqlite_only, tamper

PROMOTED = "UPDATE users SET role = 'administrator' WHERE id = 3"
EDITS = {
    PROMOTED: "3 of users was altered: its role is administrator, and was sealed as provider.",
    "UPDATE users SET email = 'x@y.example' WHERE id = 2": "2 of users was altered: its email",
    "UPDATE users SET totp_secret = NULL WHERE id = 1": "its totp_secret is not as sealed",
    "UPDATE users SET password_hash = 'x' WHERE id = 1": "its password_hash is not as sealed",
    "UPDATE users SET role = 'chief' WHERE id = 3": "3 of users was altered: a value in it cannot",
    "UPDATE contributors SET code = 'ZZ9ZZ9' WHERE id = 2": "2 of contributors was altered: its ID",
    "UPDATE contributors SET agreement_signed_on = NULL": "is empty, and was sealed as 2020-01-01",
    "UPDATE contributor_codes SET contributor_id = 1": "of contributor_codes was altered",
    "INSERT INTO contributor_groups VALUES (1, 'A', 'B')": "1 of contributor_groups was inserted",
    "INSERT INTO entitlements VALUES (2, 1, true)": "Record 2, 1 of entitlements was inserted",
    "DELETE FROM assignments WHERE contributor_id = 4": "Record 4, 1 of assignments was removed.",
    "UPDATE mandates SET contributor_id = 2 WHERE user_id = 3": "3, 1 of mandates was removed.",
    "UPDATE schedules SET definition = replace(definition, '23:59', '22:59')": "its definition is",
    "INSERT INTO holidays VALUES (1, '2026-05-01', 'May', true)": "1, 2026-05-01 of holidays was",
    "UPDATE products SET min_contributors = 1": "its min_contributors is 1, and was sealed as 5",
    "UPDATE windows SET closes_at = publishes_at WHERE id = 2": "was altered: its deadline",
    "UPDATE windows SET stage = 'review' WHERE id = 1": "is review, and was sealed as published",
}


def faults(database):
    return verify_database(database).faults


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_named(database, edit):
    assert faults(database) == []
    run_sql(database, edit)
    assert any(EDITS[edit] in fault for fault in faults(database)), faults(database)


def test_a_fault_says_whose_row_it_is(database):
    run_sql(
        database,
        "UPDATE users SET active = false WHERE id = 1",
        "UPDATE windows SET closes_at = publishes_at WHERE id = 1",
    )
    person, window = faults(database)
    assert person.endswith("It concerns the account of ada@agency.example.")
    assert window.endswith("It concerns HRC, for the period from 2026-03-01.")


@sqlite_only
def test_a_key_that_cannot_be_read_is_a_fault_and_no_crash(database):
    run_sql(database, "INSERT INTO holidays VALUES (1, x'00ff', 'May', true)")
    assert faults(database) == [
        "The table holidays cannot be checked: a key, or an entry for it, is unreadable."
    ]


def test_an_edit_that_is_put_back_passes(database):
    run_sql(database, PROMOTED, "UPDATE users SET role = 'provider' WHERE id = 3")
    assert faults(database) == []


def test_a_later_act_on_the_row_does_not_cover_an_edit_up(agency, database):
    code = agency.code(agency.contributors[0])
    run_sql(database, "UPDATE contributors SET code = 'ZZ9ZZ9' WHERE id = 1")
    agency.do(agency.admin, set_contributor_active, 1, False, "In arrears.")
    start = "Record 1 of contributors was altered: its ID or code"
    assert faults(database) == [f"{start} is ZZ9ZZ9, and was sealed as {code}."]
    agency.do(agency.admin, replace_code, 1, "It became known.")
    assert faults(database) == [
        f"{start} was ZZ9ZZ9, and was sealed as {code}, before a later act changed it."
    ]


def test_an_edit_to_the_entries_as_well_is_named(database):
    forged = "UPDATE register_entries SET new = replace(new, 'provider', 'administrator')"
    tamper(database, PROMOTED, f"{forged} WHERE table_name = 'users' AND row_key = '[3]'")
    [fault] = faults(database)
    assert "of register_entries was altered" in fault


def test_edits_can_be_accepted_and_verify_then_says_so(agency, config, database):
    folder = ("--data-dir", config.data_dir)
    run_sql(database, PROMOTED, "DELETE FROM assignments WHERE contributor_id = 4")
    assert cpcp("reseal", *folder, "--reason", " ").exit_code == 1
    accepted = cpcp("reseal", *folder, "--reason", "A repair.")
    assert EDITS[PROMOTED] in accepted.stdout
    assert "agrees already" in cpcp("reseal", *folder, "--reason", "Again.").stderr
    passed = cpcp("verify", *folder)
    assert (passed.exit_code, "`cpcp reseal` accepted: 2." in passed.stdout) == (0, True)
    run_sql(database, "UPDATE users SET role = 'provider' WHERE id = 3")
    assert "is provider, and was sealed as administrator" in faults(database)[0]


def test_verifying_from_a_mark_checks_people_and_the_windows_in_hand(config, database, tmp_path):
    since = ("verify", "--data-dir", config.data_dir, "--since", tmp_path / "mark.json")
    assert cpcp(*since).exit_code == 0
    run_sql(database, PROMOTED, "UPDATE windows SET closes_at = publishes_at WHERE id = 2")
    said = cpcp(*since).stdout
    assert ("3 of users" in said, "2 of windows" in said) == (True, True)


def test_every_way_in_which_an_act_changes_a_row_is_sealed(agency, database):
    reader = agency.person("Sue Buyer", Role.SUBSCRIBER)
    agency.do(agency.admin, managing_people.entitle, reader.id, [1])
    with agency.portal.act() as act:
        act.db.add(Holiday(schedule_id=1, day=date(2026, 5, 1), name="May", is_holiday=True))
        act.db.execute(User.__table__.update().where(User.id > 4).values(held=True))
        act.db.get(User, 3).contributor = act.db.get(Contributor, 2)
    with agency.portal.act() as act:
        act.db.get(Holiday, (1, date(2026, 5, 1))).day = date(2026, 5, 4)
    with agency.portal.act() as act:
        act.db.delete(act.db.get(Holiday, (1, date(2026, 5, 4))))
    assert faults(database) == []
    days = agency.all(RegisterEntry, RegisterEntry.table_name == "holidays")
    assert [(entry.row_key[4:-2], entry.new is None) for entry in days] == [
        ("2026-05-01", False),
        ("2026-05-01", True),
        ("2026-05-04", False),
        ("2026-05-04", True),
    ]


def test_entries_hold_no_name_address_or_secret(agency):
    text = str([(entry.old, entry.new) for entry in agency.all(RegisterEntry)])
    for user in agency.all(User):
        assert not any(
            own in text for own in (user.name, user.email, user.password_hash, user.salt)
        )
    assert "Aldgrove" not in text


def test_the_register_names_only_columns_that_exist_and_can_change():
    assert not set(REGISTER) & set(sealed_tables())
    for name, tracked in REGISTER.items():
        assert set(" ".join(tracked).split()) <= set(Base.metadata.tables[name].c.keys())
