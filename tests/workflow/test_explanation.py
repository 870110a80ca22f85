from datetime import date
from decimal import Decimal

import pytest

from portal.methodology import Inputs, Point, calculate, preset
from portal.models import Product
from portal.workflow.explanation import band, draft_rationale, explain


def product(**more):
    usual = {"min_contributors": 3, "dominant_share": Decimal("0.7"), "logs_deals": False}
    return Product(currency="USD", unit="tonne", **(usual | more))


def result(*rows, methodology="capped-vwap"):
    points = [
        Point(str(n), who, Decimal(price), volume and Decimal(volume), *kind)
        for n, (who, price, volume, *kind) in enumerate(rows)
    ]
    return calculate(preset(methodology), Inputs(date(2026, 3, 7), points))


MARKET = result(("A", 850, 120), ("B", 860, 480), ("C", 843, 600), ("D", 950, 100))


def test_a_price_is_explained_with_its_extreme_volumes_in_bands():
    assert explain(product(), MARKET) == {
        "points": 3,
        "excluded": 1,
        "lowest_price": "843",
        "highest_price": "860",
        "mean_price": "851",
        "types": {"transaction": "100%"},
        "total_volume": "1200",
        "mean_volume": "400",
        "smallest_volume": "100–200",
        "largest_volume": "500–1,000",
    }


@pytest.mark.parametrize(
    ("volume", "said"),
    [
        ("0.5", "0.5–1"),
        ("1", "1–2"),
        ("199.99", "100–200"),
        ("200", "200–500"),
        ("9999", "5,000–10,000"),
    ],
)
def test_bands(volume, said):
    assert band(Decimal(volume)) == said


@pytest.mark.parametrize(
    ("thin", "why"),
    [
        (result(("A", 850, 100), ("B", 860, 100)), "fewer than 3 contributors took part"),
        (result(("A", 850, 700), ("B", 860, 200), ("C", 855, 100)), "one contributor was dominant"),
    ],
)
def test_figures_that_would_expose_a_contributor_are_withheld_and_that_is_said(thin, why):
    assert explain(product(logs_deals=True), thin, ["A", "B", "C"]) == {"withheld": why}
    draft = draft_rationale(product(), thin, 0, 0)
    assert why in draft
    assert "850" not in draft


def test_volumes_are_withheld_when_few_of_the_contributors_gave_one():
    rows = (
        ("A", 500, 900),
        ("B", 505, None, "bid"),
        ("C", 510, None, "offer"),
        ("D", 507, None, "offer"),
    )
    figures = explain(product(), result(*rows, methodology="deal-survey-blend"))
    assert figures["types"] == {"transaction": "25%", "bid": "25%", "offer": "50%"}
    assert "total_volume" not in figures
    assert "fewer than 3" in figures["volumes_withheld"]


def test_the_log_holds_only_included_deals_of_those_who_agree():
    assert "deals" not in explain(product(), MARKET, ["A", "C", "D"])
    assert explain(product(logs_deals=True), MARKET, ["A", "C", "D"])["deals"] == [
        {"price": "843", "volume": "500–1,000"},
        {"price": "850", "volume": "100–200"},
    ]
