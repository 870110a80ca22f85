"""What a reader outside the agency is given, by every route, and what it can solve from that."""

import re
from decimal import Decimal
from itertools import product

import pytest

from portal.models import Group, Mail, Membership, Publication
from portal.workflow.assessment import deciding
from tests.web.api.builders import Program, subscriber, token_for
from tests.web.desks import admin_page, panel, publish, review_page
from tests.web.planted import unpacked

THREE = [("871.37", "310"), ("884.91", "425"), ("893.53", "290")]
SEVEN = [*THREE, ("879.19", "365"), ("888.41", "505"), ("876.83", "215"), ("890.67", "445")]


def everything(agency, site, reader):
    """Every page, download, API answer and mail that the reader has."""
    days = {row.day for row in agency.all(Publication)}
    paths = ["", "HRC", "HRC/history.csv", *(f"HRC/on/{day}" for day in days)]
    pages = [site(reader).get(f"/prices/{path}") for path in paths]
    program = Program(site.app, token_for(agency, reader))
    answers = [program.read(path) for path in ("/products", "/products/HRC/prices", "/changes")]
    mails = agency.all(Mail, Mail.user_id == reader.id, Mail.kind == "publication")
    book = unpacked(site(reader).get("/prices/HRC/history.xlsx").response.data)
    texts = [page.text if page.soup.main else page.response.text for page in pages]
    return "\n".join([*texts, str(answers), str([mail.letter["items"] for mail in mails]), book])


def solved(text, hidden, own=()):
    """The hidden prices that are in the text, or follow from its means, ends and counts."""
    numbers = {Decimal(n) for n in re.findall(r"\b8\d\d\.\d+", text)} | set(own)
    counts = {
        int(n)
        for n in re.findall(r"(\d+) (?:points|included)|'points': (\d+)", text)
        for n in n
        if n
    }
    guesses = set(numbers)
    for count, one, other in product({3, *counts}, numbers, numbers):
        guesses.add((count + 1) * one - count * other)  # a point between two versions
        guesses |= {3 * one - other - third for third in numbers}  # the last of three
    return {price for price in hidden if any(abs(g - Decimal(price)) < 0.02 for g in guesses)}


@pytest.mark.parametrize("figures", [THREE, SEVEN[:5], SEVEN], ids=["three", "five", "seven"])
def test_neither_a_subscriber_nor_a_contributor_can_solve_for_a_price(figures, agency, site):
    reader, sent = subscriber(agency, agency.product()), panel(agency, *figures)
    window = agency.to_review(sent)
    review_page(site, agency, window).press("Approve")
    publish(site, agency, window)
    prices = [price for price, _ in figures]
    assert solved(everything(agency, site, reader), prices) == set()
    first = next(iter(sent))
    assert solved(everything(agency, site, first), prices[1:], [Decimal(prices[0])]) == set()


def test_the_page_the_api_and_the_draft_give_the_same_rounded_figures(agency, site):
    reader = subscriber(agency, agency.product())
    window = agency.to_review(panel(agency, *SEVEN))
    review_page(site, agency, window).press("Approve")
    publish(site, agency, window)
    seen = everything(agency, site, reader)
    assert "The price rests on 7 points (transaction 100%), between 870 and 900 USD" in seen
    assert "Between 870 and 900 USD/short ton, with a mean of about 880" in seen
    assert "About 2,600 short tons in all, with a mean of about 370" in seen  # 2,555 and 365
    assert "'lowest_price': '870', 'highest_price': '900', 'mean_price': '880'" in seen


def test_a_provisional_and_a_final_price_do_not_give_away_the_point_between_them(agency, site):
    reader = subscriber(agency, agency.product())
    sent = panel(agency, *[(price, "100") for price, _ in SEVEN])
    window = agency.to_review(sent)
    page = admin_page(site, agency, window).click("Release a provisional")
    page.press("Release it", rationale="Still in review.")
    agency.go(window.publishes_at)
    assert "could reveal a submission" not in review_page(site, agency, window).text
    key = agency.key(window, list(sent)[-1])
    agency.on(agency.assessor, deciding.include_or_exclude, window, [key], False, "Not spot.")
    page = review_page(site, agency, window)
    assert "With the provisional price, this one could reveal a submission" in page.text
    page.press("Approve")
    publish(site, agency, window)
    assert [str(row.price) for row in agency.all(Publication)] == ["883.56", "882.37"]
    assert solved(everything(agency, site, reader), [price for price, _ in SEVEN]) == set()


def test_only_the_final_version_has_figures(agency, site):
    reader = subscriber(agency, agency.product())
    sent = panel(agency, *SEVEN)
    window = agency.to_review(sent)
    key = agency.key(window, list(sent)[-1])
    page = admin_page(site, agency, window).click("Release a provisional")
    page.press("Release it", rationale="Still in review.")
    agency.go(window.publishes_at)
    agency.release(window)
    agency.correct(agency.all(Publication)[-1], decisions={key: False})
    items = Program(site.app, token_for(agency, reader)).read("/changes")["items"]
    assert [item["explanation"]["points"] for item in items] == [None, 7, None]


@pytest.mark.parametrize(
    "words", ["A deal at 893.53.", "One was 893,53 a ton", "$871.37/st", "A lot of 425 tons."]
)
def test_a_rationale_that_quotes_a_submission_is_refused(words, agency, site):
    agency.product()
    window = agency.to_review(panel(agency, *THREE))
    page = review_page(site, agency, window)
    assert "a figure that a contributor sent" in page.press("Approve", rationale=words).text
    late = admin_page(site, agency, window)
    refusals = [
        late.click("send a notice of delay").press("Send it", text=words),
        late.click("Release a provisional").press("Release it", rationale=words),
    ]
    assert all("a figure that a contributor sent" in refused.text for refused in refusals)
    page.press("Approve", rationale="At 883.27, on 310 days’ notice, up from about 870.")
    assert agency.fresh(window).stage == "approved"


def test_a_group_that_is_recorded_late_takes_the_figures_off_a_published_price(agency, site):
    reader, sent = subscriber(agency, agency.product()), panel(agency, *SEVEN[:5])
    window = agency.to_review(sent)
    review_page(site, agency, window).press("Approve")
    publish(site, agency, window)
    assert "870 and 900" in site(reader).get("/prices/HRC").text
    with agency.portal.act() as act:
        act.db.add(Group(id=1, name="Joined", code="G1"))
        act.db.flush()
        since = {"group_id": 1, "starts_on": window.period_start, "recorded_at": act.now}
        joined = [Membership(contributor_id=p.contributor_id, **since) for p in list(sent)[:2]]
        act.record("contributor.grouped", *joined)
    page = site(reader).get("/prices/HRC").text
    assert ("870 and 900" in page, "withheld" in page) == (False, True)
