import csv
import io
import json
import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from app import main
from portal.cli.reading import progress

CASES = Path(__file__).parents[1] / "cases"
DATA = os.environ.get("CPCP_TEST_DATA")
TOP = "date,contributor,price,volume\n"
needs_data = pytest.mark.skipif(not DATA, reason="CPCP_TEST_DATA is not set")


def replay(path, *options):
    return CliRunner().invoke(main, ["replay", str(path), *options], catch_exceptions=False)


@pytest.fixture
def run(tmp_path):
    def replay_text(text, *options):
        path = tmp_path / "hrc.csv"
        path.write_text(text, encoding="utf-8")
        return replay(path, "--format=csv", *options)

    return replay_text


def rows(done):
    assert done.exit_code == 0, done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout)))


def prices(done):
    return [row["price"] for row in rows(done)]


def comparable(points, with_flags):
    return sorted(
        (
            point["contributor"],
            Decimal(point["price"]),
            point["included"],
            round(Decimal(point["weight"]), 6),
            sorted(point["flags"]) if with_flags else None,
        )
        for point in points
    )


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.json")))
def test_each_worked_case_gives_its_answer(name):
    case = json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))
    periods = json.loads(replay(CASES / f"{name}.csv", *case["args"], "--format=json").stdout)
    for period, expected in zip(periods, case["expected"], strict=True):
        points = expected.pop("points")
        assert {key: period[key] for key in expected} == expected
        with_flags = "flags" in points[0]
        assert comparable(period["points"], with_flags) == comparable(points, with_flags)


@needs_data
def test_wheat_gives_all_forty_weeks():
    done = replay(
        Path(DATA, "wheat.csv"),
        "--skip-invalid",
        "--format=csv",
        "--column=date=Reported Date",
        "--column=contributor=Market Name",
        "--column=price=Modal Price (Rs./Quintal)",
        "--column=volume=Arrivals (Tonnes)",
    )
    assert len(rows(done)) == 40
    assert done.stdout == Path(DATA, "wheat.expected.csv").read_text(encoding="utf-8")
    assert "Skipped 8 invalid rows" in done.stderr


@needs_data
def test_euribor_gives_all_330_official_fixings():
    done = replay(Path(DATA, "euribor-2012-01.csv"), "--methodology=trimmed-mean", "--format=csv")
    official = Path(DATA, "euribor-2012-01.official.csv").read_text(encoding="utf-8").split()[1:]
    assert len(official) == 330
    assert ["{product},{period_start},{price}".format(**row) for row in rows(done)] == official


def test_invalid_rows_are_all_listed_and_stop_the_calculation_unless_skipped(run):
    text = TOP + "2026-03-04,A,850,100\n2026-03-04,B,-1,100\n2026-03-04,C,x,100\n2026-03-04,D,8,\n"
    refused, skipped = run(text), run(text, "--skip-invalid")
    assert (refused.exit_code, refused.stdout) == (1, "")
    for done in (refused, skipped):
        assert [line.split(",")[0] for line in done.stderr.splitlines()[:3]] == [
            f"line {number}" for number in (3, 4, 5)
        ]
    assert skipped.stdout.splitlines()[1] == "hrc,2026-03-01,2026-03-07,850.00,1,1"


def test_a_period_with_nothing_included_has_no_price(run):
    text = "date,contributor,price,volume,type\n2026-03-04,A,850,,Firm Bid\n"
    assert run(text).stdout.splitlines()[1] == "hrc,2026-03-01,2026-03-07,,1,0"
    assert json.loads(run(text, "--format=json").stdout)[0]["price"] is None


def test_the_table_has_a_row_for_each_period(run):
    assert run(TOP + "2026-03-04,A,850,100\n", "--format=table", "--product=Plate").stdout == (
        "Product  Period start  Period end   Price  Received  Included\n"
        "Plate    2026-03-01    2026-03-07  850.00         1         1\n"
    )


def test_a_product_cannot_become_a_formula(run):
    assert rows(run(TOP + "2026-03-04,A,850,100\n", "--product==1+1"))[0]["product"] == "'=1+1"


@pytest.mark.parametrize("again", ["ACME", "Acme.", "Ａｃｍｅ", "Acme\u00a0"])
def test_a_contributor_is_one_however_it_is_keyed_in(run, again):
    done = run(TOP + f"2026-03-04,Acme,850,100\n2026-03-04,{again},860,300\n")
    assert (prices(done), rows(done)[0]["received"]) == (["857.50"], "1")


def test_a_second_row_is_invalid_in_a_panel(run):
    done = run(TOP + "2026-03-04,A,1.5,\n2026-03-04,A,1.6,\n", "--methodology=trimmed-mean")
    assert done.exit_code == 1
    assert "line 3, column “contributor”: “A” already has a row" in done.stderr


def test_a_judged_price_is_labelled_a_suggestion_and_a_pair_is_its_midpoint(run):
    text = "date,contributor,low,high\n2026-03-04,A,840,861\n"
    done = run(text, "--methodology=survey")
    assert (prices(done), rows(done)[0]["basis"]) == (["850.50"], "suggestion")
    assert "assessor decides" in done.stderr


@pytest.mark.parametrize("between", [",", " "])
def test_times_come_from_their_column_or_from_the_dates(run, between):
    text = "date,time," if between == "," else "date,"
    text += f"contributor,price\n2026-03-04{between}15:10,A,852\n2026-03-04{between}9:05,B,850\n"
    assert prices(run(text, "--methodology=market-on-close")) == ["852.00"]


def test_quality_figures_are_read_from_the_columns_named(run):
    text = "date,contributor,price,volume,Iron\n2026-03-04,A,100,5,62%\n2026-03-04,B,101,5,55%\n"
    assert prices(run(text, "--set=limits=fe,60,65", "--column=fe=Iron")) == ["100.00"]


def test_a_currency_column_that_differs_is_pointed_out(run):
    text = "date,contributor,price,volume,ccy\n2026-03-04,A,850,5,USD\n2026-03-04,B,851,5,EUR\n"
    assert "both “USD” and “EUR”" in run(text).stderr


def test_the_workbook_holds_the_price_and_keeps_text_as_text(run, tmp_path):
    path = tmp_path / "out.xlsx"
    assert prices(run(TOP + "2026-03-04,=1+1,850.5,100\n", f"--workbook={path}")) == ["850.50"]
    book = openpyxl.load_workbook(path)
    assert 850.5 in [cell.value for cell in book["Summary"][2]]
    assert ("=1+1", "s") in [(cell.value, cell.data_type) for cell in book["Points"][2]]


def test_the_workbook_never_replaces_the_file_being_read(run, tmp_path):
    text = TOP + "2026-03-04,A,850,100\n"
    assert run(text, f"--workbook={tmp_path / 'hrc.csv'}").exit_code == 1
    assert (tmp_path / "hrc.csv").read_text() == text


def test_a_methodology_can_be_a_file(run, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('name = "mine"\nsteps = ["plain_mean"]\n[settings]\nround_to = 5\n')
    text = TOP + "2026-03-04,A,850,1\n2026-03-04,B,858,1\n"
    assert prices(run(text, f"--methodology={path}")) == ["855"]


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--methodology=vwap", "The presets are"),
        ("--methodology=ranged-average", "--set range_low=VALUE --set range_high=VALUE"),
        ("--set=cap", "KEY=VALUE"),
        ("--set=cap=lots", "cap"),
        ("--column=price=Cost", "No column is headed “Cost”"),
        ("--column=cost=price", "not a field"),
    ],
)
def test_a_bad_option_is_named(run, option, words):
    done = run(TOP + "2026-03-04,A,850,100\n", option)
    assert (done.exit_code, done.stdout) == (1, "")
    assert words in done.stderr


@pytest.mark.parametrize(("terminal", "shown"), [(True, True), (False, False)])
def test_progress_shows_only_on_a_terminal(terminal, shown, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with progress("{:,} rows", after=0) as advance:
        advance(5000)
    assert ("5,000 rows" in capsys.readouterr().err) == shown


def test_a_replay_loads_only_what_it_needs(tmp_path):
    script = "import app, sys; app.main(standalone_mode=False); print(*sys.modules)"
    command = [sys.executable, "-c", script, "replay", CASES / "three-weeks.csv"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "portal.methodology" in loaded
    assert not loaded & {"flask", "sqlalchemy", "openpyxl", "xlrd", "babel", "charset_normalizer"}
    command.append(f"--workbook={tmp_path / 'out.xlsx'}")
    assert not {"flask", "sqlalchemy"} & set(subprocess.check_output(command, text=True).split())


def test_a_column_of_groups_is_read_only_when_it_is_named(run):
    text = "date,contributor,price,volume,Group\n"
    text += "2026-03-02,A,800,1,Zed\n2026-03-02,B,820,1,zed\n2026-03-02,C,840,1,\n"
    assert prices(run(text)) == ["820.00"]
    assert prices(run(text, "--column", "group=Group")) == ["825.00"]


def test_ranges_periods_and_chosen_rows_are_replayed(run):
    text = (
        "Region,date,contributor,price,volume\nNorth,2026-W10,A,850-870,100\n"
        "North,2026-W10,B,870*,100\nSouth,2026-W10,C,999,100\n"
    )
    done = run(text, "--where", "Region=North", "--format", "csv")
    (row,) = csv.DictReader(io.StringIO(done.stdout))
    assert (row["period_start"], row["price"]) == ("2026-03-01", "865.00")
