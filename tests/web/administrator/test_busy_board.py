"""The board's order, its week, its pages, and reminding by hand."""

from datetime import timedelta

from portal.models import Mail
from portal.workflow.assessment.timeline import Day, Happening
from tests.builders import point
from tests.web.browser import squeezed
from tests.web.desks import opened, twice


def board(site, agency, query=""):
    return site(agency.admin).get(f"/admin/{query}")


def by_hand(agency):
    return [mail for mail in agency.all(Mail, Mail.kind == "reminder") if "by hand" in mail.key]


def test_what_is_due_first_comes_first_and_the_week_is_laid_out(agency, site):
    agency.product()
    agency.product("MONTHLY", schedule="us-monthly-window")
    agency.go("2026-03-06 13:00")
    agency.product("DAILY", schedule="europe-twice-weekly")
    agency.go("2026-03-10 05:00")
    page = board(site, agency)
    # DAILY closes at 10:00 New York time and MONTHLY at midnight; hot-rolled publishes tomorrow.
    assert [row.split()[0] for row in page.rows("Windows in hand")] == [
        "DAILY",
        "MONTHLY",
        "Hot-rolled",
    ]
    days = [squeezed(day.get_text(" ")) for day in page.soup.select(".timeline > li")]
    assert days[0] == (
        "Today 10 Mar Closes 14:00 London time DAILY Publishes 16:00 London time DAILY "
        "Closes 23:59 New York time MONTHLY"
    )
    assert days[1].startswith("Wed 11 Mar Publishes 09:00 New York time Hot-rolled coil")
    assert len(days) == 7


def test_a_long_board_has_pages_a_search_and_buttons_for_what_is_listed(agency, site):
    products = [agency.product(f"P{number}X") for number in range(30)]
    provider = agency.provider()
    window = opened(agency, products[7])
    agency.submit(provider, window, point("850", "100"))
    page = board(site, agency)
    assert "Closes 23:59 New York time 30 products" in page.text
    assert [len(each.rows("Windows in hand")) for each in (page, page.click("Next"))] == [25, 5]
    assert len(page.click("Answers missing (29)").click("Next").rows("Windows in hand")) == 4
    agency.go(window.closes_at)
    found = board(site, agency).press("Search", q="p7x")
    assert "1 price calculated" in found.press("Calculate all ready (1)").text
    assert "Calculate all ready (29)" in board(site, agency).text
    assert len(board(site, agency, "?show=assessors&page=99").rows("Windows in hand")) == 1


def test_one_press_reminds_each_company_once_of_what_it_owes(agency, site):
    hot, cold = agency.product(), agency.product("CRC")
    finished, halfway, silent = agency.providers(3)
    windows = [opened(agency, product) for product in (hot, cold)]
    for provider, answered in ((finished, windows), (halfway, windows[:1])):
        for window in answered:
            agency.submit(provider, window)
    page = twice(board(site, agency), "Remind those who have not answered (2)")
    assert "A reminder is on its way to 2 contributors." in page.text
    assert "A reminder went less than 15 minutes ago" in page.text
    owed = {mail.to: [item[0][:4] for item in mail.letter["items"]] for mail in by_hand(agency)}
    assert (owed, len(by_hand(agency))) == (
        {halfway.email: ["Cold"], silent.email: ["Hot-", "Cold"]},
        2,
    )

    agency.go(timedelta(minutes=15))
    stale = board(site, agency)
    agency.submit(halfway, windows[1])
    assert "on its way to 1 contributor." in stale.press("Remind").text
    agency.go(windows[0].closes_at - timedelta(minutes=1))
    stale = board(site, agency)
    agency.go(windows[0].closes_at)
    assert "Nobody owes an answer in an open window" in stale.press("Remind").text


def test_a_busy_day_folds_anything_but_a_deadline():
    kinds = ["opens", "opens", "publishes", "opens", "publishes", "closes", "closes"]
    happenings = [Happening(kind, f"1{n}:00", "Oslo time", "Ore") for n, kind in enumerate(kinds)]
    assert [each.clock for each in Day(None, True, happenings).folded] == ["13:00", "14:00"]


def test_a_long_list_of_those_yet_to_accept_is_cut_short(agency, site):
    page = site(agency.admin).get("/admin/people/many")
    addresses = " ".join(f"s{n}@a.example" for n in range(7))
    page.press("Check", addresses=addresses, role="subscriber").press("Send")
    assert "s0, s1, s2, s3, s4 and 2 more." in board(site, agency).text


def test_the_checklist_promises_mail_only_if_there_are_providers(agency, site):
    agency.product()
    assert "It has no provider to mail yet" in board(site, agency).text
    agency.provider()
    assert "Its providers get a mail" in board(site, agency).text
