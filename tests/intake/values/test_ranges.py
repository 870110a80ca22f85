from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.intake.questions import Ambiguous, OverlookedColumns
from tests.intake.builders import faults, history, prices


def one(cell):
    return f'date,price\n2026-03-04,"{cell}"\n'


@pytest.mark.parametrize(
    ("cell", "read"),
    [
        *((f"850{join}870", "860 850 870") for join in ("-", "–", "—", "/", " to ", " - ", "~")),
        ("-5--3", "-4 -5 -3"),
        ("-5 to -3", "-4 -5 -3"),
        ("-5-3", "-1 -5 3"),
        ("$850-$870", "860 850 870"),
        ("850-870 USD/t", "860 850 870"),
        ("1,050.50-1,070.50", "1060.5 1050.5 1070.5"),
        ("850,5-870,5", "860.5 850.5 870.5"),
        ("850-850", "850 850 850"),
        ("850-870*", "860 850 870"),
    ],
)
def test_a_range_gives_its_midpoint_and_its_ends(cell, read):
    assert prices(one(cell)) == [f"2026-03-04 {read}"]


@pytest.mark.parametrize(
    ("cell", "why"),
    [
        ("870-850", "low above its high"),
        ("850-70", "write both in full"),
        ("55/100", "a price for a quantity"),
        ("1/2", "a fraction"),
        ("$850-€870", "different units"),
        ("850-860-870", "not a number"),
        ("2026-03-04", "not a number"),
    ],
)
def test_what_only_looks_like_a_range_is_invalid(cell, why):
    (fault,) = faults(one(cell))
    assert why in fault


def test_the_ends_of_a_range_ask_for_their_decimal_mark_like_any_figure():
    with pytest.raises(Ambiguous, match=r"could be 1050 or 1\.05"):
        prices(one("1,050-1,070"))
    assert prices(one("1,050-1,070"), decimal="point") == ["2026-03-04 1060 1050 1070"]


def test_a_low_and_a_high_stand_for_the_price():
    assert prices("date,low,high\n2026-03-04,850,870\n") == ["2026-03-04 860 850 870"]
    assert prices("date,price,low,high\n2026-03-04,860,850,870\n") == ["2026-03-04 860 850 870"]
    assert faults("date,low,high\n2026-03-04,870,850\n2026-03-05,850,\n") == [
        "the low is above the high",
        "a range needs both a low and a high",
    ]


def test_a_days_extremes_beside_its_close_are_no_range():
    assert prices("Date,Open,High,Low,Close\n2026-03-04,851,870,850,866\n") == ["2026-03-04 866"]


@given(
    st.lists(st.decimals("-9999", "9999", places=2), min_size=2, max_size=2).map(sorted),
    st.sampled_from(["-", "–", " - ", " to ", " / "]),
    st.sampled_from(".,"),
)
def test_any_range_reads_back_or_is_refused_but_is_never_misread(ends, join, mark):
    low, high = ends
    found, table = history(one(f"{low}{join}{high}".replace(".", mark)))
    if "/" not in join:
        assert table.problems == []
    if not table.problems:
        assert list(found.values()) == [((low + high) / 2, low, high)]


@pytest.mark.parametrize("cell", ["850*", "850 (p)", "850 r", "850r", "850†", "850 [1]", "*850"])
def test_a_footnotes_sign_is_dropped_with_a_note(cell):
    found, table = history(one(cell))
    assert [figures.price for figures in found.values()] == [Decimal(850)]
    assert "are read without it: 1" in table.notes[0]


@pytest.mark.parametrize("cell", ["850 k", "850m", "850 (m)", "850 (k)", "850 b", "850 p", "850 e"])
def test_a_letter_that_could_be_a_scale_or_a_unit_is_never_dropped(cell):
    assert faults(one(cell)) == [f"“{cell}” is not a number"]


def test_a_low_and_a_high_do_not_stand_in_for_a_price_under_another_name():
    text = "Date,Last,High,Low,Volume\n2026-03-04,866,870,850,9\n"
    with pytest.raises(OverlookedColumns, match="Column “Last” seems to hold the price"):
        prices(text)
    assert prices(text, columns={"price": "Last"}) == ["2026-03-04 866"]
    assert prices(text, columns={"price": ""}) == ["2026-03-04 860 850 870"]
    assert prices("Fecha;Mínimo;Máximo\n14/03/2026;850;870\n") == ["2026-03-14 860 850 870"]
