"""Making derived prices and their inputs, and reading what was published."""

from datetime import timedelta
from decimal import Decimal

from click.testing import CliRunner

from app import main
from portal.models import (
    Cause,
    Correction,
    Product,
)
from portal.workflow import moving_in
from portal.workflow.assessment import verdicts
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.publication import correcting
from portal.workflow.standing import prices

PRODUCT = {"currency": "USD", "unit": "short ton", "specification": "Derived."}


def derive(site, agency, code, starts_on="2026-03-01", **rule):
    page = site(agency.admin).get("/admin/products").click("Add a derived price")
    return page.press(
        "Add it", PRODUCT | {"code": code, "name": code, "starts_on": starts_on} | rule
    )


def add_figures(site, agency, text, code="FX"):
    page = site(agency.admin).get("/admin/figures").click("Add figures")
    return page.press("Save", code=code, source="The central bank", figures=text)


def series(agency, code):
    [product] = agency.all(Product, Product.code == code)
    return [
        (str(p.day), f"{p.price:.{p.places}f}", p.status.value)
        for p in agency.ask(prices.series, product.id, agency.now)
    ]


def publish(agency, **priced):
    """The next period of each product, by its code."""
    products = {p.code: p for p in agency.all(Product)}
    windows = {code: agency.window(products[code]) for code in priced}
    for code, window in windows.items():
        agency.go(max(agency.now, window.closes_at))
        agency.judge(window, priced[code])
    agency.go(max(agency.now, *(window.publishes_at for window in windows.values())))


def approve_last_correction(agency):
    agency.do(agency.admin, correcting.rule_on, agency.all(Correction)[-1].id, True, "")
    agency.go(timedelta(seconds=1))


def correct(agency, publication, price):
    given = verdicts.Verdict(rationale="Mistyped.", price=Decimal(price))
    agency.do(agency.assessor, correcting.propose, publication.id, Cause.CLERICAL, given)
    approve_last_correction(agency)


def imported(agency, **prices):
    """Each product's prices, by their day."""
    rows = [f"{day},{code},{price}" for code, own in prices.items() for day, price in own.items()]
    text = "\n".join(["date,product,price", *rows])
    source = Source("prices.csv", text.encode(), {"dates": "published"})
    portal, admin = agency.portal, agency.admin
    moving_in.carry_out(portal, admin, moving_in.prepare(portal, admin, "prices", source))


def verifies(agency):
    done = CliRunner().invoke(main, ["verify", "--data-dir", str(agency.portal.config.data_dir)])
    assert done.exit_code == 0, done.output
    return True
