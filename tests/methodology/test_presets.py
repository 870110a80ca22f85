"""Worked tests of the presets other than capped-vwap and market-on-close."""

from decimal import Decimal

import pytest

from portal.methodology import Past, preset, replay
from tests.methodology.builders import flags, included, inputs, method, price, run, weights

RANGE = {"range_low": "600", "range_high": "650"}


class TestRangedAverage:
    def test_prices_on_the_limits_are_in_the_plain_mean(self):
        result = run("ranged-average", "A 600; B 650; C 610 opinion; D 650.01", parameters=RANGE)
        assert (price(result), flags(result)) == ("620.00", {"D": "out_of_range"})

    @pytest.mark.parametrize(
        ("text", "expected"),
        [
            ("A 600; A 610; A 650 opinion", "605.00"),
            ("A 600 opinion; A 620 opinion", "610.00"),
            ("A 600 x300; A 620 x100", "605.00"),
            ("A 600 x300; A 620", "610.00"),
        ],
    )
    def test_a_contributors_rows_become_one_point(self, text, expected):
        result = run("ranged-average", text, parameters=RANGE)
        assert (len(result.outcomes), price(result)) == (1, expected)

    def test_a_variance_flag_keeps_a_point_out_of_the_initial_price_only(self):
        strict = method("ranged-average", variance_action="exclude")
        given = {"parameters": RANGE, "history": {"A": Past(Decimal(500), Decimal(0), 0)}}
        assert price(run(strict, "A 600; B 620", final=False, **given)) == "620.00"
        assert price(run(strict, "A 600; B 620", decisions={"A": False}, **given)) == "610.00"

    def test_a_point_out_of_range_can_be_re_included(self):
        result = run("ranged-average", "A 640; B 660", parameters=RANGE, decisions={"B": True})
        assert price(result) == "650.00"

    def test_without_a_range_no_decision_makes_a_price(self):
        result = run("ranged-average", "A 640", decisions={"A": True})
        assert result.price is None
        assert result.has("no_range")


class TestBidOfferBlend:
    NAME = "bid-offer-blend"

    def test_the_price_is_half_the_deals_and_half_the_two_sides(self):
        text = "A 4000 x1; B 4020 x99; C 3980 bid; D 3990 bid; E 4045 offer"
        assert price(run(self.NAME, text)) == "4012.50"  # 4010 and (3985 + 4045) / 2

    @pytest.mark.parametrize(
        ("text", "expected"),
        [
            ("A 4000; B 4010", "4005.00"),
            ("A 3990 bid; B 4020 offer", "4005.00"),
            ("A 4000; B 3980 bid", "3990.00"),
            ("A 3980 bid; A 3990 bid; B 3995 bid", "3990.00"),  # A counts once, at 3985
        ],
    )
    def test_a_missing_part_leaves_the_rest(self, text, expected):
        assert price(run(self.NAME, text)) == expected

    def test_quotes_count_only_from_a_contributor_with_no_transaction(self):
        result = run(self.NAME, "A 4000; A 3000 bid; B 3990 bid; B 4030 offer")
        assert (price(result), flags(result)) == ("4005.00", {"A2": "has_transaction"})

    @pytest.mark.parametrize(
        ("bids", "kept"),
        [
            ((100, 116, 117, 119), "B C D"),  # most points
            ((100, 108, 118), "B C"),  # two each; 113 is nearer to 108.67 than 104 is
            ((100, 109, 118), "A B"),  # 104.5 and 113.5 are as near to 109: the lowest
            ((100, 115, 115), "A B C"),  # the band's end is inside it
            ((100, 110, 120), "A B C"),  # a span of 20 is not tight: 99 to 121
            ((100, 100, 130), "A B"),  # 99 to 121 again
        ],
    )
    def test_a_side_is_screened_by_its_band_or_its_mean(self, bids, kept):
        text = ";".join(f"{who} {bid} bid" for who, bid in zip("ABCD", bids, strict=False))
        assert included(run(self.NAME, text + "; Z 500 offer")) == f"{kept} Z"

    def test_the_assessor_may_place_the_band(self):
        text = "A 100 bid; B 116 bid; C 119 bid"
        assert included(run(self.NAME, text, parameters={"bid_band_from": "101"})) == "B"

    def test_our_readings_can_be_changed(self):
        other = method(self.NAME, weigh_deals=True, lone_side=False)
        result = run(other, "A 4000 x300; B 4020 x100; C 3900 bid")
        assert (price(result), flags(result)) == ("4005.00", {"C": "one_sided"})


class TestTwoStageVwap:
    NAME = "two-stage-vwap"

    def test_the_second_screen_uses_what_the_first_left(self):
        # All: mean 104, so 98.8 to 109.2. The rest: mean 101, deviation √(14 / 3) = 2.16.
        result = run(self.NAME, "A 99 x1; B 100 x1; C 101 x1; D 104 x1; E 116 x1")
        assert flags(result) == {"D": "deviation", "E": "out_of_range"}
        assert price(result) == "100.00"

    def test_exactly_one_sample_deviation_is_inside(self):
        text = "A 99 x1; B 100 x1; C 101 x1"
        assert included(run(self.NAME, text)) == "A B C"
        assert included(run(method(self.NAME, degrees_lost=0), text)) == "B"  # 0.816

    def test_the_cap_is_on_a_contributor_and_shared_by_factored_volume(self):
        # A has 300 + 400 / 4 of 600, held to 40%. B and C share 60%.
        result = run(self.NAME, "A 100 x300; A 100 x400 bid; B 100 x120; C 100 x80")
        assert weights(result) == {"A": "3/10", "A2": "1/10", "B": "9/25", "C": "6/25"}
        assert flags(result) == {"A": "capped", "A2": "capped"}

    def test_two_contributors_weigh_equally(self):
        result = run(self.NAME, "A 100 x900; B 102 x100")
        assert (price(result), flags(result)) == ("101.00", {})


class TestTieredVwap:
    TEXT = "A 100 x100; B 110 x100 matched; C 120 x100 floating; D 140 x400 opinion"

    def test_with_few_firm_points_the_others_join(self):
        # Sizes 100, 20, 10 and 20: 16,200 / 150.
        assert price(run("tiered-vwap", self.TEXT)) == "108.00"

    def test_with_enough_firm_points_they_do_not(self):
        result = run("tiered-vwap", self.TEXT + "; E 100 x5" * 4)
        assert (price(result), flags(result)) == ("102.67", {"D": "not_needed"})  # 15,400 / 150

    def test_they_join_again_when_the_assessor_excludes_the_seventh(self):
        result = run("tiered-vwap", self.TEXT + "; E 100 x5" * 4, decisions={"E4": False})
        assert price(result) == "107.27"  # 17,700 / 165


class TestDealSurveyBlend:
    NAME = "deal-survey-blend"
    TEXT = "A 100 x300; B 104 x100; C 97 x100 bid; D 111 x300 opinion"  # 101 and 104

    @pytest.mark.parametrize(
        ("settings", "expected"),
        [
            ({}, "102.50"),
            ({"deal_share": "0.75"}, "101.75"),
            ({"deal_share": "0.90", "round_to": "0.50"}, "101.50"),  # from 101.30
            ({"weigh_deals": False}, "103.00"),
            ({"weigh_survey": True}, "104.25"),  # 101 and 107.5
        ],
    )
    def test_deals_and_survey_are_blended(self, settings, expected):
        assert price(run(method(self.NAME, **settings), self.TEXT)) == expected

    def test_one_part_alone_is_the_price_to_five_cents(self):
        assert price(run(self.NAME, "A 100.02 x1")) == "100.00"
        assert price(run(self.NAME, "A 100.025 opinion")) == "100.05"

    def test_the_deal_average_is_carried_until_the_assessor_drops_it(self):
        periods = [
            inputs(self.TEXT),
            inputs(""),
            inputs("C 111 opinion"),
            inputs("C 121 opinion"),
            inputs("C 131 opinion", parameters={"drop_carried_deals": True}),
            inputs("C 141 opinion"),
        ]
        results = replay(method(self.NAME, carry_deals=True), periods)
        assert list(map(price, results)) == ["102.50", None, "106.00", "111.00", "131.00", "141.00"]

    def test_it_is_not_used_by_default_but_is_there_if_the_rule_changes(self):
        _, second = replay(preset(self.NAME), [inputs(self.TEXT), inputs("C 111 opinion")])
        assert (price(second), second.carry) == ("111.00", {"deal_average": 101})


class TestJudged:
    @pytest.mark.parametrize(
        ("text", "expected"),
        [
            ("A 500; B 510; C 400 bid; D 900 opinion", "505.00"),
            ("A 490 bid; B 520 offer; C 700 indicative", "505.00"),
            ("A 500 indicative; B 900 opinion", "500.00"),
            ("A 500 opinion; B 503 opinion", "501.50"),
        ],
    )
    def test_survey_suggests_the_mean_of_the_best_rank(self, text, expected):
        assert price(run("survey", text)) == expected

    def test_a_person_may_add_or_remove_evidence(self):
        text = "A 500; B 490 bid"
        assert price(run("survey", text, decisions={"B": True})) == "495.00"
        assert price(run("survey", text, decisions={"A": False})) == "490.00"

    @pytest.mark.parametrize(
        ("text", "low", "high", "middle"),
        [
            ("A 500; B 501; C 520; D 530 offer", 500, 520, "510.00"),
            ("A 500", 500, 500, "500.00"),
            ("A 500 indicative; B 520 indicative; C 500 bid; D 515 offer", 500, 515, "507.50"),
            ("A 500 indicative; B 520 indicative; C 499 bid; D 521 offer", 500, 520, "510.00"),
            ("A 505 opinion; C 499 bid", 505, 505, "505.00"),  # with no span, nothing is tight
            ("C 499 bid; D 521 offer", 499, 521, "510.00"),
        ],
    )
    def test_assessed_range_suggests_the_ends_of_the_best_rank(self, text, low, high, middle):
        result = run("assessed-range", text)
        assert (result.low, result.high, price(result)) == (low, high, middle)


class TestTrimmedMean:
    @pytest.mark.parametrize(("count", "dropped"), [(3, 0), (4, 1), (9, 1), (10, 2), (30, 5)])
    def test_the_count_dropped_at_each_end_is_rounded_halves_up(self, count, dropped):
        result = run("trimmed-mean", ";".join(f"P{n:02} {n}" for n in range(count)))
        kept = [o.point.price for o in result.included]
        assert kept == list(range(dropped, count - dropped))

    def test_rates_may_be_negative_and_ties_drop_only_the_count(self):
        result = run("trimmed-mean", "A -0.12; B -0.12; C -0.111; D 0.5")
        assert (included(result), price(result)) == ("B C", "-0.116")  # from -0.1155

    def test_a_second_row_is_an_error(self):
        assert preset("trimmed-mean").one_row_only
        assert not preset("capped-vwap").one_row_only
