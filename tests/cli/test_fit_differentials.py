import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from app import main

MANUAL = (Path(__file__).parents[2] / "docs" / "quality.md").read_text(encoding="utf-8")
DEALS = re.search(r"```csv\n(.*?)```", MANUAL, re.DOTALL)[1]
FE = "--bands=fe=62:60,63.5"


@pytest.fixture
def fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*options, text=DEALS):
        Path("ore.csv").write_text(text, encoding="utf-8")
        arguments = ["fit-differentials", "ore.csv", "--format", "csv", *options]
        return CliRunner().invoke(main, arguments, catch_exceptions=False)

    return run


def test_the_manuals_example_gives_what_it_shows(fit):
    options, shown = re.search(r"ore.csv (.*) --format csv\n([^`]*)", MANUAL).groups()
    assert fit(*options.split()).stdout == shown


def test_another_period_and_other_headers_can_be_given(fit):
    text = "Day;Preis;Fe %\n02.03.2026;100,0;61\n13.03.2026;101-105;62\n13.03.2026;9;\n"
    done = fit(FE, "--period=month", "--column=fe=Fe %", text=text)
    assert done.stdout.splitlines()[1] == "fe,60,63.5,3.00000000,,1"
    assert "Left out, as points that lack a figure: 1." in done.stderr


@pytest.mark.parametrize(
    ("options", "why"),
    [
        (["--bands=fe=62"], "--bands takes FIGURE=BASE:EDGE"),
        (["--bands=fe=62:63.5,60"], "each above the last"),
        (["--bands=fe=59:60,63.5"], "must lie within its bands"),
        (["--bands=fe=62:nan,63.5"], "--bands takes"),
        ([FE, FE], "given already"),
        (["--bands=alumina=2:0,5"], "No column was found for the alumina"),
        (["--bands=fe=70:69,71"], "none has every figure within its bands"),
    ],
)
def test_bad_bands_are_refused_with_their_cause(fit, options, why):
    done = fit(*options)
    assert (done.exit_code, done.stdout) == (1, "")
    assert why in done.stderr


def test_a_bad_row_is_named(fit):
    assert "line 10, column “fe”: “high”" in fit(FE, text=f"{DEALS}2026-03-11,99,high,4\n").stderr
