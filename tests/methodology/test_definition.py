import json
from decimal import Decimal

import pytest

from portal.errors import Refusal
from portal.methodology import from_toml, parse_methodology, preset, preset_names
from portal.methodology.steps import STEPS
from tests.methodology.builders import method, points, price, run

# Matching needs types that most presets do not count.
EVERY_OPTION = {name: True for name, step in STEPS.items() if step.optional and name != "matching"}
EVERY_OPTION |= {"differentials": "2026-01-01, fe, 62, 60, 63.5, 1.5", "min_total_volume": 100}
MINIMAL = 'name = "mine"\nsteps = ["range", "plain_mean"]\n'


@pytest.mark.parametrize(
    ("name", "key", "value", "cause"),
    [
        ("capped-vwap", "cap", "20", "5% is 0.05"),
        ("capped-vwap", "cap", "0", "above zero"),
        ("capped-vwap", "range", "5%", "plain number"),
        ("capped-vwap", "range", "NaN", "plain number"),
        ("capped-vwap", "range", "", "needs a value"),
        ("capped-vwap", "round_to", "-1", "above zero"),
        ("capped-vwap", "equal_weight_max", "2.5", "whole number"),
        ("capped-vwap", "sign_offs", "4", "3 or less"),
        ("capped-vwap", "signed", "perhaps", "true or false"),
        ("capped-vwap", "duplicates", "perhaps", "true or false"),
        ("capped-vwap", "period", "year", "day, week, month"),
        ("capped-vwap", "types", "transaction, rumour", "rumour"),
        ("capped-vwap", "types", [], "at least one"),
        ("capped-vwap", "regular_min", "14", "regular_periods"),
        ("capped-vwap", "capp", "0.2", "Did you mean cap?"),
        ("capped-vwap", "trim", "0.1", "no setting"),
        ("capped-vwap", "time_stamp", "25:00", "such as 16:30"),
        ("capped-vwap", "limits", "fe, 60", "figure, min, max in row 1"),
        ("capped-vwap", "limits", "fe, 60, 63; Fe %, 1, 2", "row 2"),
        ("capped-vwap", "limits", "fe, 63, 60", "not above the max"),
        ("capped-vwap", "limits", "fe, ,", "a min, a max or both"),
        ("capped-vwap", "forwards", "2026-03-02, 100", "floating_as_premium"),
        ("capped-vwap", "forwards", "2026-03-02, 100; 2026-03-02, 101", "more than one row"),
        ("capped-vwap", "forwards", "2026-02-30, 100", "date such as"),
        ("capped-vwap", "adjustments", "2026-01-01,t,FOB,1; 2026-01-01,t,fob,2", "more than one"),
        ("capped-vwap", "differentials", "2026-01-01, fe, 65, 60, 63, 1", "within them"),
        (
            "capped-vwap",
            "differentials",
            "2026-01-01, fe, 62, 60, 62, 1; 2026-01-01, fe, 62, 63, 64, 1",
            "where the last one ends",
        ),
        ("trimmed-mean", "trim", "0.5", "below 0.5"),
        ("bid-offer-blend", "types", "transaction, opinion", "opinion"),
        ("market-on-close", "types", "indicative", "indicative"),
    ],
)
def test_a_bad_setting_is_refused_by_its_key(name, key, value, cause):
    with pytest.raises(Refusal) as refused:
        method(name, **{key: value})
    assert refused.value.field == key
    assert key in refused.value.message
    assert cause in refused.value.message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name = ", "not valid TOML"),
        ('steps = ["plain_mean"]', "key name"),
        ('name = "mine"', "key steps"),
        ('name = "mine"\nsteps = ["range"]', "exactly one of"),
        ('name = "mine"\nsteps = ["plain_mean", "capped_weights"]', "exactly one of"),
        ('name = "mine"\nsteps = ["plain_meen"]', "Did you mean plain_mean?"),
        ('name = "mine"\nsteps = [["range"]]', "no step"),
        (MINIMAL + "setings = 1", "Did you mean settings?"),
        (MINIMAL + "settings = 1", "must be a table"),
        (MINIMAL + "settings.range = inf", "setting range"),
        (MINIMAL + "settings.range = 1e999999999", "setting range"),
        (MINIMAL + "settings.range = 1e99999999999999999999", "too large"),
        (MINIMAL + "settings.range = " + "9" * 5000, "too large"),
        (MINIMAL + "settings.range = " + "[" * 5000, "too nested"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(Refusal) as refused:
        from_toml(text)
    assert cause in refused.value.message


def test_an_unknown_preset_is_refused_with_those_that_exist():
    with pytest.raises(Refusal, match="capped-vwap, deal-survey-blend"):
        preset("../presets/survey")


def test_a_figure_cannot_take_the_name_of_a_column():
    with pytest.raises(Refusal, match="“price”"):
        method(limits="price, 1, 2")


def test_a_file_keeps_its_decimals_exactly():
    mine = from_toml("\ufeff" + MINIMAL + "[settings]\nrange = 0.1\nround_to = 0.10")
    assert (mine.settings["range"], mine.places) == (Decimal("0.1"), 2)
    assert price(run(mine, "A 90; B 100; C 110")) == "100.00"


def test_a_periods_range_must_be_complete_and_the_right_way_up():
    ranged = preset("ranged-average")
    assert [s.key for s in ranged.missing({"range_low": "600", "range_high": ""})] == ["range_high"]
    assert ranged.missing({"range_low": "600", "range_high": "650"}) == []
    with pytest.raises(Refusal, match="range_low must not be above range_high"):
        ranged.for_period({"range_low": "650", "range_high": "600"})


def test_a_period_cannot_change_a_standing_setting():
    assert preset("capped-vwap").for_period({"cap": "0.9"})["cap"] == Decimal("0.20")


def test_an_optional_step_comes_on_with_a_setting_and_goes_off_by_name():
    checked = method(min_lot=50, concentration="on")
    assert checked.uses("specification")
    assert checked.settings["concentration"] == Decimal("0.5")
    assert checked.changed({"specification": False, "concentration": "off"}) == method()


def test_the_agreement_is_on_in_two_presets():
    on = [name for name in preset_names() if preset(name).uses("agreement")]
    assert on == ["capped-vwap", "ranged-average"]


@pytest.mark.parametrize("name", preset_names())
def test_a_methodology_survives_json_and_a_form(name):
    full = method(name, **EVERY_OPTION, time_stamp="17:30", limits="fe, 60, ; days, , 56")
    assert parse_methodology(json.loads(json.dumps(full.definition()))) == full
    typed = {key: setting.text(full.settings[key]) for key, setting in full.declared.items()}
    assert full.changed(typed) == full


@pytest.mark.parametrize(
    ("name", "row", "field"),
    [
        ("capped-vwap", "A 0 x1", "price"),
        ("capped-vwap", "A 800", "volume"),
        ("capped-vwap", "A 800 x0", "volume"),
        ("deal-survey-blend", "A 800", "volume"),
        ("market-on-close", "A 800", "time"),
    ],
)
def test_a_point_that_cannot_be_taken_is_refused_by_its_field(name, row, field):
    with pytest.raises(Refusal) as refused:
        preset(name).check(*points(row))
    assert refused.value.field == field


@pytest.mark.parametrize(
    ("name", "row"),
    [("capped-vwap", "A 800 bid"), ("trimmed-mean", "A -1"), ("deal-survey-blend", "A 1 opinion")],
)
def test_a_point_needs_only_what_its_methodology_uses(name, row):
    assert preset(name).check(*points(row)) is None


def test_the_settings_that_the_sources_leave_open_are_marked_as_ours():
    ours = {
        name: " ".join(key for key, setting in preset(name).declared.items() if setting.ours)
        for name in preset_names()
    }
    merge = "round_halves sufficient merge_mean merge_places"
    counts = "cluster_size regular_periods regular_min regular_flags silent_periods confirm_first"
    assert ours == {
        "assessed-range": "round_halves sufficient",
        "bid-offer-blend": f"{merge} bid_band_from offer_band_from weigh_deals lone_side",
        "capped-vwap": f"{merge} price_variance volume_variance {counts}",
        "deal-survey-blend": "round_halves sufficient weigh_survey",
        "market-on-close": "round_halves sufficient cut_off increment interval repeat_within",
        "ranged-average": f"{merge} price_variance {counts}",
        "survey": "round_halves sufficient",
        "tiered-vwap": "round_halves sufficient survey_factor",
        "trimmed-mean": "round_halves sufficient",
        "two-stage-vwap": "round_halves sufficient degrees_lost non_deal_factor cap",
    }


@pytest.mark.parametrize("name", preset_names())
def test_every_rule_has_words_with_nothing_left_to_fill_in(name):
    full = method(name, **EVERY_OPTION)
    rules = full.in_words()
    assert len(rules) == len(full.steps) + 2
    assert not [words for _, words in rules if "{" in words or "not set" in words]


def test_the_words_follow_the_settings_in_force_and_the_order_of_the_work():
    changes = {"cap": "0.125", "variance_action": "exclude", "round_halves": "even"}
    rules = dict(method(**changes, sign_offs=2, limits="fe, 60, 63.5").in_words())
    assert list(rules)[1:5] == [
        "Signed agreement",
        "Specification",
        "One point for each contributor",
        "Range",
    ]
    assert "none may exceed 12.5%" in rules["Weights"]
    assert rules["Change of price"].endswith("is flagged and left out.")
    assert "fe must be at least 60 and at most 63.5" in rules["Specification"]
    assert "halves to the even one" in rules["The final price"]
    assert "The assessor and a peer must sign" in rules["The final price"]
