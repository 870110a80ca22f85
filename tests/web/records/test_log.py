import csv
import io
from datetime import timedelta
from urllib.parse import urlencode

from portal.models import AuditEvent, Role
from portal.workflow.access.managing_people import change_person
from portal.workflow.register.registering_contributors import replace_code
from tests.builders import COMPANIES
from tests.web.getting_in import admitted
from tests.web.planted import IDS, PRIVATE, plant


def exported(visitor, **search):
    response = visitor.get(f"/records/log.csv?{urlencode(search)}").response
    assert (response.status_code, response.mimetype) == (200, "text/csv")
    return list(csv.DictReader(io.StringIO(response.text)))


def numbers(page):
    return [int(row.split()[0]) for row in page.rows("Audit log")]


def holds(entry, words):
    return any(word.casefold() in " ".join(entry.values()).casefold() for word in words)


def test_no_entry_and_no_search_gives_a_name_together_with_an_id(agency, site):
    world = plant(agency)
    company = world.providers[1].contributor_id
    agency.do(agency.admin, replace_code, company, f"{IDS[1]}’s got out")
    for actor in (agency.admin, world.auditor):
        visitor = admitted(site, actor)
        entries = exported(visitor)
        assert len(entries) == len(agency.all(AuditEvent))
        assert any(holds(entry, COMPANIES) for entry in entries)
        assert not [e for e in entries if holds(e, COMPANIES) and holds(e, IDS)]
        for name, code in zip(COMPANIES, IDS, strict=True):
            assert not exported(visitor, q=f"{name} {code}")
        [looked_up] = exported(visitor, q=PRIVATE["look-up"])
        assert looked_up["who"] == "Ada Keeper (administrator)"
        assert looked_up["about"] == "Aldgrove Steel"


def test_each_role_sees_a_submission_in_its_own_terms(agency, site):
    agency.product()
    pat, auditor = agency.provider(), agency.person("Ira Checker", Role.AUDITOR)
    agency.collect({pat: ("851.37", "100")})
    stored = agency.all(AuditEvent, AuditEvent.action == "submission.received")[0]
    about, code = "Hot-rolled coil, 1–7 Mar 2026, ", agency.code(pat)
    for actor, seen in [
        (agency.admin, ["Pat Aldgroveson (provider)", about + "Aldgrove Steel", stored.hash]),
        (agency.assessor, ["A provider", about + code, ""]),
        (auditor, ["A provider", about + code, ""]),
    ]:
        [entry] = exported(admitted(site, actor), q="submission RECEIVED")
        assert [entry["who"], entry["about"], entry["hash"]] == seen
        assert not holds(entry, ["851.37"])


def test_an_assessor_finds_pricing_entries_only_and_cannot_search_for_a_name(agency, site):
    plant(agency)
    visitor = admitted(site, agency.assessor)
    kinds = {entry["action"].partition(":")[0] for entry in exported(visitor)}
    assert {"Submission", "Decision", "Calculation", "Price", "Methodology"} <= kinds
    assert not kinds & {"Account", "Person", "Contributor", "Identity", "Question", "Application"}
    assert exported(visitor, q=IDS[0])
    for word in (COMPANIES[0], "sales@", PRIVATE["question"], "%"):
        assert not exported(visitor, q=word)


def test_paging_and_the_export_give_each_match_once_latest_first(agency, site):
    with agency.portal.act() as act:
        for number in range(700):
            act.record("test.noted", word="needle" if number % 6 == 0 else "hay")
    wanted = [e.id for e in agency.all(AuditEvent) if e.details.get("word") == "needle"][::-1]
    visitor = admitted(site, agency.admin)
    pages = [visitor.get("/records/log").press("Search", q="Needle")]
    while pages[-1].soup.select("a[rel=next]"):
        pages.append(pages[-1].click("Next"))
    assert [numbers(page) for page in pages] == [wanted[:50], wanted[50:100], wanted[100:]]
    text = pages[-1].click("Export").response.text
    assert [int(row["number"]) for row in csv.DictReader(io.StringIO(text))] == wanted


def test_a_search_can_be_narrowed_to_a_product_and_to_whole_days(agency, site):
    agency.product()
    cold = agency.product("CRC")
    midnight = agency.now.replace(day=6, hour=0)
    for seconds in (-1, 0, 86399, 86400):
        agency.go(midnight + timedelta(seconds=seconds), tick=False)
        agency.do(None, lambda act, at=seconds: act.record("test.noted", at=at))
    visitor = admitted(site, agency.admin)
    found = exported(visitor, first="2026-03-06", last="2026-03-06")
    assert [entry["details"] for entry in found] == ["at: 86399", "at: 0"]
    abouts = {entry["about"].partition(",")[0] for entry in exported(visitor, product=cold.id)}
    assert abouts == {"Cold-rolled coil"}
    assert exported(visitor, first="0001-01-01", last="9999-12-31") == exported(visitor)
    assert "Give the date like" in visitor.get("/records/log.csv?first=6/3/2026").text


def test_users_text_stays_text_in_the_page_and_the_export(agency, site):
    name = '=HYPERLINK("x","<i>y</i>")'
    pat = agency.provider()
    agency.do(agency.admin, change_person, pat.id, name, "en_US", False)
    admitted(site, pat)
    visitor = admitted(site, agency.admin)
    assert exported(visitor, q="signed hyperlink")[0]["who"] == f"'{name} (provider)"
    assert f"{name} (provider)" in visitor.get("/records/log").text


def test_a_long_search_stops_and_says_so_and_goes_on_where_it_stopped(agency, site, monkeypatch):
    for module in ("portal.workflow.audit.log", "portal.web.records.log"):
        monkeypatch.setattr(f"{module}.MOST_READ", 7)
    with agency.portal.act() as act:
        for number in range(20):
            act.record("product.noted", word="needle" if number % 4 == 0 else "hay")
    wanted = [e.id for e in agency.all(AuditEvent) if e.details.get("word") == "needle"][::-1]
    page, found = site(agency.admin).get("/records/log?q=needle"), []
    while "Only 7 entries are searched at a time" in page.text:
        found += numbers(page)
        page = page.click("Next")
    assert found == wanted


def test_a_time_in_the_details_is_written_for_people(agency, site):
    agency.do(None, lambda act: act.record("window.noted", due=act.now))
    assert exported(site(agency.admin), q="noted")[0]["details"] == "due: 2026-03-05 15:00:00 UTC"
