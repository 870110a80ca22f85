from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from io import BytesIO
from random import Random
from zipfile import ZipFile
from zoneinfo import ZoneInfo

import pytest

from exports.recipes import RECIPES
from portal.methodology import TYPES, calculate, preset, preset_names
from portal.methodology.records import dump_result, load_result
from portal.workflow.assessment.sheets import (
    Cover,
    DecisionRow,
    VersionRow,
    calculation_workbook,
    replay_workbook,
)
from tests.exports.spreadsheet import opened, recalculated, table
from tests.methodology.builders import PERIOD_END, inputs, method, points, run

AT = datetime(2026, 3, 9, 14, 5, tzinfo=UTC)  # the day after New York's clocks go forward
START = date(2026, 3, 1)
COVER = Cover(
    *("HRC", "Hot-rolled coil", "USD", "short ton", START, PERIOD_END, "final", AT),
    *(ZoneInfo("America/New_York"), 3, None, None, None, "calculated", "", "9f" * 32, False),
)
SIX = "A 800 x500; B 810 x180; C 820 x80; D 830 x80; E 840 x80; F 850 x80"
RANGE = {"range_low": "600", "range_high": "850"}
BOOK = "A 70 bid 15:00; B 74 offer 15:00; "


def version(point, status="Stands", number=2, who=None):
    arrived = AT + timedelta(minutes=number)
    return VersionRow(
        who or point.contributor, f"R{number}", number, arrived, "Form", status, point
    )


def backup(text, methodology=None, cover=None, earlier=(), acts=(), **more):
    methodology, given = methodology or method(), inputs(text, **more)
    result = load_result(dump_result(calculate(methodology, given)))
    stored = {"price": result.price, "low": result.low, "high": result.high, **(cover or {})}
    versions = [*map(version, given.points), *earlier]
    return calculation_workbook(
        replace(COVER, **stored), methodology, given, result, versions, acts
    )


def edited(data, sheet, **cells):
    book, file = opened(data), BytesIO()
    for address, value in cells.items():
        book[sheet][address] = value
    book.save(file)
    return file.getvalue()


def summary(book):
    return {label: tuple(rest) for label, *rest in book["Summary"].values if label}


def test_the_summary_has_the_price_its_time_in_the_market_and_the_chains_head():
    book = opened(backup(SIX, cover={"kind": "initial"}))
    assert book.sheetnames == ["Summary", "Submissions", "Weights", "Decisions", "Settings"]
    rows = summary(book)
    assert rows["Initial price"] == (823,)
    assert str(*rows["Calculated at (America/New_York)"]) == "2026-03-09 10:05:00"
    assert rows["Head of the audit chain"] == ("9f" * 32,)
    assert (rows["Methodology version"], rows["Range, to"]) == ((3,), (866.25,))
    assert "Invented data" not in rows


def test_invented_data_is_marked_on_the_summary_and_every_printed_page():
    book = opened(backup(SIX, cover={"invented": True}))
    assert book["Summary"]["A2"].value == "Invented data"
    assert all(sheet.oddFooter.left.text.startswith("Invented data") for sheet in book)


def test_every_version_is_listed_by_id_with_its_flags_and_inclusion():
    earlier = [
        version(replace(*points("B 8100 x1"), key="old"), "Superseded", 1),
        version(*points("C 900 x1"), "Superseded", 1),  # the same key as the one that stands
        version(None, "Nothing to report", 1, who="AA"),
    ]
    text = "C 900 x1; B 810 x1; A 800 x1; A 802 x1; D 800 x1; E 5 bid"
    rows = table(opened(backup(text, earlier=earlier))["Submissions"])
    merged = "Merged with the contributor’s other rows."
    titles = ("Contributor", "Status", "Price\n(USD/short ton)", "Included", "Flags")
    assert [tuple(row[title] for title in titles) for row in rows] == [
        ("A", "Stands", 800, "Yes", merged),
        ("A", "Stands", 802, "Yes", merged),
        ("AA", "Nothing to report", None, None, None),
        ("B", "Superseded", 8100, "No", None),
        ("B", "Stands", 810, "Yes", None),
        ("C", "Superseded", 900, "No", None),
        ("C", "Stands", 900, "No", "Out of range: Outside 786.3625 to 869.1375 USD/short ton."),
        ("D", "Stands", 800, "Yes", None),
        (
            "E",
            "Stands",
            5,
            "Not counted",
            "Not counted: This methodology does not count this type.",
        ),
    ]
    assert str(rows[0]["Arrived (America/New_York)"]) == "2026-03-09 10:07:00"


def test_an_opinion_merged_under_a_transaction_is_not_shown_as_included():
    data = backup("A 610; A 640 opinion", preset("ranged-average"), parameters=RANGE)
    assert [row["Included"] for row in table(opened(data)["Submissions"])] == ["Yes", "No"]


def test_a_points_details_are_shown_but_never_its_counterparty():
    data = backup("A 100 x1 10:15 fe=61.5 delivery=FOB @Zanzibar", preset("tiered-vwap"))
    (row,) = table(opened(data)["Submissions"])
    assert (str(row["Time (America/New_York)"]), row["fe"]) == ("10:15:00", 61.5)
    assert row["delivery"] == "FOB"
    archive = ZipFile(BytesIO(data))
    assert not [name for name in archive.namelist() if b"Zanzibar" in archive.read(name)]


def test_weights_and_decisions_are_listed():
    act = DecisionRow(AT, "Assessor", "Re-included", "G", Decimal(900), "Confirmed.")
    book = opened(backup(SIX + "; G 900 x80", acts=[act], decisions={"G": True}))
    rows = table(book["Weights"])
    assert [row["Weight"] for row in rows] == [0.2, 0.2] + [0.12] * 5
    assert [row["Contributor"] for row in rows if row["By a decision"]] == ["G"]
    (decision,) = table(book["Decisions"])
    assert list(decision.values())[1:] == ["Assessor", "Re-included", "G", 900, "Confirmed."]


def test_the_settings_include_those_given_for_the_period():
    book = opened(backup("A 610", preset("ranged-average"), parameters=RANGE))
    rows = {row["Key"]: (row["Value"], row["Note"]) for row in table(book["Settings"])}
    assert rows["range_low"] == (600, "Set for this period")
    assert rows["price_variance"] == (0.1, "Our own choice: the method leaves it open")


def test_users_text_is_never_a_formula():
    trap = '=HYPERLINK("x")'
    texts = dict.fromkeys(["product_code", "product_name", "currency", "rationale"], trap)
    acts = [DecisionRow(AT, trap, trap, trap, None, trap)]
    book = opened(backup(f"{trap} 800 x1", cover=texts, acts=acts))
    cells = [cell for sheet in book for row in sheet for cell in row if trap in str(cell.value)]
    assert len(cells) > 10
    assert {cell.data_type for cell in cells} == {"s"}


def test_a_period_with_no_points_can_be_rolled_over():
    cover = {"basis": "rolled_over", "price": Decimal(790), "rationale": "No trade."}
    rows = summary(opened(backup("", cover=cover)))
    assert (rows["Final price"], rows["Basis"]) == ((790,), ("Rolled over from the last price",))
    assert rows["Calculated price"] == ("None: there is too little data",)


def test_a_replay_lists_its_periods_and_points():
    results = [run("assessed-range", text) for text in ("=A 500; B 520; C 9 opinion", "")]
    periods = (("=Coil", START, PERIOD_END, result) for result in results)
    book = opened(replay_workbook(preset("assessed-range"), periods))
    first, second = table(book["Summary"])
    assert list(first.values())[3:8] == [510, 500, 520, 3, 2]
    assert (first["Period end"].date(), second["Suggested price"]) == (PERIOD_END, None)
    assert [(r["Contributor"], r["Weight"], r["Included"]) for r in table(book["Points"])] == [
        ("=A", 0.5, "Yes"),
        ("B", 0.5, "Yes"),
        ("C", 0, "No"),
    ]


# The group is held to 20% at 850, and the other eight share the rest at 812.50.
MERGED = "A 840 x5000 #G; B 860 x5000 #G;" + ";".join(
    f"C{n} {810 + n % 2 * 5} x9" for n in range(8)
)
CARRY = {"carried": {"deal_average": Fraction(301, 3)}}
FREIGHT = "2026-01-01, delivery, FOB, 9.25"
# The points, the methodology, further inputs, and the price worked out by hand.
WORKED = {
    "capped twice": (SIX, method(), {}, 823),
    "cap cannot be met": (SIX, method(cap="0.15"), {}, 825),
    "five left": (SIX, method(), {"decisions": {"F": False}}, 820),
    "half a cent": ("A 800 x1; B 800.01 x1", method(), {}, 800.01),
    "half a cent that floats miss": ("A 1.00 x1; B 1.01 x1", method(), {}, 1.01),
    "half below zero": ("A -1.00; B -1.001", method("trimmed-mean"), {}, -1.001),
    "half to even": ("A 800.02 x1; B 800.03 x1", method(round_halves="even"), {}, 800.02),
    "just under half": ("A 800.0049999 x1", method(), {}, 800),
    "merged to a half": ("A 800 x101; A 800.01 x99", method(), {}, 800.01),  # 800.00495
    "normalised": ("A 90 x1 delivery=FOB; B 100.75 x1", method(adjustments=FREIGHT), {}, 100),
    "normalised and merged": (
        "A 90 x1 delivery=FOB; A 100.75 x1",
        method(adjustments=FREIGHT),
        {},
        100,
    ),
    "borrowed": (
        "A 800 x1",
        method(concentration=True),
        {"previous_points": points("B 780 x1"), "parameters": {"use_previous_points": True}},
        790,
    ),
    "carried": ("C 111 opinion", method("deal-survey-blend", carry_deals=True), CARRY, 105.65),
    "weighed survey": (
        "A 100 x300; B 104 x100; C 97 x100 bid; D 111 x300 opinion",
        method("deal-survey-blend", weigh_deals=False, weigh_survey=True),
        {},
        104.75,
    ),
    "weighed deals": (
        "A 4000 x300; B 4020 x100; C 3995 bid",
        method("bid-offer-blend", weigh_deals=True),
        {},
        4000,
    ),
    "a capped group": (MERGED, method(), {}, 820),
    "a group among five": ("A 800 x3 #G; B 840 x1 #G; C 820 x9", method(), {}, 815),
    "a group that is left out": (MERGED, method(), {"decisions": {"A": False, "B": False}}, 812.5),
    "a group of contributors": (
        "A 100 x600 #G; B 103 x1200 bid #G; C 100 x100; D 102 x50; D 102 x50",
        method("two-stage-vwap", deviations=9),
        {},
        101,  # 0.4 × 101 + 0.3 × 100 + 0.3 × 102
    ),
    "a group in a plain mean": (
        "A 600 #G; B 620 #G; C 640",
        method("ranged-average"),
        {"parameters": RANGE},
        625,
    ),
    "a group in a blend": (
        "A 470 bid #G; B 474 bid #G; C 480 bid; A 490 offer #G; D 500 #H; E 504 #H; F 510",
        method("bid-offer-blend"),
        {},
        494.5,  # the sides give 476 and 490, and the deals 506
    ),
    "a pair": ("A 40..46; B 47", method("assessed-range"), {}, 43.5),
    "a normalised pair": (
        "A 40..46 delivery=FOB; B 50",
        method("assessed-range", adjustments=FREIGHT),
        {},
        52.25,
    ),
    "two days": ("A 71 16:00 2026-03-02; B 73 10:00 2026-03-03", method("market-on-close"), {}, 73),
    "no trade": (BOOK, method("market-on-close"), {}, 72),
    "last trade": (BOOK + "C 73 16:20; D 71 16:10", method("market-on-close"), {}, 73),
    "trade under the bid": (
        BOOK + "C 70.5 16:10; A 71 bid 16:20",
        method("market-on-close"),
        {},
        71,
    ),
    "one side": ("A 70 bid 15:00; C 99 16:10", method("market-on-close"), {}, 99),
}
MARKETS = [(name, seed) for name in preset_names() for seed in range(2)]


def market(seed):
    random = Random(seed)
    kinds = ["transaction"] * 9 + ["bid", "offer"] * 2 + list(TYPES)
    rows = []
    for kind in random.choices(kinds, k=24):
        cents = random.randint(78_500, 81_500) + {"bid": -2000, "offer": 2000}.get(kind, 0)
        who, volume = random.choice("ABCDEFGHIJKL"), random.randint(1, 12) ** 4
        rows.append(f"{who} {cents / 100} x{volume} {kind} 15:{random.randint(10, 59)}")
    return ";".join(rows)


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    books = {name: backup(text, rules, **more) for name, (text, rules, more, _) in WORKED.items()}
    for name, seed in MARKETS:
        books[name, seed] = backup(market(seed), preset(name), parameters=RANGE)
    books["new price"] = edited(books["capped twice"], "Submissions", H2=850)
    books["new volume"] = edited(books["capped twice"], "Submissions", I3=50)
    books["new merged row"] = edited(books["merged to a half"], "Submissions", H2=700)
    books["new high"] = edited(books["a pair"], "Submissions", M2=50)
    books["new choice"] = edited(books["capped twice"], "Recalculation", E7=0)
    judged = {"basis": "judgement", "price": Decimal(830), "rationale": "_x0041_ =1+1"}
    books["judgement"] = backup(SIX, cover=judged)
    books["nothing included"] = backup("A 700 x1; B 900 x1", cover=judged)
    with pytest.MonkeyPatch.context() as patch:
        patch.delitem(RECIPES, "capped_weights")
        books["no recipe"] = backup(SIX)
    return recalculated(books, tmp_path_factory.mktemp("libreoffice"))


class TestInLibreOffice:
    @pytest.mark.parametrize("name", WORKED)
    def test_the_live_price_is_the_one_worked_by_hand(self, live, name):
        expected = WORKED[name][-1]
        assert summary(live[name])["Final price"] == (expected, expected, "Agrees")

    @pytest.mark.parametrize(("name", "seed"), MARKETS)
    def test_every_presets_formulas_agree_with_the_engine(self, live, name, seed):
        rows = summary(live[name, seed])
        ends = ["price", "low", "high"] if name == "assessed-range" else ["price"]
        for stored, formula, check in (rows[f"Final {end}"] for end in ends):
            assert (formula, check) == (stored, "Agrees")
        stored, formula, _ = rows["Calculated, before rounding"]
        assert formula == pytest.approx(stored, abs=1e-9)

    @pytest.mark.parametrize(
        ("name", "stored", "expected"),
        [
            ("new price", 823, 833),  # A has 20% of 50 more
            ("new volume", 823, 825.30),  # B is no longer capped: 160 + 0.8 × 307,700 / 370
            ("new merged row", 800.01, 749.51),  # 149,900.99 / 200 = 749.50495, kept as 749.5050
            ("new high", 43.5, 45),
            ("new choice", 823, 820),  # five are left, and weigh equally
        ],
    )
    def test_an_edit_changes_the_live_price_and_shows(self, live, name, stored, expected):
        assert summary(live[name])["Final price"] == (stored, expected, "Differs")

    def test_a_price_set_by_judgement_has_no_formula_beside_it(self, live):
        rows = summary(live["judgement"])
        assert rows["Final price"] == (830, None, None)
        assert rows["Calculated price"] == (823, 823, "Agrees")
        assert rows["Rationale"][0].endswith(" =1+1")

    def test_a_carried_average_is_a_row_of_its_own(self, live):
        rows = [(r["Contributor"], r["Weight"]) for r in table(live["carried"]["Weights"])]
        assert rows == [("C", 0.5), ("Carried deal average", 0.5)]

    def test_a_step_with_no_recipe_uses_the_stored_weights(self, live):
        assert summary(live["no recipe"])["Final price"] == (823, 823, "Agrees")

    def test_no_cell_is_an_error(self, live):
        cells = ((name, c) for name, book in live.items() for s in book for row in s for c in row)
        assert [(name, cell.coordinate) for name, cell in cells if cell.data_type == "e"] == []
