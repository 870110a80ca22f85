"""Price histories that are not one row of headers over one row for each date."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.errors import Refusal
from portal.intake.questions import UnmatchedColumns
from tests.intake.builders import faults, history, prices, xlsx

STACKED = """Commodity prices, monthly,,
,Coal (invented),Iron ore (invented)
,($/mt),($/dmtu)
,COAL_X,ORE_X
2026M01,110.5,..
2026M02,112,101.25
"""
REGIONS = """Region,Grade,date,price
North,A,2026-03-04,850
South,A,2026-03-04,900
North,B,2026-03-11,700
East,A,2026-03-18,910
"""


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("Año,Mes,Precio|2025,Enero,78.5", "2025-01-01 78.5"),
        ("Year,Month,Price|2025,2,80", "2025-02-01 80"),
        ("Day,Month,Year,Price|3,2,2025,80", "2025-02-03 80"),
        ("Jahr;Monat;Tag;Preis|2025;März;4;80,5", "2025-03-04 80.5"),
        ("Year,Quarter,Price|2025,Q2,80|2025,3,81", "2025-04-01 80|2025-07-01 81"),
        ("Year,Week,Price|2026,10,80", "2026-03-02 80"),
        ("Year,Period,Value|2025,M02,80", "2025-02-01 80"),
        (
            "Year,Month,Price|2025,Nov,80|,Dec,81|2026,Jan,82",
            "2025-11-01 80|2025-12-01 81|2026-01-01 82",
        ),
        ("Product,2026-03-04,2026-03-11|HRC,850,855", "2026-03-04 850|2026-03-11 855"),
        ("Product,Unit,Jan 2026,Feb 2026,Average|HRC,$/t,850,..,850", "2026-01-01 850"),
        ("Product,2024,2025|HRC,850,855", "2024-01-01 850|2025-01-01 855"),
        ("Year,Jan,Feb|2025,850,851", "2025-01-01 850|2025-02-01 851"),
        ("Year,Jan,Feb,Annual|2025,850,,850", "2025-01-01 850"),
        ("Product,202601,202602|HRC,850,855", "2026-01-01 850|2026-02-01 855"),
        ("Name,Code,Kind,2019,2020,|Peru,PE,Price,1,2,", "2019-01-01 1|2020-01-01 2"),
        ("Year,1,2,3,4,5,6,7,8,9,10,11,12|2025,,851,,,,,,,,,,", "2025-02-01 851"),
        ("Month,Year,Price|Nov,2025,2026|Dec,2025,2030", "2025-11-01 2026|2025-12-01 2030"),
        ("Year,Nov,Dec,Jan|2024/25,1,2,3", "2024-11-01 1|2024-12-01 2|2025-01-01 3"),
        ("Month,2024/25|Nov,1|Dec,2|Jan,3", "2024-11-01 1|2024-12-01 2|2025-01-01 3"),
        (",2025,2026,|Product,Dec,Jan,Feb|HRC,1,2,3", "2025-12-01 1|2026-01-01 2|2026-02-01 3"),
        ("Year,Month,Date,Price|2025,3,15,850", "2025-03-15 850"),
        (
            "Amt;;|;;Preis|;;EUR/t|2025;Januar;850,5|;Februar;851,5",
            "2025-01-01 850.5|2025-02-01 851.5",
        ),
        ("Name,Code,2019 [YR2019],2020 [YR2020]|Chile,CHL,1.5,..", "2019-01-01 1.5"),
        ("Product,Unit,2024,2025,Change|HRC,$/t,850,855,5", "2024-01-01 850|2025-01-01 855"),
        ("Year,Period,Value|2024,Q02,80|2024,Q05,80", "2024-04-01 80"),
        ("Quarter,Price|2025-02,80", "2025-04-01 80"),
        ("Yıl;Ay;Fiyat|2025;NİSAN;1|2025;ARALIK;2", "2025-04-01 1|2025-12-01 2"),
        ("年,月,价格|2025,十二月,80", "2025-12-01 80"),
        (
            "TIME_PERIOD,OBS_VALUE|2025-01,850¹|2025-02,851 1/|2025-03,(D)",
            "2025-01-01 850|2025-02-01 851",
        ),
        ("Year,Q1,Q2|2025,850,851", "2025-01-01 850|2025-04-01 851"),
        ("Month,2024,2025|Jan,850,860", "2024-01-01 850|2025-01-01 860"),
        (",Price|2026-03-04,850", "2026-03-04 850"),
    ],
)
def test_each_layout_gives_its_prices(text, read):
    assert prices(text.replace("|", "\n") + "\n") == read.split("|")


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("Year,Nov,Dec,Jan|2024,1,2,3", "runs past December"),
        ("Month,2023,2024|Nov,1,2|Dec,3,4|Jan,5,6", "runs past December"),
        ("Year,Month,Price|2024,Nov,1|2024,Dec,2|2024,Jan,3", "comes after December"),
        ("date,price|2025.09,850|2025.1,851|2025.11,852", "could be January or October"),
        ("date,price|2026-W10,850|2026-W01,860|2025-W53,1710", "is not a date"),
        ('date,price|2020-06-03,"850|870"', "is two figures"),
        ("<table><tr><td>date<td>price<tr><td>2020-06-03<td>850<br>870</table>", "is two figures"),
        ("<table><tr><td>date<td>price<tr><td>2020-06-03<td>850<i>2</i></table>", "is two figures"),
        ("date,price|2026-03-04,$45/50kg", "a price for a quantity"),
        ("date,price|2026-03-04,-5 -3", "above or below zero"),
    ],
)
def test_what_could_be_misread_is_invalid(text, why):
    assert why in faults(text.replace("|", "\n") + "\n")[-1]


def test_periods_that_could_be_quarters_are_not_taken_for_months():
    with pytest.raises(Refusal, match="could hold months or quarters"):
        history("Year,Period,Price\n2024,3,80\n2024,4,81\n2025,1,82\n")
    assert prices("Year,Period,Price\n2024,5,80\n") == ["2024-05-01 80"]


def test_a_series_that_begins_later_does_not_make_a_crop_year_of_the_next():
    text = "Region,Year,Month,Price\nN,2024,Nov,1\nN,2024,Dec,2\nS,2024,Jan,3\n"
    assert prices(text, where=[("Region", "S")]) == ["2024-01-01 3"]


def test_a_date_in_parts_that_is_not_whole_is_invalid():
    text = "Year,Month,Day,Price\n2025,2,30,80\n2025,13,1,80\n2025,2,,80\n2025,2,3,80\n"
    assert len(faults(text)) == 3


def test_a_year_that_is_left_out_is_not_carried_over_a_new_year():
    assert len(faults("Year,Month,Price\n2025,Nov,80\n,Dec,81\n,Jan,82\n")) == 1


@pytest.mark.parametrize("chosen", ["Iron ore (invented)", "ORE_X", "iron ore"])
def test_a_series_under_several_header_rows_is_chosen_by_name_or_code(chosen):
    found, table = history(STACKED, columns={"price": chosen})
    assert {day: str(figures.price) for day, figures in found.items()} == {
        date(2026, 2, 1): "101.25"
    }
    assert "The unit of “Iron ore (invented)” is “$/dmtu”." in table.notes
    assert table.units["price"][-1].text == "$/dmtu"


def test_the_question_about_several_header_rows_quotes_names():
    with pytest.raises(UnmatchedColumns) as asked:
        history(STACKED)
    assert "“Coal (invented)”, “Iron ore (invented)”" in asked.value.message
    assert "#" not in asked.value.message


def test_a_faulty_figure_among_dates_across_the_top_is_placed_by_its_date():
    found, table = history("Product,2026-03-04,2026-03-11\nHRC,tbc,855\n")
    assert [str(each) for each in table.problems] == [
        "line 2, column “2026-03-04”: “tbc” is not a number"
    ]
    assert list(found) == [date(2026, 3, 11)]


def test_several_products_across_the_top_are_never_mixed():
    text = "Product,2026-03-04,2026-03-11\nHRC,850,855\nCRC,1050,1055\n"
    found, table = history(text)
    assert (found, table.split_by) == ({}, "Product")
    assert prices(text, where=[("Product", "CRC")]) == ["2026-03-04 1050", "2026-03-11 1055"]


def test_values_of_one_column_are_alternatives_and_every_column_must_hold():
    assert prices(REGIONS, where=[("region", "NORTH")]) == ["2026-03-04 850", "2026-03-11 700"]
    both = [("Region", "North"), ("Region", "East"), ("Grade", "A")]
    assert prices(REGIONS, where=both) == ["2026-03-04 850", "2026-03-18 910"]


@pytest.mark.parametrize(
    ("where", "why"),
    [
        ([("Region", "Nrth")], "No row has “Nrth” in column “Region”. It has “North”, “South”"),
        ([("Area", "North")], "No column is headed “Area”"),
        ([("Region", "South"), ("Grade", "B")], "There is no row where"),
    ],
)
def test_a_choice_of_rows_that_finds_none_says_why(where, why):
    with pytest.raises(Refusal, match=why):
        history(REGIONS, where=where)


def test_rows_that_are_not_chosen_cannot_be_invalid():
    assert prices(f"{REGIONS}West,A,soon,tbc\n", where=[("Region", "East")]) == ["2026-03-18 910"]


@pytest.mark.parametrize(
    "text",
    [
        "date,price\n2026-03-04 01:00,40\n2026-03-04 02:00,41\n",
        "date,hour,price\n2026-03-04,1,40\n2026-03-04,2,41\n",
    ],
)
def test_hourly_prices_are_said_to_be_several_a_day(text):
    assert all("has several prices, at different times of day" in why for why in faults(text))
    assert len(faults(text)) == 2


@settings(max_examples=25)
@given(
    st.integers(1990, 2030),
    st.lists(st.lists(st.integers(1, 3000), min_size=12, max_size=12), min_size=1, max_size=3),
)
def test_one_history_reads_the_same_in_every_layout(first, years):
    cells = {
        date(first + down, month, 1): price
        for down, row in enumerate(years)
        for month, price in enumerate(row, 1)
    }
    months = [f"{day:%b}" for day in list(cells)[:12]]
    numbers = [first + down for down in range(len(years))]
    layouts = [
        [["Year", "Month", "Price"], *([d.year, d.month, price] for d, price in cells.items())],
        [["Year", *months], *([year, *row] for year, row in zip(numbers, years, strict=True))],
        [["Month", *numbers], *map(list, zip(months, *years, strict=True))],
        [["Product", *cells], ["HRC", *cells.values()]],
    ]
    expected = [f"{day} {price}" for day, price in cells.items()]
    for rows in layouts:
        assert prices("".join(",".join(map(str, row)) + "\n" for row in rows)) == expected
        assert prices(xlsx({"S": rows})) == expected
