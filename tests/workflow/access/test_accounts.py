from itertools import permutations

import pytest

from portal.errors import Forbidden, Refusal
from portal.models import Role, Side, User
from portal.workflow.access import managing_people, setting_passwords
from portal.workflow.access.managing_people import (
    add_person,
    change_person,
    reset_second_factor,
    set_person_active,
)
from portal.workflow.register import vetting
from portal.workflow.register.registering_contributors import (
    Company,
    change_contributor,
    look_up,
    register_contributor,
    replace_code,
    set_contributor_active,
)


def test_one_person_cannot_be_both_administrator_and_assessor(agency):
    for have, role in ((agency.admin, Role.ASSESSOR), (agency.assessor, Role.ADMINISTRATOR)):
        for name, email in [
            ("Someone Else", have.email.upper()),
            ("Someone Else", have.email.replace("@", "+other@")),
            (f" {have.name.upper()} ", "private@home.example"),
        ]:
            with pytest.raises(Refusal, match=r"one role|cannot be both"):
                agency.do(agency.admin, add_person, name, email, role)
    assert len(agency.all(User)) == 2


def test_a_second_role_cannot_be_had_by_renaming_or_restoring_an_account(agency):
    admin, sam = agency.admin, agency.assessor
    with pytest.raises(Refusal, match="cannot be both"):
        agency.do(admin, change_person, sam.id, admin.name, "en_US", True)
    agency.do(admin, set_person_active, sam.id, False, "Moves to the other desk")
    agency.person(sam.name, Role.ADMINISTRATOR, email="sam+admin@agency.example")
    with pytest.raises(Refusal, match="cannot be both"):
        agency.do(admin, set_person_active, sam.id, True, "Back")
    with pytest.raises(Refusal, match="cannot be both"):
        agency.do(None, setting_passwords.recover, sam.email)


def test_staff_do_not_contribute(agency):
    company = {Role.PROVIDER: agency.provider().contributor_id}
    for staff in (Role.ADMINISTRATOR, Role.ASSESSOR, Role.AUDITOR):
        for first, second in permutations((staff, Role.PROVIDER)):
            box = f"{first}-{second}"
            agency.person(box, first, company.get(first), f"{box}@agency.example")
            with pytest.raises(Refusal, match="cannot be both"):
                agency.person("Other", second, company.get(second), f"{box}+2@agency.example")


def test_an_administrator_cannot_suspend_themself(agency):
    with pytest.raises(Refusal, match="cannot suspend yourself"):
        agency.do(agency.admin, set_person_active, agency.admin.id, False, "Oops")


def test_the_acts_themselves_refuse_everyone_but_the_administrator(agency):
    pat, company = agency.provider(), Company("Newco", Side.CONSUMER)
    others = [agency.assessor, pat, agency.person("Ira Checker", Role.AUDITOR)]
    for function, *args in [
        (add_person, "Nia", "nia@agency.example", Role.ADMINISTRATOR),
        (managing_people.invite, agency.admin.id),
        (change_person, agency.admin.id, agency.admin.name, "de_DE", True),
        (managing_people.entitle, pat.id, []),
        (set_person_active, agency.admin.id, False, "Why"),
        (reset_second_factor, agency.admin.id, "Why"),
        (vetting.accept, 1, company, "Checked"),
        (vetting.decline, 1, "Checked"),
        (register_contributor, company),
        (change_contributor, pat.contributor_id, company),
        (set_contributor_active, pat.contributor_id, False, "Why"),
        (replace_code, pat.contributor_id, "Why"),
    ]:
        for actor in others:
            with pytest.raises(Forbidden):
                agency.do(actor, function, *args)
    for actor in others[:2]:
        with pytest.raises(Forbidden):
            agency.do(actor, look_up, "Aldgrove Steel", "Why")
