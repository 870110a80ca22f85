"""A product can be mended or changed, and its past is shown as it stood."""

import json
from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import update

from portal.errors import Refusal
from portal.methodology.derived import Rule
from portal.models import Basis, Edition, Gap, Product, Publication
from portal.operations.verification import verify_database
from portal.workflow.assessment import approving
from portal.workflow.assessment.verdicts import Verdict
from portal.workflow.governance.amending_products import change_code, change_edition
from portal.workflow.publication.derived import defining
from portal.workflow.register.registering_products import Description
from tests.operations.builders import verify_pack
from tests.web.api.builders import Program, subscriber, token_for
from tests.web.desks import opened

OLD = "Commercial quality, at the mill."
IN_EUROS = Edition("Hot-rolled coil", OLD, "EUR", "tonne")


def edit_form(site, agency):
    return site(agency.admin).get("/admin/products/1").click("Edit")


def derive(agency, code, rule):
    about = Description(code, "Derived.", agency.all(Product)[0].schedule_id)
    given = code, "USD", "short ton", about, rule, date(2026, 3, 1)
    return agency.do(agency.admin, defining.register_derived, *given)


def prices_of(agency, product):
    return [row.price for row in agency.all(Publication, Publication.product_id == product.id)]


def test_before_it_has_data_a_product_is_simply_mended(agency, site):
    agency.product("HCR")
    assert "three letters" in edit_form(site, agency).press("Save", currency="cash").text
    page = edit_form(site, agency).press("Save", currency="eur", unit="tonne")
    page.click("Change the code").press("Save", code="hrc")
    assert (agency.window().edition.price_unit, agency.all(Product)[0].codes) == (
        "EUR/tonne",
        ["HRC"],
    )
    assert agency.mails("notice_to_users") == []
    assert agency.product("HCR").id == 2
    assert verify_database(agency.portal.database).faults == []


def test_a_new_specification_starts_with_a_period_and_is_announced(agency, site):
    product, provider = agency.product(), agency.provider()
    reader = subscriber(agency, product)
    agency.week({provider: ("850", "100")})
    opened(agency)
    form, change = edit_form(site, agency), {"specification": "3 mm.", "reason": "Mills changed."}
    early = form.press("Save", change, starts_on="2026-03-14")
    assert "It can start on 15 Mar 2026 at the earliest" in early.text
    assert "Saved, and announced" in form.press("Save", change).text
    assert "Nothing was changed" in edit_form(site, agency).press("Save", change).text
    assert OLD in site(provider).get("/provider/").text
    told = site(reader).get("/notices/1").text
    assert "From the period that starts on 15 Mar 2026: The specification is: 3 mm." in told
    assert {provider.id, reader.id} <= {mail.user_id for mail in agency.mails("notice_to_users")}

    for price in ("851", "852"):
        agency.week({provider: (price, "100")})
    assert "3 mm." in site(reader).get("/prices/HRC").text
    for path in ("/prices/HRC?as_of=2026-03-20", "/prices/HRC/on/2026-03-11"):
        page = site(reader).get(path).text
        assert (OLD in page, "3 mm." in page) == (True, False)
    items = Program(site.app, token_for(agency, reader)).read("/products/HRC/prices")["items"]
    assert [item["specification"] for item in items] == ["3 mm.", OLD, OLD]


def test_a_change_that_has_not_started_can_be_called_off(agency, site):
    product = agency.product()
    agency.week({agency.provider(): ("850", "100")})
    for edition in (IN_EUROS, product.latest_edition):
        agency.do(agency.admin, change_edition, 1, edition, date(2026, 3, 12), "We think so.")
    assert agency.all(Product)[0].editions == [(None, product.latest_edition)]
    notice = site(agency.admin).get("/notices/2").text
    assert "A change to Hot-rolled coil is called off" in notice
    assert "It would have been: Prices are in EUR/tonne" in notice


def test_each_price_keeps_its_unit_and_none_is_compared_across_a_change(agency, site, tmp_path):
    product, provider = agency.product(), agency.provider()
    delivered = derive(agency, "DEL", Rule("formula", "HRC + 25"))
    agency.week({provider: ("850", "100")})
    agency.do(agency.admin, change_edition, 1, IN_EUROS, date(2026, 3, 8), "The market moved.")
    window = agency.to_review({provider: ("500", "900")})
    assert [outcome.flags for outcome in agency.proposal(window).outcomes] == [()]
    with pytest.raises(Refusal, match="no earlier price to roll over"):
        agency.on(agency.assessor, approving.approve, window, Verdict(Basis.ROLLED_OVER, "Thin."))
    agency.release(window)
    agency.go(window.publishes_at)

    reader = site(subscriber(agency, product))
    rows = reader.get("/prices/HRC/history.csv").response.text.splitlines()[1:]
    assert [row.split(",")[4:9] for row in rows] == [
        ["850.00", "", "", "USD", "short ton"],
        ["500.00", "", "", "EUR", "tonne"],
    ]
    assert "350" not in reader.get("/prices/").text + reader.get("/prices/HRC").text
    assert prices_of(agency, delivered) == [875]
    assert agency.all(Gap)[0].missing == ["a rule for the new currency or unit of HRC"]

    assert verify_database(agency.portal.database).faults == []
    path = tmp_path / "pack.json"
    pack = site(agency.admin).get("/records/packs/1").response.json
    for currency, is_sound in (("USD", True), ("EUR", False)):
        pack["product"]["currency"] = currency
        path.write_text(json.dumps(pack))
        assert (verify_pack(path).faults == []) == is_sound
    with agency.portal.database.write() as db:
        db.execute(update(Product).values(earlier_editions=None))
    assert verify_database(agency.portal.database).faults != []


def test_an_old_code_still_works_and_is_never_given_away(agency, site):
    product, provider = agency.product(), agency.provider()
    delivered = derive(agency, "DEL", Rule("formula", "HRC + 25"))
    agency.do(agency.admin, change_code, product.id, "COIL")
    agency.week({provider: ("850", "100")})
    program = Program(site.app, token_for(agency, provider))
    assert [item["product"] for item in program.read("/products/HRC/prices")["items"]] == ["COIL"]
    assert len(program.read("/submissions", product="HRC")["items"]) == 1
    assert prices_of(agency, delivered) == [Decimal(875)]
    with pytest.raises(Refusal, match="already a product with the code HRC"):
        agency.product("HRC")
