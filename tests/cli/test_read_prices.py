import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from app import main

DATA = os.environ.get("CPCP_TEST_DATA")
WTI = "Weekly Cushing, OK WTI Spot Price FOB  (Dollars per Barrel)"


def read_prices(path, *options):
    arguments = ["read-prices", str(path), "--format", "csv", *options]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def history(tmp_path, rows):
    path = tmp_path / "history.csv"
    path.write_text(f"Date;Close\n{rows}", encoding="utf-8")
    return path


def test_prices_come_oldest_first_and_a_day_without_one_is_noted(tmp_path):
    done = read_prices(history(tmp_path, "16.03.2026;1.050,50\n13.03.2026;n/a\n12.03.2026;-3,5\n"))
    assert done.stdout == "date,price\n2026-03-12,-3.5\n2026-03-16,1050.50\n"
    assert "line 3: 2026-03-13 has no price" in done.stderr


def test_two_prices_for_one_day_are_both_invalid(tmp_path):
    path = history(tmp_path, "2026-03-12;5\n2026-03-12;6\n2026-03-13;7\n2026-03-13;7\n")
    refused = read_prices(path)
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert all(f"line {line}, column “Date”" in refused.stderr for line in (2, 3))
    assert read_prices(path, "--skip-invalid").stdout == "date,price\n2026-03-13,7\n"


def test_each_question_names_the_flag_that_answers_it(tmp_path):
    path = history(tmp_path, "03/04/2026;1,050\n")
    assert "--date-order dmy  if “03/04/2026” is 3 April 2026" in read_prices(path).stderr
    assert "--decimal point  if “1,050” is 1050" in read_prices(path, "--date-order=dmy").stderr
    done = read_prices(path, "--date-order=dmy", "--decimal=point")
    assert done.stdout == "date,price\n2026-04-03,1050\n"


def test_a_file_with_no_prices_is_refused(tmp_path):
    done = read_prices(history(tmp_path, ""))
    assert done.exit_code == 1
    assert "no row with a date and a price" in done.stderr


@pytest.mark.skipif(not DATA, reason="CPCP_TEST_DATA is not set")
@pytest.mark.parametrize(
    ("name", "options", "first", "known"),
    [
        ("henry-hub.csv", [], "1997-01-07,3.82", "2020-01-13,2.03"),
        ("brent-turkish.csv", ["--column=price=Şimdi"], "2019-12-02,60.92", "2020-05-08,30.97"),
        (
            "eia-weekly.xls",
            ["--sheet=Data 1", f"--column=price={WTI}"],
            "1986-01-03,25.78",
            "2020-02-07,50.36",
        ),
    ],
)
def test_public_histories_are_read_as_they_are(name, options, first, known):
    lines = read_prices(Path(DATA, name), *options).stdout.splitlines()
    assert (lines[1], lines[-1]) == (first, known)


def test_low_and_high_are_printed_only_for_a_file_that_has_them(tmp_path):
    done = read_prices(history(tmp_path, "2026-03-04;850-870\n2026-03-11;865\n"))
    assert done.stdout == "date,price,low,high\n2026-03-04,860,850,870\n2026-03-11,865,,\n"


def test_short_months_are_a_question_with_its_flag(tmp_path):
    path = history(tmp_path, "Mar-26;80\n")
    assert "--short-dates months  if “Mar-26” is Mar 2026" in read_prices(path).stderr
    assert read_prices(path, "--short-dates=months").stdout == "date,price\n2026-03-01,80\n"


def test_a_file_of_several_regions_says_how_to_choose_one(tmp_path):
    path = tmp_path / "regions.csv"
    path.write_text("Region,date,price\nNorth,2026-03-04,850\nSouth,2026-03-04,900\n")
    assert 'add --where "Region=VALUE"' in read_prices(path).stderr
    assert read_prices(path, "--where", "Region=North").stdout == "date,price\n2026-03-04,850\n"
    assert "--where takes HEADER=VALUE" in read_prices(path, "--where", "North").stderr


def test_thousands_of_invalid_rows_are_grouped_by_cause(tmp_path):
    rows = "".join(f"2026-03-04;tbc {n}x\n" for n in range(11_000)) + "soon;5\n2026-03-05;6\n"
    path = history(tmp_path, rows)
    lines = read_prices(path).stderr.splitlines()
    assert len(lines) == 7
    assert lines[3:5] == [
        "  and 10,997 more like these, 11,000 in all",
        "line 11002, column “Date”: “soon” is not a date",
    ]
    assert read_prices(path, "--all-invalid").stderr.count("is not a number") == 11_000


def test_many_days_without_a_price_take_one_note(tmp_path):
    rows = "".join(f"2026-03-{day:02};..\n" for day in range(1, 31)) + "2026-03-31;5\n"
    notes = read_prices(history(tmp_path, rows)).stderr.splitlines()
    assert notes[3:] == ["Note: Skipped 27 more rows with no price, down to line 31."]
