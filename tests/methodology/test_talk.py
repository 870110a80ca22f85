"""Talk is no deal."""

import pytest

from tests.methodology.builders import flags, included, method, price, run

SIDES = "A 470 bid; B 480 offer; "


@pytest.mark.parametrize(
    "row",
    [
        "600 talk",
        "484 bid talk",
        "600 unconfirmed",
        "600 unusual_terms",
        "600 indicative",
        "600 opinion",
    ],
)
def test_in_a_blend_sentiment_never_counts_and_cannot_be_put_back(row):
    rules = method("bid-offer-blend")
    result = run(rules, f"{SIDES}T {row}", decisions={"T": True})
    assert price(result) == "475.00"
    assert [o.point.key for o in result.outcomes if rules.is_sentiment(o)] == ["T"]


def test_sentiment_joins_no_merge_and_does_not_silence_its_senders_quotes():
    result = run("bid-offer-blend", f"{SIDES}A 600 unconfirmed; B 900 offer unusual_terms")
    assert (price(result), flags(result)) == (
        "475.00",
        {"A2": "unconfirmed", "B2": "unusual_terms"},
    )


def test_sentiment_does_not_widen_a_side():
    result = run("bid-offer-blend", "A 500 bid; B 502 bid; C 519 bid; T 400 bid talk")
    assert included(result) == "A B"


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("capped-vwap", "transaction"),
        ("two-stage-vwap", "matched"),
        ("tiered-vwap", "floating"),
        ("deal-survey-blend", "transaction"),
        ("trimmed-mean", "transaction"),
    ],
)
def test_where_the_price_is_calculated_talk_is_no_deal(name, kind):
    result = run(name, f"A 100 x1; T 101 x1 {kind} talk", decisions={"T": True})
    assert (result.price, flags(result)) == (100, {"T": "talk"})


def test_talk_may_be_an_opinion_or_evidence_for_an_assessor():
    assert price(run("deal-survey-blend", "A 100 x1; T 102 opinion talk")) == "101.00"
    assert price(run("survey", "A 100; T 102 talk")) == "101.00"


def test_talk_that_is_merged_is_still_marked_as_talk():
    rules = method("bid-offer-blend", confirmed_only=False)
    (both,) = run(rules, "T 1 bid talk; T 3 bid talk").outcomes
    assert both.point.marks == {"talk"}


def test_a_specification_takes_talk_as_unconfirmed():
    result = run(method("survey", specification=True), "A 100; T 102 talk")
    assert (price(result), flags(result)) == ("100.00", {"T": "unconfirmed"})


def test_in_a_timed_market_talk_is_no_bid_offer_or_trade():
    text = "A 70 bid 15:00; B 74 offer 15:00; T 73 bid 15:10 talk; U 74 16:10 talk"
    result = run("market-on-close", text)
    assert (price(result), flags(result)) == ("72.00", {"T": "talk", "U": "talk"})


def test_talk_does_not_dilute_a_concentration():
    text = "A 9 x1; B 9 x1; T 9 x9 opinion talk"
    result = run(method("tiered-vwap", concentration=True), text)
    assert [flag.figures["contributor"] for flag in result.flags] == ["A", "B"]


def test_talk_does_not_displace_a_contributors_report_of_the_same_deal():
    result = run(method("survey", duplicates=True), "A 9 x1 10:00 talk; B 9 x1 10:00")
    assert included(result) == "B"
