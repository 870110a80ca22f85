"""Under bid-offer-blend, talk and whatever is unconfirmed are shown and never counted."""

import io

import pytest
from openpyxl import load_workbook

from portal.errors import Refusal
from portal.workflow.assessment import deciding
from tests.builders import point
from tests.web.api.builders import Program, token_for
from tests.web.browser import pair
from tests.web.desks import opened, review_page, send, stats
from tests.web.uploads.builders import CONFIRM, NEW, upload


@pytest.fixture
def market(agency):
    """A bid of 470 and an offer of 480, and a third provider that has sent nothing."""
    agency.product(methodology="bid-offer-blend")
    (buyer, seller, third), window = agency.providers(3), opened(agency)
    agency.submit(buyer, window, point("470", type="bid"))
    agency.submit(seller, window, point("480", type="offer"))
    return window, third


def sentiment(agency, site, window):
    agency.to_review({})
    page = review_page(site, agency, window)
    assert stats(page)["Price as it stands"] == "475.00"
    assert not [row for row in page.rows("Points") if "600" in row]
    return page.rows("Sentiment")


def test_market_talk_does_not_move_the_price_and_cannot_be_put_in(agency, site, market):
    window, _ = market
    form = review_page(site, agency, window).click("Record market talk")
    assert "never counts" in form.text
    form.press("Record it", pair(window, "600"))
    (row,) = sentiment(agency, site, window)
    assert "600.00 Transaction Market talk." in row
    key = next(o.point.key for o in agency.proposal(window).outcomes if not o.counted)
    with pytest.raises(Refusal, match="does not let that point be counted"):
        agency.on(agency.assessor, deciding.include_or_exclude, window, [key], True, "It is true.")


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ({"type": "opinion"}, "Opinion"),
        ({"type": "indicative"}, "Indicative"),
        ({"marks": ["unconfirmed"]}, "Unconfirmed"),
        ({"marks": ["unusual_terms"]}, "Unusual terms"),
    ],
)
def test_the_form_lets_a_contributor_say_so(agency, site, market, said, shown):
    window, provider = market
    assert "This is what we understood" in send(site, provider, window, "600", **said).text
    (row,) = sentiment(agency, site, window)
    assert shown in row


def test_a_deal_list_and_its_template_let_a_contributor_say_so(agency, site, market):
    window, provider = market
    link = site(provider).get(NEW).soup.select_one('a[href*="template"]')["href"]
    choices = load_workbook(io.BytesIO(site(provider).get(link).response.data))["Choices"]
    assert {"Opinion", "Indicative", "unconfirmed"} <= {c for row in choices.values for c in row}
    preview = upload(site(provider), "Price,Type,Marks\n600,deal,unconfirmed\n600,opinion,\n")
    assert "Only heard" in preview.text
    preview.press(CONFIRM)
    assert len(sentiment(agency, site, window)) == 2


def test_the_api_lets_a_contributor_say_so(agency, site, market):
    window, provider = market
    program = Program(site.app, token_for(agency, provider))
    asks = program.read("/windows")["items"][0]["asks"]
    assert asks["sentiment_types"] == ["indicative", "opinion"]
    assert program.send(window, {"price": "600", "marks": ["unconfirmed"]}).status_code == 201
    assert len(sentiment(agency, site, window)) == 1
