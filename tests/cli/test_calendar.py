import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from app import main


def run(schedule="us-weekly", first="2026-01-14", last="2026-01-21", *more):
    arguments = ["--schedule", str(schedule), "--from", first, "--to", last, *more]
    return CliRunner().invoke(main, ["calendar", *arguments], catch_exceptions=False)


def test_csv_lists_the_windows_on_both_end_dates():
    result = run("us-weekly", "2026-01-14", "2026-01-21", "--format", "csv")
    assert result.exit_code == 0
    assert result.stdout.splitlines() == [
        "period_start,period_end,opens,reminder,closes,publishes,notice",
        "2026-01-04,2026-01-10,2026-01-09T12:00:00-05:00,2026-01-12T09:00:00-05:00,"
        "2026-01-12T23:59:59-05:00,2026-01-14T09:00:00-05:00,2026-01-09T08:00:00-05:00",
        "2026-01-11,2026-01-17,2026-01-16T12:00:00-05:00,2026-01-20T09:00:00-05:00,"
        "2026-01-20T23:59:59-05:00,2026-01-21T09:00:00-05:00,2026-01-16T08:00:00-05:00",
    ]


def test_the_table_shows_weekdays_and_names_the_zone():
    result = run()
    assert "Tue 2026-01-20 23:59  Wed 2026-01-21 09:00" in result.stdout
    assert "America/New_York" in result.stderr


def test_a_range_without_a_publication_says_so():
    result = run("us-weekly", "2026-01-15", "2026-01-16", "--format", "csv")
    assert (result.exit_code, len(result.stdout.splitlines())) == (0, 1)
    assert "Nothing is published" in result.stderr


def test_the_manuals_example_runs_even_with_a_byte_order_mark(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "schedules.md").read_text(encoding="utf-8")
    file = tmp_path / "ruhr.toml"
    file.write_text(re.search(r"```toml\n(.*?)```", manual, re.S)[1], encoding="utf-8-sig")
    # Thursday 4 June is Corpus Christi there.
    assert "Wed 2026-06-03 17:00  Fri 2026-06-05 11:00" in (
        run(file, "2026-06-01", "2026-06-07").stdout
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["us-weakly"], "us-weekly"),
        (["us-weekly", "2026-02-30"], "--from"),
        (["us-weekly", "2026-02-01", "2026-01-01"], "is after --to"),
        (["us-weekly", "2026-02-01", "9999-12-31"], "1970 to 2099"),
    ],
)
def test_bad_options_are_explained(arguments, words):
    result = run(*arguments)
    assert result.exit_code != 0
    assert (result.stdout, words in result.stderr) == ("", True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"pattern = ", "not valid TOML"),
        (b"\xff\xfe", "not UTF-8"),
        (b'time_zone = "Mars"', "time_zone: “Time zone” must be"),
        pytest.param(b"#" * 70_000, "too large", id="large"),
        pytest.param(b"a = " + b"[" * 5000, "not valid TOML", id="deep"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, content, words):
    file = tmp_path / "mine.toml"
    file.write_bytes(content)
    result = run(file)
    assert result.exit_code == 1
    assert "mine.toml" in result.stderr
    assert words in result.stderr
