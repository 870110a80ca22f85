"""Adjusted, matched and timed points, from the review to the workbook and the audit pack."""

import json
from dataclasses import replace
from decimal import Decimal

from portal.methodology.points import Dealt
from portal.models import Action, Decision, Publication, Role, Stage, Submission, Workbook
from portal.operations.pack_check import verify_pack
from portal.workflow.assessment import calculating, deciding, referring
from portal.workflow.publication import releasing
from tests.exports.spreadsheet import recalculated
from tests.methodology.builders import points


def in_review(agency, texts, **settings):
    agency.product(methodology="tiered-vwap", **settings)
    providers = agency.providers(len(texts))
    agency.go("2026-03-09 10:00")
    window = agency.window()
    for provider, text in zip(providers, texts, strict=True):
        agency.submit(provider, window, *points(f"X {text}"))
    agency.go(window.closes_at)
    agency.do(agency.admin, calculating.run_initial, window.id)
    return agency.fresh(window), providers


def uncovered_cargo(agency, site):
    tables = "2026-01-01, fe, 62, 60, 63.5, 1.5"
    texts = ["100 x10", "102 x10", "110 x10 fe=65"]
    window, providers = in_review(agency, texts, adjustment=True, differentials=tables)
    review = site(agency.assessor).get(f"/assessor/windows/{window.id}")
    return window, review, f"Adjust {agency.code(providers[2])}"


def adjusted(review, link, amount):
    page = review.click(link).press("Show the effect", amount=amount, reason="Richer ore.")
    return page.press("Adjust it")


def test_an_amount_is_shown_before_it_is_saved_and_can_be_taken_back(agency, site):
    window, review, link = uncovered_cargo(agency, site)
    shown = review.click(link).press("Show the effect", amount="-6", reason="Richer ore.")
    assert "The price now 101.00 USD/short ton It would become 102.00" in shown.text
    assert "It would become 122.00" in shown.press("Adjust it", amount="54").text
    assert agency.proposal(window).price == 101
    review = shown.press("Adjust it")
    assert "The assessor moved it from 110 to 104" in review.text
    assert "a second assessor must sign the price off" in review.text
    assert "would not be above zero" in adjusted(review, link, "-110").text
    assert "Price as it stands 101.00" in adjusted(review, link, "0").text
    assert "a second assessor must sign" not in site(agency.assessor).get(review.path).text


def answered(agency, window, key, price, evidence):
    referral = [d for d in agency.all(Decision, Decision.point_key == key) if d.action == "refer"]
    figures = {key: (Decimal(price), Decimal(10))}
    answer = referral[-1].id, Action.CORRECT, evidence, figures
    agency.do(agency.admin, referring.answer_referral, *answer)


def test_the_review_says_when_a_correction_ends_an_adjustment(agency, site):
    window, review, link = uncovered_cargo(agency, site)
    assert "no longer applies" not in adjusted(review, link, "-6").text
    (key,) = [o.point.key for o in agency.proposal(window).outcomes if o.point.price == 104]
    agency.on(agency.assessor, referring.refer, window, key, "Is it right?")
    answered(agency, window, key, 111, "Seen the invoice.")
    assert "An adjustment no longer applies" in site(agency.assessor).get(review.path).text


def test_a_correction_that_parts_two_sides_refers_them_and_tells_neither_of_the_other(agency):
    agency.product(methodology="tiered-vwap", duplicates=True)
    seller, buyer = agency.providers(2)
    agency.go("2026-03-09 10:00")
    window = agency.window()
    for provider, dealt in ((seller, Dealt("sell", "Brimwick")), (buyer, Dealt("buy", "Aldgrove"))):
        agency.submit(provider, window, replace(*points("X 100 x10"), dealt=dealt))
    agency.go(window.closes_at)
    agency.do(agency.admin, calculating.run_initial, window.id)
    key = agency.key(window, seller)
    agency.on(agency.assessor, referring.refer, window, key, "Is it right?")
    answered(agency, window, key, 101, "The other side reports too.")
    assert len(agency.all(Decision, Decision.reason.contains("differ on its price"))) == 2
    assert [row.reason for row in agency.all(Submission) if row.reason] == [
        "We checked this deal with you."
    ]


def test_an_adjusted_price_needs_a_peer_says_so_and_verifies(agency, site, tmp_path):
    window, review, link = uncovered_cargo(agency, site)
    adjusted(review, link, "-6").press("Approve")
    assert agency.fresh(window).stage == Stage.SIGNING
    peer = agency.person("Pia Peer", Role.ASSESSOR)
    site(peer).get(review.path).click("Sign off").press("Sign it off")
    agency.on(agency.admin, releasing.release, window)
    agency.go(window.publishes_at)
    (price,) = agency.all(Publication)
    assert price.price == 102
    assert "adjusted one or more points" in site(agency.admin).get("/prices/HRC").text
    pack = json.loads(agency.pack(price))
    report = verify_pack(tmp_path, pack)
    assert (report.faults, report.recalculated) == ([], True)


def test_a_point_cannot_be_adjusted_without_the_step(agency, site):
    window, (provider,) = in_review(agency, ["100 x10"])
    page = site(agency.assessor).get(
        f"/assessor/windows/{window.id}/adjust?key={agency.key(window, provider)}"
    )
    page = page.press("Show the effect", amount="1", reason="Why not.").press("Adjust it")
    assert "does not let that point be adjusted" in page.text


def test_matched_and_timed_points_reach_the_workbooks_formulas(agency, site, tmp_path):
    texts = ["97 x100 2026-03-02 10:00", "104 x500 bid", "105 x800 offer"]
    window, providers = in_review(agency, texts, match_within=1, time_of_day=True)
    readings = {"references": "2026-03-02, 09:00, 100; 2026-03-02, 17:00, 103"}
    agency.do(agency.assessor, deciding.set_parameters, window.id, readings, "The exchange’s.")
    agency.release(window)
    agency.go(window.publishes_at)
    content = agency.ask(lambda db: db.get(Workbook, agency.all(Workbook)[-1].id).content)
    summary = recalculated({"final": content}, tmp_path)["final"]["Summary"]
    assert (102.25, 102.25) in [row[1:3] for row in summary.values]
    for provider in providers:
        assert "Included" in site(provider).get("/provider/history").rows("Your submissions")[0]
