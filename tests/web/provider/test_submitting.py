"""The provider's form."""

from datetime import timedelta

import pytest

from portal.models import Role, Side, Submission
from portal.workflow.register.registering_contributors import Company, change_contributor
from tests.builders import SIGNED, point
from tests.web.browser import pair
from tests.web.desks import opened, send, twice


@pytest.fixture
def provider(agency):
    agency.product()
    return agency.provider()


@pytest.fixture
def two(agency):
    """A provider with two open windows."""
    products = agency.product(), agency.product("CRC")
    return agency.provider(), *(opened(agency, product) for product in products)


def stored(agency):
    """The figures of every version, or else its answer."""

    def read(db):
        every = db.query(Submission).order_by(Submission.id)
        return [[(row.price, row.volume) for row in s.points] or s.answer for s in every]

    return agency.ask(read)


def test_the_page_has_only_its_own_products_with_empty_fields(agency, site):
    own = agency.product()
    agency.product("CRC")
    provider, window = agency.provider(only=[own]), opened(agency)
    agency.submit(provider, window, point("850", "100"))
    agency.go("2026-03-09 20:30")
    page = site(provider).get("/provider/")
    for said in ("Commercial quality", "Deals of 1–7 Mar 2026", "3 hours 30 minutes left"):
        assert said in page.text
    assert "Cold-rolled" not in page.text
    fields = page.soup.select("input.short")
    assert [(field["value"], field["autocomplete"]) for field in fields] == [("", "off")] * 4


def test_a_mismatch_asks_for_that_pair_again_and_keeps_the_rest(agency, site, two):
    provider, hot, cold = two
    typed = pair(hot, "850", "1,200") | pair(cold, "1,050.50", "300")
    typed |= {f"w{hot.id}-0-price_again": "805", f"w{cold.id}-note": "One lot."}
    page = site(provider).get("/provider/").press("Send", typed)
    assert page.status == 422
    assert "Hot-rolled coil: The two entries of the price differ" in page.text
    assert {name: page.value(name) for name in typed} == typed | pair(hot, "")
    assert stored(agency) == []
    receipt = page.press("Send", pair(hot, "850.00") | {f"w{hot.id}-0-price_again": "$850"})
    assert "1,050.50 USD/short ton; 300 short tons" in receipt.text
    assert stored(agency) == [[(850, 1200)], [(1050.5, 300)]]


def test_a_mismatch_in_a_correction_is_not_hidden_in_its_folded_section(agency, site):
    agency.product(methodology="ranged-average")
    provider, window = agency.provider(), opened(agency)
    agency.submit(provider, window, point("640"))
    page = send(site, provider, window, "650", price_again="605")
    assert page.soup.select_one("p.error").find_parent("details").has_attr("open")


def test_bad_figures_get_a_message_and_are_not_taken(agency, site, provider):
    window = opened(agency)
    page = site(provider).get("/provider/")
    for typed, said in [
        (pair(window, "NaN", "100"), "Enter one number in figures"),
        (pair(window, "1e9", "100"), "Enter one number in figures"),
        (pair(window, "-850", "100"), "above zero"),
        (pair(window, "850", "0"), "above zero"),
        (pair(window, "850.125", "100"), "at most 2 decimal places"),
        (pair(window, "10,50", "100"), "could be misread"),
        (pair(window, "€850", "100"), "Enter the price in USD"),
        (pair(window, "850"), "The volume is missing"),
        (pair(window, None, "100"), "Enter the price."),
        (pair(window, "850", "100", price_again=""), "Enter the price twice"),
        (pair(window, "850", "100") | {f"w{window.id}-nothing": True}, "Clear the figures"),
        ({f"w{window.id}-note": "Quiet."}, "A note goes with figures"),
        ({}, "Nothing was entered"),
    ]:
        answer = page.press("Send", typed)
        assert (answer.status, said in answer.text) == (422, True), answer.text
    assert stored(agency) == []


def test_numbers_are_read_and_echoed_in_each_persons_own_style(agency, site):
    agency.product()
    german, window = agency.provider(locale="de_DE"), opened(agency)
    colleague = agency.person("Lee Quill", Role.PROVIDER, german.contributor_id, "l@a.example")
    assert "could be misread" in send(site, german, window, "10.50", "100").text
    receipt = send(site, german, window, "1.050,50", "1 200")
    assert "1.050,50 USD/short ton; 1.200 short tons" in receipt.text
    assert stored(agency) == [[(1050.5, 1200)]]
    assert {mail.user_id: mail.letter["items"][0][1] for mail in agency.mails("receipt")} == {
        german.id: "1.050,50 USD/short ton; 1.200 short tons",
        colleague.id: "1,050.50 USD/short ton; 1,200 short tons",
    }


def test_figures_survive_a_session_that_ended(agency, site, provider):
    window = opened(agency)
    page = site(provider).get("/provider/")
    agency.go(timedelta(days=3))
    page = page.press("Send", pair(window, "850", "100"))
    assert "Your session had ended" in page.text
    page = page.visitor.sign_in(provider, page)
    assert (page.path, stored(agency)) == ("/provider/", [])
    assert "850.00 USD/short ton; 100 short tons" in page.press("Send").text


def test_figures_survive_a_token_that_expired(agency, site, provider):
    window = opened(agency)
    typed = pair(window, "850", "100")
    page = site(provider).get("/provider/").press("Send", typed, csrf_token="out of date")
    assert ("This page had expired" in page.text, stored(agency)) == (True, [])
    assert "850.00 USD/short ton; 100 short tons" in page.press("Send").text


def test_figures_survive_the_loss_of_another_product(agency, site, two):
    provider, hot, cold = two
    page = site(provider).get("/provider/")
    company = Company("Aldgrove Steel", Side.PRODUCER, [hot.product_id], SIGNED)
    agency.do(agency.admin, change_contributor, provider.contributor_id, company)
    page = page.press("Send", pair(hot, "850", "100") | pair(cold, "1050", "50"))
    assert "Cold-rolled coil is no longer one of your products" in page.text
    assert stored(agency) == [[(850, 100)]]


@pytest.mark.parametrize("methodology", ["capped-vwap", "tiered-vwap"])
def test_a_double_click_submits_once(methodology, agency, site):
    agency.product(methodology=methodology)
    provider, window = agency.provider(), opened(agency)
    page = twice(site(provider).get("/provider/"), "Send", pair(window, "850", "100"))
    assert "This is what we understood" in page.text
    assert (stored(agency), len(agency.mails("receipt"))) == ([[(850, 100)]], 1)


def test_more_deals_are_added_or_replace_the_earlier_as_the_provider_says(agency, site):
    agency.product(methodology="tiered-vwap")
    provider, window = agency.provider(), opened(agency)
    send(site, provider, window, "100", "10")
    page = send(site, provider, window, "100", "10")
    assert "Say whether these add to what was sent" in page.text
    page = page.press("Send", {f"w{window.id}-mode": "add"})
    assert "Is this really another deal?" in page.text
    twice(page, "Send", {f"w{window.id}-confirmed": True})
    send(site, provider, window, "101", "30").press("Send", {f"w{window.id}-mode": "replace"})
    assert stored(agency) == [[(100, 10)], [(100, 10), (100, 10)], [(101, 30)]]


def test_each_likely_slip_is_asked_about_before_it_is_taken(agency, site, provider):
    agency.week({provider: ("850", "2000")})
    newcomer, window = agency.provider("Brimwick"), opened(agency)
    for price, volume, said in [
        ("2000", "850", "Are the price and the volume swapped?"),
        ("8500", "2000", "Is it ten times too high?"),
        ("8500", "900", "Is it ten times too high?"),
        ("85", "2000", "Is it ten times too low?"),
        ("42.50", "2000", "Is it per hundredweight instead of per short ton?"),
        ("935.01", "2000", "far from the company’s last price, 850.00. Is that right?"),
        ("850", "20000", "Is there a zero too many or too few?"),
    ]:
        assert said in send(site, provider, window, price, volume).text
    assert "far from the last published price" in send(site, newcomer, window, "85", "10").text
    assert len(stored(agency)) == 1
    assert "This is what we understood" in send(site, provider, window, "935", "2000").text


def test_a_confirmation_holds_only_for_the_figures_that_were_asked_about(agency, site, provider):
    agency.week({provider: ("850", "2000")})
    window = opened(agency)
    tick = {f"w{window.id}-confirmed": True}
    page = send(site, provider, window, "1000", "2000").press("Send")
    page = page.press("Send", tick | pair(window, "10000"))
    assert "10,000.00 USD/short ton is far from" in page.text
    assert "10,000.00 USD/short ton; 2,000 short tons" in page.press("Send", tick).text
    assert stored(agency)[1:] == [[(10000, 2000)]]


def test_others_current_figures_are_never_a_reason_to_ask(agency, site):
    agency.product()
    (*others, last), window = agency.providers(4), opened(agency)
    for other in others:
        agency.submit(other, window, point("850", "100"))
    assert "This is what we understood" in send(site, last, window, "8500", "100").text


def test_every_version_is_kept_with_its_receipt_and_the_last_counts(agency, site, two):
    provider, hot, cold = two
    visitor = site(provider)
    first = visitor.get("/provider/").press("Send", {f"w{hot.id}-nothing": True})
    assert "Nothing to report" in first.text
    assert "Still to answer: Cold-rolled coil" in first.text
    send(site, provider, hot, "850", "100")
    gone = twice(visitor.get("/provider/").click("Withdraw"), "Withdraw it")
    assert "Still to answer: Hot-rolled coil, Cold-rolled coil" in gone.text
    send(site, provider, hot, "860", "100")
    assert stored(agency) == ["nothing", [(850, 100)], "withdrawn", [(860, 100)]]
    assert len(agency.mails("receipt")) == 4
    assert "Replaced by a later version" in visitor.get(first.path).text
    agency.week({}, hot.product)
    history = site(provider).get("/provider/history")
    rows = history.rows("Your submissions")
    assert len(rows) == 4
    assert rows[0].startswith(
        "1–7 Mar 2026 860.00 USD/short ton; 100 short tons Included weight withheld 860.00 USD"
    )
    assert history.soup.select("main svg")
    assert "You have sent nothing yet" in history.press("Show", product=cold.product.code).text


def test_the_calendar_and_the_welcome_pack_follow_its_products(agency, site):
    own = agency.product()
    agency.product("CRC")
    provider = agency.provider(only=[own])
    pack = site(provider).get("/provider/welcome")
    assert agency.code(provider) in pack.text
    assert "Cold-rolled" not in pack.text
    assert pack.rows("Coming dates for us-weekly")[0] == (
        "1–7 Mar 2026 Fri 6 Mar 2026, 12:00 New York time Mon 9 Mar 2026, 23:59 New York time "
        "Wed 11 Mar 2026, 09:00 New York time"
    )
    calendar = pack.click("Deadlines for your calendar").response
    assert calendar.mimetype == "text/calendar"
    # 9 March to 31 August, and Memorial Day moves one to Tuesday.
    assert calendar.text.count("SUMMARY:Price deadline: Hot-rolled coil") == 26
    assert calendar.text.count("BEGIN:VEVENT") == 26
    assert "20260310T035900Z" in calendar.text
    assert "20260527T035900Z" in calendar.text
