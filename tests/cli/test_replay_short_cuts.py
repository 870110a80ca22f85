"""A plain, sound file is checked by column, and CSV output skips the steps that only flag."""

import csv
import io
import json
from random import Random

import pytest

from tests.cli.test_replay import replay


def some_rows(chance):
    rows = [
        f"2026-03-{day:02},{product},{who},{chance.randint(740, 860)},{chance.randint(1, 500)},"
        + chance.choice(["deal", "deal", "", "bid"])
        for day in (2, 9, 16, 23)
        for product in "XY"
        for who in chance.sample("ABCDEFGHIJ", 8)
    ]
    return ["date,product,contributor,price,volume,type", *chance.sample(rows, len(rows))]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("action", ["flag", "exclude"])
def test_the_prices_are_those_found_row_by_row_and_with_every_flag(tmp_path, seed, action):
    rows = some_rows(Random(seed))

    def printed(rows, form):
        path = tmp_path / "deals.csv"
        path.write_text("\n".join(rows))
        options = f"--format={form}", f"--set=variance_action={action}", "--skip-invalid"
        return replay(path, *options).stdout

    # One row that the methodology refuses has every row checked on its own.
    row_by_row = printed([*rows, "2026-03-02,X,K,0,1,deal"], "json")
    assert printed(rows, "json") == row_by_row
    assert "volume_variance" in row_by_row
    in_full = [(period["price"] or "", period["included"]) for period in json.loads(row_by_row)]
    brief = csv.DictReader(io.StringIO(printed(rows, "csv")))
    assert [(period["price"], int(period["included"])) for period in brief] == in_full
