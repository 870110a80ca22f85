"""The week as one grid."""

from datetime import timedelta

import pytest

from portal.clock import ARRIVED_AT
from portal.models import Role, Submission, Window
from portal.web.provider import grid
from portal.workflow.standing import submissions
from tests.builders import point
from tests.web.browser import pair
from tests.web.desks import opened, twice
from tests.web.people import also_for

GRID = "/provider/grid"


@pytest.fixture
def week(agency):
    """A provider, and its open windows for HRC, CRC and SCRAP, which takes ranges and types."""
    products = agency.product(), agency.product("CRC"), agency.product("SCRAP", "assessed-range")
    return agency.provider(), *(opened(agency, product) for product in products)


def stored(agency, window):
    versions = agency.ask(submissions.versions, [window])
    return [[(row.price, row.volume) for row in version.points] for version in versions]


def row(page, window):
    body = page.soup.select_one(f"#w{window.id}-name").find_parent("tbody")
    return " ".join(body.get_text(" ").split())


def typed(page, window, line=0, names=("price", "volume", "price_again", "volume_again")):
    return [page.value(f"w{window.id}-{line}-{name}") for name in names]


def test_five_products_open_as_a_grid_whose_rows_get_one_mail_and_a_receipt_each(agency, site):
    products = [agency.product(f"P{number}") for number in range(5)]
    company = agency.provider().contributor_id
    *priced, quiet = windows = [opened(agency, product) for product in products]
    visitor = site(agency.person("Kim Second", Role.PROVIDER, company))
    page = visitor.get("/provider/")
    assert len(page.click("Show as cards").soup.select("fieldset.product")) == 5
    fields = {k: v for window in priced for k, v in pair(window, "850", "1,200").items()}
    receipts = twice(page, "Send", fields | {f"w{quiet.id}-nothing": True}).rows("Your receipts")
    assert ["850.00 USD/short ton; 1,200" in line for line in receipts] == [True] * 4 + [False]
    assert "Nothing to report" in receipts[4]
    assert [stored(agency, window) for window in windows] == [[[(850, 1200)]]] * 4 + [[[]]]
    assert len(agency.mails("receipt")) == 2  # one for each of its two people


def test_right_rows_are_sent_and_the_others_come_back_until_they_are_right(agency, site):
    products = [agency.product(code) for code in ("HRC", "CRC", "HDG")]
    panel = agency.providers(3)
    agency.week(dict.fromkeys(panel, ("850", "1000")))
    hot = opened(agency, products[0])
    cold, coated = (w for w in agency.all(Window) if w.is_open(agency.now) and w.id != hot.id)
    fields = pair(hot, "8500", "900") | pair(cold, "1000", "70", price_again="100")
    page = twice(site(panel[0]).get(GRID), "Send", fields | pair(coated, "990", "50"))
    assert (page.status, "Rows not sent: 2" in page.text) == (422, True)
    assert "Sent just now Receipt : HDG 990.00" in row(page, coated)
    assert "Not sent Please check. 8,500.00" in row(page, hot)
    assert "Not sent The two entries of the price differ" in row(page, cold)
    assert [typed(page, window) for window in (hot, cold, coated)] == [
        ["8500", "900", "8500", "900"],
        ["", "70", "", "70"],
        ["", "", "", ""],
    ]
    assert "990.00" in page.click("See their receipts").text

    done = page.press("Send", pair(cold, "1000") | {f"w{hot.id}-confirmed": True})
    assert done.path.startswith("/provider/receipts/")
    assert [stored(agency, window) for window in (hot, cold, coated)] == [
        [[(8500, 900)]],
        [[(1000, 70)]],
        [[(990, 50)]],
    ]


def test_each_row_is_judged_by_its_own_deadline_and_by_when_it_arrived(agency, site):
    products = agency.product(), agency.product("DE", schedule="europe-weekly")
    provider = agency.provider()
    hot, german = (agency.window(product) for product in products)
    agency.go(german.closes_at - timedelta(minutes=1))
    visitor = site(provider)
    form, data = visitor.get(GRID).prepare(
        "Send", pair(hot, "850", "10") | pair(german, "620", "20")
    )
    agency.go(german.closes_at, tick=False)
    page = visitor.post(form["action"], data)
    assert "Figures that arrive later cannot be counted" in row(page, german)
    assert typed(page, german) == ["620", "20", "620", "20"]
    assert (stored(agency, hot), stored(agency, german)) == ([[(850, 10)]], [])

    visitor.post(GRID, data, environ_overrides={ARRIVED_AT: german.deadline})
    assert stored(agency, german) == [[(620, 20)]]
    assert agency.all(Submission)[-1].arrived_at == german.deadline


def test_a_refusal_that_names_no_row_holds_back_only_its_own(agency, site, week):
    provider, hot, cold, _ = week
    fields = pair(hot, "850", "10") | pair(cold, "990", "20") | {f"w{hot.id}-note": "x" * 2001}
    page = site(provider).get(GRID).press("Send", fields)
    assert "Keep the note to 2,000 characters" in row(page, hot)
    assert (stored(agency, hot), stored(agency, cold)) == ([], [[(990, 20)]])


def test_an_unchanged_row_is_not_sent_again_and_a_changed_one_asks(agency, site, week):
    provider, hot, cold, scrap = week
    agency.submit(provider, hot, point("850", "10"))
    agency.submit(provider, cold, point("990", "20"))
    agency.submit(provider, scrap)
    same = pair(hot, "850.00", "10") | {f"w{scrap.id}-nothing": True}
    page = site(provider).get(GRID).press("Send", same)
    assert (page.status, "so they were not sent again" in page.text) == (200, True)
    page = page.press("Send", same | pair(cold, "995", "20"))
    assert "Say whether these add to what was sent" in row(page, cold)
    page = page.press("Send", same | {f"w{cold.id}-mode": "replace"})
    assert "Hot-rolled coil is as you sent it before" in page.text
    assert [len(stored(agency, window)) for window in (hot, cold, scrap)] == [1, 2, 1]

    again = pair(hot, "850", "10") | {f"w{hot.id}-mode": "add"}
    assert "Is this really another deal?" in site(provider).get(GRID).press("Send", again).text


@pytest.mark.parametrize("when", ["before", "in the queue"])
def test_a_colleagues_later_answer_holds_back_only_that_row(agency, site, week, monkeypatch, when):
    provider, hot, cold, _ = week
    kim = agency.person("Kim Second", Role.PROVIDER, provider.contributor_id)
    page, waiting, send = site(provider).get(GRID), [point("855", "30")], grid.in_a_group

    def colleague_first(*args):
        if waiting:
            agency.submit(kim, hot, waiting.pop())
        return send(*args) if args else None

    if when == "before":
        colleague_first()
    monkeypatch.setattr(grid, "in_a_group", colleague_first)
    page = page.press("Send", pair(hot, "850", "10") | pair(cold, "990", "20"))
    assert "855.00 USD/short ton; 30 short tons Someone else has changed" in row(page, hot)
    assert "It was Kim Second" in row(page, hot)
    assert (stored(agency, hot), stored(agency, cold)) == ([[(855, 30)]], [[(990, 20)]])
    page.press("Send", {f"w{hot.id}-mode": "add"})
    assert stored(agency, hot)[-1] == [(855, 30), (850, 10)]


def test_a_grid_sends_for_the_company_that_it_was_opened_for(agency, site, week):
    provider, hot, *_ = week
    other = agency.provider("Brimwick").contributor_id
    also_for(agency, provider, other)
    first = site(provider).get(f"{GRID}?for_company={provider.contributor_id}")
    site(provider).get(f"{GRID}?for_company={other}")
    page = first.press("Fill the first", pasted="HRC\t850\t10")
    page.press("Send", pair(hot, "850", "10"))
    assert [each.contributor_id for each in agency.all(Submission)] == [provider.contributor_id]


SHEET = """Product\tType\tLow\tHigh\tVolume\tBuyer
scrap\tbid\t$330\t$335\t\tAcme
Cold rolled coil\t\t$1,050.50\t\t1,200\t
SCRAP\t\t340\t\t5,000\t
HRC\t\tNothing to report\t\t\t
Total\t\t\t\t6,200\t
"""


def test_a_paste_fills_one_entry_by_name_and_sends_nothing(agency, site, week):
    provider, hot, cold, scrap = week
    page = site(provider).get(GRID).press("Fill the first", pasted=SHEET)
    assert "Line 6 was left out. “Total” is not one of your open products." in page.text
    assert "The column “Buyer” was not used." in page.text
    assert typed(page, cold) == ["$1,050.50", "1,200", "", ""]
    assert typed(page, scrap, 0, ("type", "price", "high")) == ["bid", "$330", "$335"]
    assert typed(page, scrap, 1) == ["340", "5,000", "", ""]
    assert agency.all(Submission) == []

    page = page.press("Send")
    assert "Enter the price twice" in row(page, cold)
    assert [stored(agency, window) for window in (hot, cold, scrap)] == [[[]], [], []]
    receipts = page.press("Fill the second", pasted=SHEET).press("Send").text
    assert "1,050.50 USD/short ton; 1,200" in receipts
    assert "Firm bid: 330.00 to 335.00 USD/short ton Transaction: 340.00" in receipts


def test_a_paste_with_no_names_goes_down_from_its_cell_or_not_at_all(site, week):
    provider, hot, cold, scrap = week
    at = {"paste_at": f"w{cold.id}-0-volume_again"} | pair(hot, "850")
    page = site(provider).get(GRID).press("Fill the second", at, pasted="1\n2\n3")
    assert "more lines (3) than the grid has from there down (2)" in page.text
    assert typed(page, cold) == ["", "", "", ""]
    page = page.press("Fill the second", at, pasted="\n2,5,0")
    assert "neither a figure" not in page.text
    assert [typed(page, window) for window in (hot, cold, scrap)] == [
        ["850", "", "850", ""],
        ["", "", "", ""],
        ["", "", "", "2,5,0"],
    ]
    assert "could be misread" in row(page, scrap)


def test_a_line_that_does_not_fit_its_product_is_named_and_left_out(site, week):
    provider, hot, *_ = week
    blank = site(provider).get(GRID)
    for sheet, why in {
        "Product\tPrice (EUR/t)\nHRC\t850": "reported in USD/short ton, not in “EUR/t”",
        "Product\tPrice\tUnit\nHRC\t42\t$/cwt": "reported in USD/short ton, not in “$/cwt”",
        "Product\tPrice\tVolume (000 t)\nHRC\t850\t2": "reported in short tons, not in “000 t”",
        "HRC\t850\t860\t10": "takes one price, not a range",
        "Product\tType\tPrice\nHRC\tBid\t850": "takes no price of the type “Bid”",
        "HRC\t850\nHRC\t851": "one row here, and several in the paste",
    }.items():
        page = blank.press("Fill the first", pasted=sheet)
        assert (why in page.text, typed(page, hot)) == (True, ["", "", "", ""]), page.text


def test_cells_that_are_left_in_the_box_are_kept_and_not_taken_for_sent(agency, site, week):
    page = site(week[0]).get(GRID).press("Send", pasted="HRC\t850\t10")
    assert "The cells in the box are not in the grid yet" in page.text
    assert (page.value("pasted"), agency.all(Submission)) == ("HRC\t850\t10", [])
