"""Searching and unique names fold case in the same way on both databases."""

import pytest

from portal.errors import Refusal
from portal.models import Contributor, Side, StoredSchedule
from portal.workflow.paging import PageRequest
from portal.workflow.register import grouping, scheduling
from portal.workflow.register.contributors import page_of_contributors
from portal.workflow.register.registering_contributors import Company, look_up, register_contributor

ALIKE = {
    "Çelik": "ÇELİK",
    "Müller": "MU\u0308LLER",
    "Großmann": "GROSSMANN",
    "Işık": "IŞIK",
    "Северсталь": "СЕВЕРСТАЛЬ",
}


def register(agency, name):
    return agency.do(agency.admin, register_contributor, Company(name, Side.PRODUCER))


def test_a_name_in_other_capitals_is_found_and_cannot_be_registered(agency, site):
    admin = site(agency.admin)
    for name, shouted in ALIKE.items():
        register(agency, name)
        with pytest.raises(Refusal, match=f"already a contributor called {name}"):
            register(agency, shouted)
        [row] = admin.get(f"/admin/contributors?q={shouted}").rows("Contributors")
        assert row.startswith(name)
        assert f"registered {name} as a contributor" in admin.get(f"/records/log?q={shouted}").text
        assert agency.do(agency.admin, look_up, shouted, "A call.").name == name


def test_an_accent_makes_another_name_but_a_search_needs_none(agency, site):
    for name in ("Müller", "Muller", "100%"):
        register(agency, name)
    admin = site(agency.admin)
    assert len(admin.get("/admin/contributors?q=muller").rows("Contributors")) == 2
    assert len(admin.get("/admin/contributors?q=%25").rows("Contributors")) == 1


def test_a_search_is_paged(agency):
    with agency.portal.act() as act:
        for number in range(62):
            name = f"{'Çelik' if number % 2 else 'Acier'} {number:02}"
            register_contributor(act, Company(name, Side.PRODUCER))
    first, second = (agency.ask(page_of_contributors, PageRequest(n, ["ÇELİK"])) for n in (1, 2))
    assert (len(first.items), first.has_next) == (30, True)
    assert ([company.name for company in second.items], second.has_next) == (["Çelik 61"], False)


def test_groups_and_schedules_have_one_name_each(agency):
    agency.do(agency.admin, grouping.new_group, "Çelik")
    with pytest.raises(Refusal, match="already a group"):
        agency.do(agency.admin, grouping.new_group, "ÇELİK")
    definition = agency.all(StoredSchedule)[0].definition
    with pytest.raises(Refusal, match="already a schedule"):
        agency.do(agency.admin, scheduling.add_schedule, "US-Weekly", definition)


def test_twins_from_an_earlier_release_are_pointed_out_and_can_be_edited(agency, site):
    register(agency, "Müller")
    twin = register(agency, "Other")
    with agency.portal.act() as act:
        act.db.get(Contributor, twin.id).name = "MÜLLER"
    admin = site(agency.admin)
    assert "Müller and MÜLLER have the same name" in admin.get("/admin/").text
    assert "Saved." in admin.get("/admin/contributors/2/edit").press("Save", side="consumer").text
