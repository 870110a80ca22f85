import os
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from click.testing import CliRunner

from app import main
from portal.models import Mail, Product, Publication
from tests.workflow.moving_in.builders import bring_in

DATA = os.environ.get("CPCP_TEST_DATA")
MANUAL = Path(__file__).parents[2] / "docs" / "moving-in.md"


def cpcp(config, *arguments):
    arguments = [*map(str, arguments), "--data-dir", str(config.data_dir)]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_the_manuals_files_and_commands_work_and_verify(config, agency, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual = MANUAL.read_text(encoding="utf-8")
    for name, content in re.findall(r"`(\w+\.csv)`:\n\n```csv\n(.*?)```", manual, re.DOTALL):
        Path(name).write_text(content, encoding="utf-8")
    commands = [line.split() for line in re.findall(r"^cpcp (import .*)", manual, re.MULTILINE)]
    assert len(commands) == 5
    assert "nothing was imported" in cpcp(config, *commands[0]).stderr
    assert agency.all(Product) == []
    for command in commands[1:]:
        assert "Imported" in cpcp(config, *command).stdout
        assert "nothing to add" in cpcp(config, *command).stdout
    assert agency.all(Mail) == []
    assert cpcp(config, "verify").exit_code == 0


def test_faults_and_questions_name_the_row_or_the_flag(config, agency, tmp_path):
    agency.product()
    path = tmp_path / "prices.csv"
    path.write_text("Date,Price ($/ton)\n2020-01-11,tbc\n2020-01-18,600\n2020-01-25,610\n")
    command = ["import", "prices", path, "--yes"]
    for hint in ("--product HRC", "--dates covered", "--price-unit short-ton", "--skip-invalid"):
        refused = cpcp(config, *command)
        assert (refused.exit_code, agency.all(Publication)) == (1, [])
        assert hint in refused.stderr
        command += hint.split()
    assert "line 2, column “Price ($/ton)”" in cpcp(config, *command).stderr
    assert [p.day for p in agency.all(Publication)] == [date(2020, 1, 22), date(2020, 1, 29)]
    assert "only for prices" in cpcp(config, "import", "products", path, "--dates=covered").stderr


@pytest.mark.skipif(not DATA, reason="CPCP_TEST_DATA is not set")
def test_a_real_daily_history_is_imported_as_it_is(config, agency):
    text = (
        "code,name,spec,currency,unit,schedule,settings\nGAS,Gas,Spot,USD,MMBtu,us-weekly,near=0.05"
    )
    bring_in(agency, "products", text)
    cpcp(config, "import", "prices", Path(DATA) / "henry-hub.csv", "--product", "GAS", "--yes")
    (price,) = agency.all(Publication, Publication.day == date(2020, 1, 13))
    assert price.price == Decimal("2.03")


def test_a_column_of_products_under_another_header_is_not_overruled(config, agency, tmp_path):
    agency.product()
    path = tmp_path / "prices.csv"
    path.write_text("Date,Series,Price\n2020-01-15,HRC,600\n2020-01-22,CRC,800\n")
    command = ["import", "prices", path, "--product", "HRC"]
    assert "“Series” seems to hold the product" in cpcp(config, *command, "--yes").stderr
    assert agency.all(Publication) == []
    assert "not used: “Series”" in cpcp(config, *command, "--column", "product=").stderr


def test_columns_are_given_to_products_with_a_flag(config, agency, tmp_path):
    agency.product()
    path = tmp_path / "prices.csv"
    path.write_text("Date,Flat,Long\n2020-01-15,600,500\n")
    command = ["import", "prices", path, "--yes"]
    assert '--series "CODE=HEADER"' in cpcp(config, *command).stderr
    assert "Use it alone" in cpcp(config, *command, "--series=HRC=Flat", "--product=HRC").stderr
    assert "not used: “Long”" in cpcp(config, *command, "--series", "HRC=Flat").stderr
    assert [price.price for price in agency.all(Publication)] == [600]
