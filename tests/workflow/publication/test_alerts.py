from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest
from sqlalchemy import update

from portal.models import Alert, AuditEvent, Favourite, Firing, Role, Status, Trigger, User
from portal.workflow.mail.layout import render
from portal.workflow.publication.announcing import announce_due
from portal.workflow.publication.setting_alerts import remove_alert, set_alert
from portal.workflow.readership.arranging_the_board import set_favourite
from tests.web.api.builders import entitle, subscriber
from tests.web.getting_in import admitted
from tests.web.people import erase
from tests.workflow.readership.builders import change_terms, history


class Reader:
    """Sue, and a product whose last price is 800."""

    def __init__(self, agency):
        self.agency, self.product, self.read = agency, agency.product(), 0
        self.person = subscriber(agency, self.product)
        history(agency, self.product, {"2026-03-04": 800})

    def set(self, kind, figure):
        self.agency.do(self.person, set_alert, "HRC", kind, Decimal(figure), "USD/short ton")

    def news(self):
        self.agency.do(None, announce_due)
        mails = self.agency.mails("alert")
        new, self.read = mails[self.read :], len(mails)
        return [" ".join(item) for mail in new for item in mail.letter["items"]]

    def store(self, price, status=Status.FINAL, day=None, **more):
        """Without a day, it is the next day's price."""
        self.agency.go(timedelta(days=0 if day else 1, seconds=1), tick=False)
        prices = {day or self.agency.now.date(): price}
        history(self.agency, self.product, prices, status, announce=True, **more)

    def hears(self, *args, **more):
        self.store(*args, **more)
        return self.news()


@pytest.fixture
def sue(agency):
    return Reader(agency)


@pytest.mark.parametrize(
    ("kind", "figure", "prices", "met"),
    [
        (Trigger.ABOVE, 850, ["849.99", 850, 900, 840, 860], [850, 860]),
        (Trigger.BELOW, 850, [790, 860, 850, -5], [850]),  # it was past the level when set
        (Trigger.PERCENT, 5, [840, "798.01", 0, 100, 106], [840, 0, 106]),
        (Trigger.AMOUNT, 10, [809, -1, -11, -2], [-1, -11]),
    ],
)
def test_an_alert_is_met_once_for_each_crossing_or_move(sue, kind, figure, prices, met):
    sue.set(kind, figure)
    sue.set(kind, f"{figure}.0")
    assert [price for price in prices for _ in sue.hears(price)] == met
    assert sue.news() == []


def test_only_a_final_price_that_shows_meets_an_alert(agency, sue):
    sue.set(Trigger.ABOVE, 850)
    assert sue.hears(900, Status.PROVISIONAL) == []
    assert sue.hears(870, day="2026-03-06", at=agency.now + timedelta(hours=1)) == []
    agency.go(timedelta(hours=1), tick=False)
    assert sue.news() == [
        "Hot-rolled coil, 6 Mar 2026 The price has risen to 850 USD/short ton or above. "
        "It is 870.00 USD/short ton. On 4 Mar 2026 it was 800.00 USD/short ton."
    ]


def test_old_prices_meet_no_alert_but_one_that_was_announced_late_does(agency, sue):
    sue.store(900)
    agency.go(timedelta(seconds=1), tick=False)
    sue.set(Trigger.ABOVE, 850)
    assert sue.news() == [], "it showed before the alert was set"
    history(agency, sue.product, {"2026-01-07": 700, "2026-01-14": 990})
    assert sue.hears(995, Status.CORRECTED, "2026-01-07") == []
    assert sue.hears(901, Status.CORRECTED, "2026-03-06") == []
    for price in (800, 860, 870):  # while the scheduler is down
        sue.store(price)
    [said] = sue.news()
    assert "It is 860.00" in said


def test_a_correction_can_meet_an_alert_or_undo_it_but_does_not_repeat_it(sue, site):
    sue.set(Trigger.ABOVE, 850)
    assert sue.hears(805) == []

    def corrected(price, status=Status.CORRECTED):
        return " | ".join(sue.hears(price, status, "2026-03-06"))

    assert "risen to 850 USD/short ton or above. The corrected price is 855.00" in corrected(855)
    assert corrected(856) == ""
    assert sue.hears(800) == []
    assert "no longer holds" in corrected(806)
    assert corrected(807) == ""
    assert "6 Mar 2026 No longer holds" in admitted(site, sue.person).get("/prices/alerts").text
    assert len(sue.hears(900)) == 1
    assert "no longer holds" in sue.hears(900, Status.WITHDRAWN, "2026-03-08")[0]


def test_no_alert_is_met_by_a_change_of_currency(agency, sue, site):
    sue.set(Trigger.BELOW, 750)
    sue.set(Trigger.PERCENT, 5)
    reader = admitted(site, sue.person)
    form = reader.get("/prices/HRC").click("Set an alert")
    change_terms(agency, sue.product, "2026-03-05", currency="EUR")
    assert sue.hears(700, day="2026-03-05") == []
    assert "now in EUR/short ton. Set this alert again" in reader.get("/prices/alerts").text
    asked = form.press("Set the alert", figure="900")
    assert "now in EUR/short ton. Check the figure" in asked.text
    assert "rises to 900 EUR/short ton" in asked.press("Set the alert").text
    assert ["moved by 5%" in said for said in sue.hears(600)] == [True]


def test_an_alert_stops_with_the_entitlement_or_account_and_is_erased(agency, sue, site):
    sue.set(Trigger.AMOUNT, "1.37")
    agency.do(sue.person, set_favourite, "HRC", True)
    assert len(sue.hears(810)) == 1
    entitle(agency, sue.person)
    assert sue.hears(820) == []
    assert "Hot-rolled" not in admitted(site, sue.person).get("/prices/alerts").response.text
    entitle(agency, sue.person, sue.product)
    assert len(sue.hears(830)) == 1
    with agency.portal.act() as act:
        act.db.execute(update(User).where(User.id == sue.person.id).values(active=False))
    assert sue.hears(840) == []
    with agency.portal.act() as act:
        act.db.execute(update(User).where(User.id == sue.person.id).values(active=True))
    erase(agency, sue.person)
    assert [agency.all(table) for table in (Alert, Firing, Favourite)] == [[], [], []]
    assert [e for e in agency.all(AuditEvent) if "'1.37'" in str(e.details)] == []


def test_mail_that_carries_only_links_has_neither_the_price_nor_the_level(agency, sue):
    sue.set(Trigger.ABOVE, 855)
    sue.hears(866)
    [mail], config = agency.mails("alert"), agency.portal.config
    assert "866.00" in render(agency.portal, mail).text
    careful = replace(agency.portal, config=config.model_copy(update={"mail_content": "links"}))
    text, html, url = render(careful, mail)
    assert (mail.subject, url) == ("Price alert: Hot-rolled coil", "http://localhost/prices/alerts")
    assert [figure for figure in ("855", "866") if figure in text + html] == []


def test_a_mistyped_alert_is_refused_and_only_its_owner_removes_one(agency, sue, site):
    form = admitted(site, sue.person).get("/prices/alerts/new?product=HRC")
    for kind, figure, said in (
        ("above", "8,50", "could be misread"),
        ("above", "1.050", "at most 2 decimal places"),
        ("percent", "-5", "Enter a move above zero"),
        ("sideways", "5", "Not a valid choice"),
    ):
        assert said in form.press("Set the alert", kind=kind, figure=figure).text
    page = form.press("Set the alert", kind="above", figure="80")
    assert "The price is past this level now" in page.text
    agency.do(agency.person("Oz Other", Role.SUBSCRIBER), remove_alert, agency.all(Alert)[0].id)
    assert len(agency.all(Alert)) == 1
    assert "You have no alerts" in page.press("Remove").text
    for level in range(10):
        sue.set(Trigger.BELOW, level)
    assert len(page.press("Remove").rows("Alerts")) == 10, "a second press meets no newer alert"
    assert "Remove one first" in form.press("Set the alert", figure="900").text


def test_the_form_takes_a_percent_sign_and_speaks_of_a_repeat_or_a_far_figure(agency, sue, site):
    form = admitted(site, sue.person).get("/prices/alerts/new?product=HRC")

    def said(kind, figure):
        page = form.press("Set the alert", kind=kind, figure=figure)
        return [notice.text for notice in page.soup.select("main > .notice[role=status]")]

    assert said("percent", "0.1%") == ["The alert is set."]
    assert said("percent", "% 0.10") == ["You already have that alert."]
    assert said("above", "5%") == []
    assert [(each.kind, each.figure) for each in agency.all(Alert)] == [("percent", Decimal("0.1"))]
    assert said("above", "900") == ["The alert is set."]
    for kind, figure in (("above", "9000"), ("below", "85"), ("amount", "900"), ("percent", "900")):
        assert "it is far off for a price of" in said(kind, figure)[1]
