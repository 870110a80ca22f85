"""Every place gives the deadline that is enforced."""

from datetime import timedelta

import pytest
from icalendar import Calendar

from portal.models import StoredSchedule
from portal.workflow.collection.moving_deadlines import move_deadline
from portal.workflow.governance.changing_calendars import move_to_schedule, set_holiday
from portal.workflow.governance.discontinuing import set_product_active
from scheduler.delivery import deliver
from scheduler.smtp import smtp
from tests.builders import new_york
from tests.web.api.builders import Program, token_for
from tests.web.desks import opened

MONDAY, TUESDAY = "Mon 9 Mar 2026, 23:59", "Tue 10 Mar 2026, 12:00"


@pytest.fixture
def settings(mail_server):
    return mail_server.settings


def move(agency, window, to):
    agency.do(agency.admin, move_deadline, window.id, new_york(to), "A storm.")


def weekly(agency):
    return agency.all(StoredSchedule, StoredSchedule.name == "us-weekly")[0]


def listings(agency, site, provider):
    admin = site(agency.admin)
    return [
        site(provider).get("/provider/welcome"),
        admin.get(f"/admin/contributors/{provider.contributor_id}").click("Welcome pack"),
        admin.get(f"/admin/schedules/{weekly(agency).id}"),
    ]


def entry(site, provider, uid="HRC-2026-03-01@localhost"):
    file = Calendar.from_ical(site(provider).get("/provider/deadlines.ics").response.data)
    (found,) = [event for event in file.walk("VEVENT") if event["uid"] == uid]
    return found


def test_a_moved_deadline_shows_everywhere_for_its_product_only(agency, site):
    agency.product()
    agency.product("CRC")
    provider, window = agency.provider(), opened(agency)
    before = entry(site, provider)
    move(agency, window, "2026-03-10 12:00")
    for page in listings(agency, site, provider):
        assert TUESDAY in page.rows("Coming dates for Hot-rolled coil")[0]
        assert MONDAY in page.rows("Coming dates for Cold-rolled coil")[0]
    for path in ("/provider/", "/provider/uploads/new", "/prices/HRC/methodology"):
        assert TUESDAY in site(provider).get(path).text, path
    assert "exception" not in site(provider).get("/prices/CRC/methodology").text
    (listed,) = Program(site.app, token_for(agency, provider)).read("/windows", product="HRC")[
        "items"
    ]
    assert listed["deadline"] == "2026-03-10T16:00:59Z"
    after = entry(site, provider)
    assert after["dtstart"].dt == new_york("2026-03-10 12:00")
    assert after["sequence"] > before["sequence"]

    # The schedule's own deadline has passed, and the window is still open.
    agency.go("2026-03-10 09:00")
    for page in listings(agency, site, provider):
        assert TUESDAY in page.rows("Coming dates for Hot-rolled coil")[0]
        assert page.rows("Coming dates for Cold-rolled coil")[0].startswith("8–14 Mar")


def test_a_deadline_that_was_brought_forward_and_has_passed_is_not_offered_again(agency, site):
    agency.product()
    provider, window = agency.provider(), opened(agency)
    move(agency, window, "2026-03-07 12:00")
    agency.go("2026-03-09 09:00")
    for page in listings(agency, site, provider):
        assert MONDAY not in page.text
        assert "to Sat 7 Mar 2026, 12:00 New York time" in page.text
    assert entry(site, provider)["dtstart"].dt == new_york("2026-03-07 12:00")


@pytest.mark.parametrize("change", ["holiday", "rules"])
def test_a_window_whose_notice_has_gone_is_shown_with_its_new_times(change, agency, site):
    agency.product()
    provider, stored = agency.provider(), weekly(agency)
    far_off = entry(site, provider, "HRC-2026-05-03@localhost")
    agency.go("2026-03-06 09:00")
    if change == "holiday":
        for weeks in (0, 1, 9):
            day = new_york("2026-03-09 12:00").date() + timedelta(weeks=weeks)
            agency.confirm(set_holiday, stored.id, day, "Snow", True)
    else:
        form = site(agency.admin).get(f"/admin/schedules/{stored.id}/edit")
        form.press("Save", closes_days="1", holiday_extension=False).press("Confirm")
    tuesday = "Tue 10 Mar 2026, 23:59"
    for page in listings(agency, site, provider):
        first, second, *_ = page.rows("Coming dates for us-weekly")
        assert (tuesday in first, "Tue 17 Mar 2026, 23:59" in second) == (True, True)
    assert MONDAY not in site(provider).get("/prices/HRC/methodology").text
    assert entry(site, provider)["dtstart"].dt == new_york("2026-03-10 23:59")
    moved = entry(site, provider, "HRC-2026-05-03@localhost")
    assert moved["dtstart"].dt == new_york("2026-05-12 23:59")
    assert moved["sequence"] > far_off["sequence"]


def test_a_new_schedule_offers_no_deadline_for_days_that_a_window_already_covers(agency, site):
    product = agency.product()
    provider = agency.provider()
    opened(agency)
    (monthly,) = agency.all(StoredSchedule, StoredSchedule.name == "us-tenth")
    agency.confirm(move_to_schedule, product.id, monthly.id, "")
    first, second, *_ = site(provider).get("/provider/welcome").rows("Coming dates for us-tenth")
    assert (MONDAY in first, second.startswith("8–31 Mar 2026")) == (True, True)


def test_a_cancelled_window_is_cancelled_in_the_calendar_and_an_open_one_stays(agency, site):
    product = agency.product()
    provider = agency.provider()
    agency.go("2026-03-06 09:00")
    for active, status in ((False, "CANCELLED"), (True, "CONFIRMED")):
        agency.do(agency.admin, set_product_active, product.id, active, "Trade.")
        assert entry(site, provider)["status"] == status
    opened(agency)
    agency.do(agency.admin, set_product_active, product.id, False, "Trade.")
    (only,) = site(provider).get("/provider/welcome").rows("Coming dates for us-weekly")
    assert MONDAY in only


def test_mail_that_was_waiting_gives_the_new_deadline(agency, mail_server):
    agency.product(methodology="ranged-average")
    agency.provider()
    window = opened(agency)
    move(agency, window, "2026-03-10 09:00")
    move(agency, window, "2026-03-10 12:00")
    deliver(agency.portal, smtp)
    texts = {
        message["Subject"].partition(":")[0]: message.get_body(["plain"]).get_content()
        for message in mail_server.take()
    }
    assert {"Now open", "Please set the range"} < texts.keys()
    assert [name for name, text in texts.items() if MONDAY in text or TUESDAY not in text] == []
