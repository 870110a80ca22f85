"""The forms for a schedule and for a methodology say what their settings come to."""

from decimal import Decimal

from portal.calendar import builtin_schedules, parse_schedule
from portal.methodology import preset_names
from portal.models import MethodologyVersion, StoredSchedule
from tests.web.browser import squeezed


def marked_days(page, event):
    """In the first month of the calendar."""
    cells = page.soup.select(".month")[0].select(f"td:has(.event.{event})")
    return [int(cell.span.text) for cell in cells]


def chosen(page, name):
    return page.soup.select_one(f"#{name} option[selected]").text


def test_a_schedule_starts_from_a_pattern_in_words_and_shows_on_a_calendar(agency, site):
    page = site(agency.admin).get("/admin/schedules/new")
    assert chosen(page, "opens_days") == "Friday, 5 days before publication"
    assert marked_days(page, "opens") == [6, 13, 20, 27]
    assert marked_days(page, "publishes") == [11, 18, 25]
    page = page.press("Preview", weekdays=["thursday"])
    assert chosen(page, "closes_days") == "Tuesday, 2 days before publication"
    assert marked_days(page, "closes") == [10, 17, 24, 31]
    page = page.click("Day 11 of every month")
    assert chosen(page, "reminder_days") == "Day 8 of the month, 2 days before closing"
    assert (marked_days(page, "opens"), marked_days(page, "closes")) == ([1], [10])
    assert len(agency.all(StoredSchedule)) == len(builtin_schedules())


def test_settings_that_disagree_show_why_in_place_of_the_calendar(agency, site):
    page = site(agency.admin).get("/admin/schedules/new").press("Preview", closes_days="6")
    assert squeezed(page.soup.select_one("#fault").text) == "The window must close after it opens."
    assert (page.soup.select(".month"), chosen(page, "closes_days")[:8]) == ([], "Thursday")


def test_another_country_s_holidays_are_in_sight_and_pointed_out(agency, site):
    page = site(agency.admin).get("/admin/schedules/new?like=europe-weekly")
    assert page.soup.select("details [name=holiday_calendar]") == []
    assert "Check the holiday calendar" not in page.text
    page = page.press("Preview", time_zone="Europe/Oslo")
    assert "country is Norway, but the calendar’s is United Kingdom" in page.text
    assert "Check the holiday calendar" not in page.press("Preview", holiday_calendar="NO").text


def test_another_calendar_is_added_by_name_to_an_old_schedule_and_its_effect_shown(agency, site):
    agency.go("2026-03-30 10:00", tick=False)
    schedule_id = agency.product().schedule_id
    with agency.portal.act() as act:
        stored = act.db.get(StoredSchedule, schedule_id)
        later = ("other_calendars", "closes_on_business_day")
        stored.definition = {k: v for k, v in stored.definition.items() if k not in later}
        act.record("schedule.saved", name=stored.name, definition=stored.definition)
    form = site(agency.admin).get(f"/admin/schedules/{schedule_id}/edit")
    assert "which “Englund” is not" in form.press("Save", other_calendars="Englund").text
    page = form.press("Save", other_calendars="united kingdom (england), ca")
    assert "Tue 7 Apr" in page.text, "Easter Monday now moves the close"
    page.press("Confirm")
    said = site(agency.admin).get("/prices/HRC/methodology").text
    assert "calendars: United States, United Kingdom (England) and Canada." in said


def test_each_pattern_is_saved_whole(agency, site):
    for name, definition in builtin_schedules().items():
        site(agency.admin).get(f"/admin/schedules/new?like={name}").press("Save", name=f"My {name}")
        assert agency.all(StoredSchedule)[-1].definition == parse_schedule(definition).definition()


def changes(page):
    return [squeezed(item.text) for item in page.soup.select("#changes li")]


def test_a_methodology_reads_as_sentences_and_says_what_differs(agency, site):
    product = agency.product(cap="0.25")
    page = site(agency.admin).get(f"/admin/products/{product.id}/methodology")
    assert "A price more than 5% above or below it is out of range" in page.text
    assert [mark.text for mark in page.soup.select(".rule mark")] == ["25%"]
    assert [line[-24:] for line in changes(page)] == ["25% (the preset has 20%)"]
    assert page.value("range") == "5%"

    page = page.press("Preview", range="7.5 %", use_probation=True)
    assert "more than 7.5% above or below" in page.text
    assert changes(page)[0] == "Probation: used (now not used)"
    assert changes(page)[1].endswith(": 7.5% (now 5%)")
    assert len(agency.all(MethodologyVersion)) == 1
    for button, share in (("Preview", "7"), ("Preview", "700%"), ("Save", "7,5%")):
        assert "such as 7% or 7.5%." in page.press(button, range=share, reason="Wider.").text
    page.press("Save", reason="A wider market.")
    assert agency.all(MethodologyVersion)[-1].rules.settings["range"] == Decimal("0.075")


def test_every_preset_s_form_has_all_its_settings_and_changes_nothing_by_itself(agency, site):
    for number, name in enumerate(preset_names()):
        product = agency.product(f"P{number}", name)
        page = site(agency.admin).get(f"/admin/products/{product.id}/methodology").press("Preview")
        assert f"It is the preset {name}, unchanged." in page.text
        listed = agency.all(MethodologyVersion)[-1].rules.listed
        assert [each.key for each in listed if not page.soup.select(f'[name="{each.key}"]')] == []
