"""Products, schedules and holidays, and the windows that follow from them."""

from portal.calendar import builtin_schedules
from portal.models import Product, StoredSchedule, Window
from tests.web.desks import admin_page, opened, panel, send, twice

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


def test_a_holiday_is_shown_first_then_made_and_can_be_undone(agency, site):
    agency.product()
    provider = agency.provider()
    agency.go("2026-03-06 09:00")
    form = schedule(site, agency)
    assert "That day has passed" in form.press("Save", day="2026-03-05", name="Snow").text
    assert "Check the year" in form.press("Save", day="2062-03-09", name="Snow").text
    preview = form.press("Save", day="2026-03-09", name="Snow")
    said = "The window for 1–7 Mar 2026 now closes on Tue 10 Mar 2026, 23:59 New York time."
    assert said in preview.text
    assert "On us-weekly, 9 Mar 2026 is a holiday: Snow." in preview.text
    assert closes(agency) == ["Mon 9 Mar 2026", "Mon 16 Mar 2026", "Mon 23 Mar 2026"]
    assert "Mon 9 Mar 2026 Snow A holiday" in twice(preview, "Confirm").rows("Holidays")
    assert closes(agency)[:3] == ["Tue 10 Mar 2026", "Mon 16 Mar 2026", "Mon 23 Mar 2026"]
    assert said in site(provider).get("/notices/1").text
    assert [mail.user_id for mail in agency.mails("notice_to_users")].count(provider.id) == 1
    form.press("Save", day="2026-03-09", name="It thawed", kind="usual").press("Confirm")
    assert closes(agency)[:3] == ["Mon 9 Mar 2026", "Mon 16 Mar 2026", "Mon 23 Mar 2026"]


def test_a_cancelled_window_shows_no_price(agency, site):
    agency.product()
    window = agency.to_review(panel(agency, ("850", "100")))
    form = admin_page(site, agency, window).click("Cancel the publication")
    assert "Price as it stands" not in form.press("Cancel this", reason="No trade.").text


def test_a_preview_that_is_out_of_date_is_shown_again(agency, site):
    agency.product()
    preview = schedule(site, agency).press("Save", day="2026-03-09", name="Snow")
    agency.product("CRC")
    again = preview.press("Confirm")
    assert "changed since you looked" in again.text
    assert ("Cold-rolled coil" in again.text, closes(agency)[0]) == (True, "Mon 9 Mar 2026")


def test_a_publication_is_cancelled_restored_and_added_with_reasons(agency, site):
    agency.product()
    provider, window = agency.provider(), opened(agency)
    form = admin_page(site, agency, window).click("Cancel the publication")
    assert "Cancel this publication Keep it" in form.text
    page = form.press("Cancel this publication", reason="The mills are shut.")
    assert "Its deadline was Mon 9 Mar 2026, 23:59 New York time It was due Wed 11" in page.text
    assert "This publication is cancelled. The mills are shut." in page.text
    assert not site(provider).get("/provider/").soup.select("input.short")
    page.click("Restore it").press("Restore it", reason="They opened after all.")
    assert "This is what we understood" in send(site, provider, window, "850", "100").text

    form = product_page(site, agency).click("Add a publication")
    extra = {"period_start": "2026-03-08", "period_end": "2026-03-10", "reason": "A tariff."}
    extra |= {"opens": "2026-03-11T09:00", "closes": "2026-03-11T17:00"}
    extra |= {"publishes": "2026-03-12T09:00"}
    for fault, said in [
        ({"period_start": "2026-03-07"}, "would be covered twice"),
        ({"publishes": "2026-03-18T09:00"}, "one price a day"),
        ({"publishes": "2026-03-11T17:00"}, "must be after the deadline"),
    ]:
        assert said in form.press("Show what", extra | fault).text
    preview = form.press("Show what", extra)
    assert "The window for 8–14 Mar 2026 now covers 11–14 Mar 2026." in preview.text
    rows = preview.press("Confirm").rows("Windows")
    assert [row.partition(" Mar")[0] for row in rows[-3:]] == ["11–14", "8–10", "1–7"]


def test_an_edited_schedule_replans_but_keeps_the_zone_of_a_product_with_history(agency, site):
    agency.product()
    agency.week(panel(agency, ("850", "100")))
    form = schedule(site, agency).click("Edit")
    assert "its time zone must stay" in form.press("Save", time_zone="Europe/Berlin").text
    assert (
        "Saved."
        in form.press("Save", closes_days="1", holiday_extension=False).press("Confirm").text
    )
    assert closes(agency)[:3] == ["Mon 9 Mar 2026", "Tue 17 Mar 2026", "Tue 24 Mar 2026"]


def test_a_product_can_move_to_another_schedule_with_no_period_covered_twice(agency, site):
    agency.product()
    opened(agency)
    (monthly,) = agency.all(StoredSchedule, StoredSchedule.name == "us-scrap")
    form = product_page(site, agency).click("Follow another")
    form.press("Show what", schedule_id=str(monthly.id)).press("Confirm")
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
