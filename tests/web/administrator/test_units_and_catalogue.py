"""Units as the trade writes them, and products that start from a ready specification."""

import io
from decimal import Decimal

import openpyxl
import pytest

from portal.models import Edition, MethodologyVersion, Product, Workbook
from portal.operations.verification import verify_database
from portal.workflow.readership import units
from portal.workflow.register.ready_products import ready_products
from tests.web.browser import pair
from tests.web.uploads.builders import CONFIRM, figures, upload

NEW = "/admin/products/new"


def registered(agency, site, currency, unit, **more):
    about = {"code": "X", "name": "Coil", "specification": "At the mill.", "near": "1"}
    page = site(agency.admin).get(NEW)
    return page.press("Register it", about, currency=currency, unit=unit, **more)


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        (("¢", "lb", ""), ("¢/lb", "short tons")),
        (("US cents", "¢/dmtu", ""), ("¢/dmtu", "dry tonnes")),
        (("usd", "$/cwt", ""), ("USD/cwt", "short tons")),
        (("USD", "lb", "MT"), ("USD/lb", "tonnes")),
        (("USD", "lb", "lb"), ("USD/lb", "lb")),
        (("RMB", "mt", ""), ("CNY/tonne", "tonnes")),
        (("USD", "gross ton", ""), ("USD/long ton", "long tons")),
        (("Index", "", "tonne"), ("points", "tonnes")),
    ],
)
def test_a_product_is_registered_in_the_trades_own_words(agency, site, typed, shown):
    registered(agency, site, *typed[:2], traded_in=typed[2])
    (product,) = agency.all(Product)
    assert (product.price_unit, product.volume_unit) == shown


@pytest.mark.parametrize(
    ("currency", "unit", "why"),
    [("$", "lb", "three letters"), ("USD", "¢/lb", "is not in USD"), ("USD", "", "Give the unit")],
)
def test_a_unit_that_is_unclear_is_refused(agency, site, currency, unit, why):
    assert why in registered(agency, site, currency, unit).text


def test_a_price_per_hundredweight_takes_its_volumes_in_short_tons_everywhere(agency, site):
    registered(agency, site, "USD", "cwt")
    provider = agency.provider()
    agency.go("2026-03-09 10:00")
    visitor = site(provider)
    assert "Volume (short tons)" in visitor.get("/provider/").text
    upload(visitor, "Price ($/cwt),Qty\n42.50,100\n").press(CONFIRM)
    assert [tuple(map(Decimal, each)) for each in figures(agency)] == [(Decimal("42.5"), 100)]
    page = upload(visitor, "Price ($/short ton),Qty (lb)\n860,50000\n")
    page.press("Continue", answer="replace").press(CONFIRM)
    assert figures(agency) == [("43", "25")]
    agency.go(agency.window().closes_at)
    content = agency.ask(lambda db: db.get(Workbook, 1).content)
    headers = next(openpyxl.load_workbook(io.BytesIO(content))["Weights"].values)
    assert headers[2:4] == ("Price\n(USD/cwt)", "Volume\n(short ton)")
    assert verify_database(agency.portal.database).faults == []


def test_dollars_are_never_taken_for_cents(agency, site):
    registered(agency, site, "¢", "lb")
    provider = agency.provider()
    agency.go("2026-03-09 10:00")
    visitor = site(provider)
    form = visitor.get("/provider/")
    assert "not in $" in form.press("Send", pair(agency.window(), "$1.25", "20")).text
    assert (
        "125.00 ¢/lb; 20 short tons" in form.press("Send", pair(agency.window(), "125¢", "20")).text
    )
    assert "is not USc" in upload(visitor, "Price ($/lb),Qty (st)\n1.25,20\n").text
    page = upload(visitor, "Price (c/kg),Qty (st)\n220.462262,20\n")
    page.press("Continue", answer="replace").press(CONFIRM)
    assert figures(agency) == [("100", "20")]


def test_a_price_can_be_shown_per_long_ton_or_kilogram_and_cents_in_dollars():
    def shown(price, currency, unit):
        source = Edition("", "", currency, unit)
        return {
            name: str(units.conversion(source, target).of(Decimal(price), 2))
            for name, target in units.choices([source]).items()
        }

    assert shown("1000.00", "USD", "tonne")["USD/long ton"] == "1016.05"
    assert shown("1000.00", "USD", "tonne")["USD/kilogram"] == "1.00000"
    assert shown("125.00", "USc", "lb")["USD/short ton"] == "2500.00"
    assert shown("101.00", "index", "tonne") == {"points": "101.00"}


def test_each_ready_specification_registers_with_its_unit_schedule_and_settings(agency, site):
    start = site(agency.admin).get(NEW)
    for ready in ready_products().values():
        assert "is registered" in start.click(ready.name).press("Register it").text, ready.code
    products = {product.code: product for product in agency.all(Product)}
    rules = {v.product_id: v.rules for v in agency.all(MethodologyVersion)}

    def summary(code, *keys):
        product = products[code]
        own = rules[product.id]
        values = (str(own.settings[key]) for key in keys)
        return product.price_unit, product.volume_unit, product.schedule.name, own.name, *values

    assert len(products) == 11
    assert summary("CN_REBAR", "tight", "round_to") == (
        *("CNY/tonne", "tonnes", "china-weekly", "bid-offer-blend"),
        *("140", "1"),
    )
    assert summary("FECR", "round_to") == (
        "¢/lb",
        "short tons",
        "us-weekly",
        "assessed-range",
        "0.25",
    )
    assert summary("ORE_62", "min_lot")[2:] == ("singapore-daily", "tiered-vwap", "20000")


def test_another_methodology_leaves_a_ready_specifications_settings_behind(agency, site):
    page = site(agency.admin).get(NEW).click("Iron ore")
    page.press("Register it", methodology="survey")
    (version,) = agency.all(MethodologyVersion)
    assert not version.rules.uses("specification")
