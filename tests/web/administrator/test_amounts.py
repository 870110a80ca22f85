"""A preset's $10, $15 and $20 are not yuan or cents."""

import pytest

from portal.models import MethodologyVersion, Product
from portal.workflow.acts import fetch
from tests.operations.builders import cpcp

BLEND = {"code": "CN", "name": "Coil", "specification": "SS400.", "methodology": "bid-offer-blend"}
NAMES_BOTH = "give its own tight (the preset has 20) and band (the preset has 15)"
TOLD = "still has its preset’s amounts"


def register(agency, site, currency="CNY", unit="tonne", **more):
    form = site(agency.admin).get("/admin/products/new")
    return form.press("Register it", BLEND | more, currency=currency, unit=unit)


def latest(agency):
    return agency.all(MethodologyVersion)[-1].rules.settings


@pytest.mark.parametrize(
    ("currency", "unit"),
    [("CNY", "tonne"), ("USD", "pound"), ("USD", "cwt"), ("EUR", "short ton"), ("USc", "tonne")],
)
def test_a_product_in_other_money_is_refused_by_the_names_of_its_amounts(
    agency, site, currency, unit
):
    assert NAMES_BOTH in register(agency, site, currency, unit).text
    assert agency.all(Product) == []


@pytest.mark.parametrize(
    ("currency", "unit", "name"),
    [
        ("USD", "short ton", "bid-offer-blend"),
        ("usd", "dry tonne", "bid-offer-blend"),
        ("EUR", "MT", "capped-vwap"),
        ("CNY", "tonne", "tiered-vwap"),
    ],
)
def test_the_presets_own_money_or_a_preset_with_no_amounts_needs_none(
    agency, site, currency, unit, name
):
    assert "is registered" in register(agency, site, currency, unit, methodology=name).text


def test_an_amount_that_is_given_is_taken_even_if_it_equals_the_presets(agency, site):
    assert "own band" in register(agency, site, tight="140").text
    assert "does not use this amount" in register(agency, site, near="70").text
    assert "plain number" in register(agency, site, tight="¥140", band="15").text
    register(agency, site, tight="140", band="15")
    assert (latest(agency)["tight"], latest(agency)["band"]) == (140, 15)
    assert TOLD not in site(agency.admin).get("/admin/").text


def test_a_switch_of_preset_needs_its_amounts_and_keeps_those_that_the_product_has(agency, site):
    editor = register(agency, site, methodology="capped-vwap", near="70").click("Add a version")
    assert editor.press("Load", preset="ranged-average").value("near") == "70"
    blend = editor.press("Load", preset="bid-offer-blend")
    assert NAMES_BOTH in blend.press("Save the new version", reason="New.").text
    toml = 'name = "mine"\nsteps = ["side_bands", "blend_sides"]\n'
    assert NAMES_BOTH in editor.press("Save the new version", reason="New.", toml=toml).text
    blend.press("Save the new version", reason="New.", tight="140", band="100")
    assert latest(agency)["band"] == 100


def test_a_product_that_still_has_the_presets_amounts_is_pointed_out(agency, site):
    product = agency.product()
    with agency.portal.act() as act:  # as 1.0.0 let it be registered
        fetch(act.db, Product, product.id).currency = "CNY"
    board = site(agency.admin).get("/admin/")
    assert TOLD in board.text
    editor = board.click("Give it its own")
    assert editor.value("near") == ""
    editor.press("Save the new version", reason="In yuan.", near="10")
    assert TOLD not in site(agency.admin).get("/admin/").text


def test_an_imported_product_needs_its_amounts_too(agency, tmp_path):
    def imported(settings):
        file = tmp_path / "products.csv"
        header = "code,name,specification,currency,unit,schedule,settings"
        file.write_text(f"{header}\nCN,Coil,SS400,CNY,tonne,china-weekly,{settings}\n")
        return cpcp(
            "import", "products", file, "--yes", "--data-dir", agency.portal.config.data_dir
        )

    assert "give its own near" in imported("cap=0.25").output
    assert [imported("near=10").exit_code for _ in range(2)] == [0, 0]
    assert len(agency.all(Product)) == 1
