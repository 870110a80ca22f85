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
