"""Judgement and roll-over are for missing or insufficient data."""

from datetime import timedelta
from decimal import Decimal

import pytest

from portal.errors import Refusal
from portal.models import Basis, Publication, Role
from portal.workflow.access.managing_people import set_person_active
from portal.workflow.assessment import approving, calculating, deciding
from portal.workflow.assessment.recording_talk import record_market_talk
from portal.workflow.assessment.verdicts import Verdict
from portal.workflow.collection import entries
from portal.workflow.publication import releasing
from tests.builders import point
from tests.web.api.builders import Program, subscriber, token_for
from tests.web.desks import admin_page, panel, publish, review_page

SEVEN = [(price, "100") for price in ("800", "805", "810", "815", "820", "828", "831")]
AT_950 = Verdict(Basis.JUDGEMENT, "I know better.", Decimal(950))


@pytest.fixture
def sound(agency):
    """Seven good points that give 815.57, a week after a price of 800."""
    agency.product()
    sent = panel(agency, *SEVEN)
    agency.week({next(iter(sent)): ("800", "100")})
    window = agency.to_review(sent)
    assert agency.proposal(window).price == Decimal("815.57")
    return window


def exclude(agency, window, count):
    keys = [outcome.point.key for outcome in agency.proposal(window).outcomes][:count]
    agency.on(agency.assessor, deciding.include_or_exclude, window, keys, False, "I doubt it.")


@pytest.mark.parametrize("excluded", [0, 5, 7])
@pytest.mark.parametrize("verdict", [AT_950, Verdict(Basis.ROLLED_OVER, "As it was.")])
def test_one_assessor_cannot_replace_a_sound_price(verdict, excluded, agency, sound):
    if excluded:
        exclude(agency, sound, excluded)
    with pytest.raises(Refusal, match="there are 7 contributors, which is sufficient"):
        agency.on(agency.assessor, approving.approve, sound, verdict)
    with pytest.raises(Refusal, match="There is sufficient data"):
        agency.on(agency.assessor, releasing.release_provisionally, sound, verdict)


def test_a_slip_that_drags_the_range_leaves_the_other_points_sufficient(agency):
    agency.product()
    window = agency.to_review(panel(agency, *SEVEN[:5], ("8280", "100")))
    assert agency.proposal(window).price is None
    with pytest.raises(Refusal, match="there are 5 contributors, which is sufficient"):
        agency.on(agency.assessor, approving.approve, window, AT_950)
    with pytest.raises(Refusal, match="There is sufficient data"):
        agency.on(agency.assessor, releasing.release_provisionally, window, AT_950)


@pytest.mark.parametrize("excluded", [4, 5])
def test_nor_can_one_assessor_pick_points_by_excluding_the_rest(excluded, agency, sound):
    exclude(agency, sound, excluded)
    with pytest.raises(Refusal, match="a price from so few"):
        agency.on(agency.assessor, approving.approve, sound, Verdict())
    with pytest.raises(Refusal, match="There is sufficient data"):
        agency.on(agency.admin, releasing.release_provisionally, sound, Verdict(rationale="Late."))


def test_a_provisional_price_before_the_calculation_is_no_way_round_it(agency):
    agency.product()
    window = agency.collect(panel(agency, *SEVEN))
    with pytest.raises(Refusal, match="There is sufficient data"):
        agency.on(agency.assessor, releasing.release_provisionally, window, AT_950)


def test_nor_is_a_range_that_leaves_everything_out(agency):
    agency.product(methodology="ranged-average")
    window = agency.collect(panel(agency, *[(price,) for price, _ in SEVEN]))
    limits = {"range_low": 940, "range_high": 960}
    agency.do(agency.assessor, deciding.set_parameters, window.id, limits, "I expect a rise.")
    agency.do(agency.admin, calculating.run_initial, window.id)
    with pytest.raises(Refusal, match="which is sufficient"):
        agency.on(agency.assessor, approving.approve, window, AT_950)


def test_nor_is_market_talk_that_the_assessor_types_in(agency):
    agency.product(methodology="deal-survey-blend")
    window = agency.to_review(panel(agency, *SEVEN))
    entry = entries.Entry(window.id, "figures", [point("1085", type="opinion")])
    agency.do(agency.assessor, record_market_talk, entry, "key")
    with pytest.raises(Refusal, match="There is sufficient data"):
        agency.on(agency.assessor, releasing.release_provisionally, window, Verdict(rationale="."))
    agency.on(agency.assessor, approving.approve, window, Verdict())
    assert agency.fresh(window).stage == "signing"


@pytest.mark.parametrize(("count", "changes"), [(2, {}), (4, {"sufficient": 5})])
def test_with_too_few_contributors_one_assessor_may_judge(count, changes, agency):
    agency.product(**changes)
    window = agency.to_review(panel(agency, *SEVEN[:count]))
    agency.on(agency.assessor, approving.approve, window, AT_950)
    assert agency.fresh(window).stage == "approved"


def test_a_declaration_needs_a_second_assessor_and_is_published(agency, site, sound):
    peer, reader = agency.person("Kim Peer", Role.ASSESSOR), subscriber(agency, sound.product)
    page = review_page(site, agency, sound).press("Approve", basis="judgement", price="950")
    assert "say why the data is not" in page.text
    why = "Every deal was done before the tariff."
    page.press("Approve", insufficiency=why)
    assert agency.fresh(sound).stage == "signing"
    with pytest.raises(Refusal, match="There is sufficient data"):
        agency.on(agency.assessor, releasing.release_provisionally, sound, AT_950)
    form = review_page(site, agency, sound, peer).click("Sign off")
    assert f"you agree that the data is insufficient: {why}" in form.text
    form.press("Sign it off")
    assert publish(site, agency, sound).price == 950
    latest = Program(site.app, token_for(agency, reader)).read("/products")["items"][0]["latest"]
    assert latest["explanation"]["insufficiency"].endswith(why)
    assert why in site(reader).get("/prices/HRC").text
    assert why in str(agency.mails("publication")[-1].letter)


def test_a_price_that_needs_more_assessors_than_there_are_says_so_once(agency, site):
    agency.product(sign_offs=2)
    said = "needs the signatures of 2 assessors, and only 1 can give one"
    assert said in admin_page(site, agency, agency.window()).text
    window = agency.to_review(panel(agency, *SEVEN))
    assert said in review_page(site, agency, window).press("Approve").text
    agency.go(timedelta(minutes=1))
    assert sorted(mail.user_id for mail in agency.mails("too_few_signers")) == [1, 2]
    assert said in site(agency.admin).get("/admin/").text
    agency.person("Kim Peer", Role.ASSESSOR)
    assert said not in admin_page(site, agency, window).text
    assert agency.all(Publication) == []


def test_it_says_so_too_when_the_second_assessor_is_suspended(agency):
    agency.product(sign_offs=2)
    peer = agency.person("Kim Peer", Role.ASSESSOR)
    window = agency.to_review(panel(agency, *SEVEN))
    agency.on(agency.assessor, approving.approve, window, Verdict())
    agency.go(timedelta(minutes=1))
    assert agency.mails("too_few_signers") == []
    agency.do(agency.admin, set_person_active, peer.id, False, "Has left.")
    agency.go(timedelta(minutes=1))
    assert agency.admin.id in {mail.user_id for mail in agency.mails("too_few_signers")}


def test_with_no_assessor_at_all_the_board_says_so_in_plain_words(agency, site):
    agency.product()
    agency.go(agency.window().opens_at)
    agency.do(agency.admin, set_person_active, agency.assessor.id, False, "Has left.")
    said = "needs an assessor’s signature, and nobody can give one."
    assert said in site(agency.admin).get("/admin/").text
