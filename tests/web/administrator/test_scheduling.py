"""Products, schedules and holidays, and the windows that follow from them."""

from portal.calendar import builtin_schedules
from portal.models import Product, StoredSchedule, Window
from tests.web.desks import opened, panel, send

PRODUCT = {
    "code": "ore",
    "name": "Iron ore",
    "specification": "62% Fe.",
    "currency": "usd",
    "unit": "tonne",
}


def closes(agency):
    return [w.when(w.deadline).rsplit(",")[0] for w in agency.all(Window)]


def schedule(site, agency, name="us-weekly"):
    return site(agency.admin).get("/admin/schedules").click(name)


def product_page(site, agency):
    return site(agency.admin).get("/admin/products").click("Hot-rolled coil")


def test_a_product_is_checked_then_registered_with_its_first_windows(agency, site):
    agency.product()
    form = site(agency.admin).get("/admin/products/new")
    for fault, said in [
        ({"code": "hrc"}, "already a product with the code HRC"),
        ({"code": "62 Fe"}, "A code starts with a letter"),
        ({"currency": "dollars"}, "three letters"),
        ({"dominant_share": "70"}, "above 0 and up to 0.7"),
        ({"min_contributors": "3"}, "5 or more"),
    ]:
        assert said in form.press("Register it", PRODUCT | fault).text
    page = form.press("Register it", PRODUCT, methodology="tiered-vwap")
    assert "USD/tonne" in page.text
    assert page.rows("Windows")[-1].startswith("1–7 Mar 2026 Not open yet")
    assert page.click("Edit").press("Save", name="Fines").soup.h1.text == "Fines"


def test_each_built_in_schedule_passes_through_its_form_unchanged(agency, site):
    before = {stored.id: stored.definition for stored in agency.all(StoredSchedule)}
    assert len(before) == len(builtin_schedules())
    admin = site(agency.admin)
    for key in before:
        assert "Saved." in admin.get(f"/admin/schedules/{key}/edit").press("Save").text
    assert {stored.id: stored.definition for stored in agency.all(StoredSchedule)} == before


def test_a_new_schedule_is_previewed_before_it_is_saved(agency, site):
    form = site(agency.admin).get("/admin/schedules/new")
    own = {"name": "Berlin", "time_zone": "Europe/Berlin", "closes_time": "22:00"}
    page = form.press("Preview the dates", own)
    assert "Fri 6 Mar 2026, 12:00 Berlin time Mon 9 Mar 2026, 22:00 Berlin time" in page.text
    assert agency.all(StoredSchedule, StoredSchedule.name == "Berlin") == []
    for button in ("Preview the dates", "Save"):
        for fault in ({"closes_time": "25:00"}, {"weekdays": []}, {"closes_days": "9"}):
            assert form.press(button, own | fault).status == 422
    assert "already a schedule called" in form.press("Save", own, name="us-weekly").text
    saved = page.press("Save")
    assert "Mon 9 Mar 2026, 22:00 Berlin time" in saved.rows("Coming dates for Berlin")[0]


def test_a_holiday_moves_only_windows_whose_notice_has_not_gone(agency, site):
    agency.product()
    agency.go("2026-03-06 09:00")
    form = schedule(site, agency)
    assert "That day has passed" in form.press("Save", day="2026-03-05", name="Snow").text
    for day in ("2026-03-09", "2026-03-16"):
        page = form.press("Save", day=day, name="Snow")
    assert "Mon 16 Mar 2026 Snow A holiday" in page.rows("Holidays")
    assert closes(agency) == ["Mon 9 Mar 2026", "Tue 17 Mar 2026", "Mon 23 Mar 2026"]
    form.press("Save", day="2026-03-16", name="It thawed", kind="working")
    assert closes(agency) == ["Mon 9 Mar 2026", "Mon 16 Mar 2026", "Mon 23 Mar 2026"]


def test_an_edited_schedule_replans_but_keeps_the_zone_of_a_product_with_history(agency, site):
    agency.product()
    agency.week(panel(agency, ("850", "100")))
    form = schedule(site, agency).click("Edit")
    assert "its time zone must stay" in form.press("Save", time_zone="Europe/Berlin").text
    assert "Saved." in form.press("Save", closes_days="1", holiday_extension=False).text
    assert closes(agency) == ["Mon 9 Mar 2026", "Tue 17 Mar 2026", "Tue 24 Mar 2026"]


def test_a_product_can_move_to_another_schedule_with_no_period_covered_twice(agency, site):
    agency.product()
    opened(agency)
    (monthly,) = agency.all(StoredSchedule, StoredSchedule.name == "us-scrap")
    product_page(site, agency).click("Edit").press("Save", schedule_id=str(monthly.id))
    first, *later = agency.all(Window)
    assert first.period == "1–7 Mar 2026"
    assert later
    assert all(window.period_start > first.period_end for window in later)


def test_a_discontinued_product_finishes_its_open_window_and_can_be_resumed(agency, site):
    agency.product()
    provider, window = agency.provider(), opened(agency)
    product_page(site, agency).click("Discontinue").press("Discontinue it", reason="No trade.")
    assert "This is what we understood" in send(site, provider, window, "850", "100").text
    agency.week({})
    agency.go("2026-04-02 10:00")
    assert closes(agency) == ["Mon 9 Mar 2026"]
    assert "VEVENT" not in site(provider).get("/provider/deadlines.ics").response.text
    assert "Discontinued 850.00" in site(provider).get("/prices/").text
    product_page(site, agency).click("Resume").press("Resume it", reason="Trade is back.")
    assert closes(agency)[:2] == ["Mon 9 Mar 2026", "Mon 6 Apr 2026"]
    assert agency.all(Product)[0].active


def test_a_window_whose_notice_has_gone_is_cancelled_with_its_product(agency, site):
    agency.product()
    provider = agency.provider()
    agency.go("2026-03-06 09:00")
    product_page(site, agency).click("Discontinue").press("Discontinue it", reason="No trade.")
    agency.go("2026-03-06 12:00")
    assert [window.stage for window in agency.all(Window)] == ["cancelled"]
    assert agency.mails("opening") == []
    assert not site(provider).get("/provider/").soup.select("input.short")
