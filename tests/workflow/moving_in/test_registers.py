from datetime import date
from decimal import Decimal

import pytest

from portal.errors import Forbidden, Refusal
from portal.models import AccountLink, AuditEvent, Contributor, Mail, Product, User
from portal.operations.verification import verify_database
from portal.workflow import moving_in
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.moving_in import carry_out
from portal.workflow.register.contributors import product_ids_of
from tests.workflow.moving_in.builders import bring_in, prepare, problems

PRODUCTS = (
    "Code,Name,Specification,Currency,Unit,Schedule,Methodology,Settings\n"
    "HRC,Hot-rolled coil,At the mill,USD,short ton,us-weekly,,cap=0.25; min_lot=50\n"
    "ore,Iron ore,62% fines,usd,tonne,Singapore-daily,tiered-vwap,\n"
)
COMPANIES = (
    "Company,Side,Products,Agreement signed,Contact,E-mail\n"
    "Aldgrove Steel,Producer,HRC; Iron ore,2024-05-17,Pat Lee,pat@aldgrove.example\n"
    "ALDGROVE STEEL,,,,Kim Roe,Kim@aldgrove.example\n"
    "Brimwick,consumers,HRC,,,\n"
)


def test_a_preview_changes_nothing(agency):
    events = len(agency.all(AuditEvent))
    assert prepare(agency, "products", PRODUCTS).plan.sentence == "To add: 2 products."
    assert (agency.all(Product), len(agency.all(AuditEvent))) == ([], events)
    assert verify_database(agency.portal.database).faults == []


def test_products_and_contributors_come_in_once_and_nobody_is_invited(agency):
    bring_in(agency, "products", PRODUCTS)
    assert bring_in(agency, "contributors", COMPANIES).adds == "2 contributors and 2 people"
    assert agency.window().rules.settings["cap"] == Decimal("0.25")
    first, second = agency.all(Contributor)
    assert (first.agreement_signed_on, second.side) == (date(2024, 5, 17), "consumer")
    assert len(agency.ask(product_ids_of, first.id)) == 2
    assert len(agency.all(User, User.contributor_id == first.id)) == 2
    assert agency.all(Mail) == agency.all(AccountLink) == []

    events = len(agency.all(AuditEvent))
    again = bring_in(agency, "products", PRODUCTS), bring_in(agency, "contributors", COMPANIES)
    assert [(plan.new, plan.same) for plan in again] == [(0, 2), (0, 3)]
    assert len(agency.all(AuditEvent)) == events
    assert verify_database(agency.portal.database).faults == []


def test_every_faulty_row_is_named_and_none_of_the_file_is_imported(agency):
    bring_in(agency, "products", PRODUCTS)
    bring_in(agency, "contributors", COMPANIES)
    text = (
        "Company,Side,Products,Contact,Email\n"
        "Corvane,producer,HRC,Al Day,not an address\n"
        "Brimwick,producer,,,\n"
        "Dunhollow,producer,Rebar,,\n"
        "Eskerby,producer,HRC,Pat Lee,pat@aldgrove.example\n"
        "Brimwick,,ORE,,\n"
        "Farrowdale,miller,,,\n"
        "Glenmorrow,producer,HRC,,\n"
    )
    prepared = prepare(agency, "contributors", text)
    assert [(p.line, p.column) for p in prepared.plan.table.problems] == list(
        enumerate(["Email", "Side", "Products", "Email", "Products", "Side"], 2)
    )
    with pytest.raises(Refusal, match="6 invalid rows"):
        carry_out(agency.portal, agency.admin, prepared)
    assert len(agency.all(Contributor)) == 2
    carry_out(agency.portal, agency.admin, prepared, skip_invalid=True)
    assert [company.name for company in agency.all(Contributor)[2:]] == ["Glenmorrow"]
    assert verify_database(agency.portal.database).faults == []


def test_a_product_that_differs_from_the_stored_one_is_a_conflict(agency):
    bring_in(agency, "products", PRODUCTS)
    changed = PRODUCTS.replace("0.25", "0.3").replace("tonne", "lb")
    assert problems(agency, "products", changed) == [
        "line 2, column “Methodology”: HRC is already there with another methodology or other "
        "settings",
        "line 3, column “Unit”: ORE is already there with another unit: tonne",
    ]


def test_only_an_administrator_may_import(agency):
    with pytest.raises(Forbidden):
        moving_in.prepare(agency.portal, agency.assessor, "products", Source("", b"", {}))


@pytest.mark.parametrize(
    ("written", "stored"),
    [("Short Tons", "USD/short ton"), ("$/MT", "USD/tonne"), ("USD per MMBtu", "USD/MMBtu")],
)
def test_a_unit_is_stored_as_the_portal_spells_it(agency, written, stored):
    text = "Code,Name,Spec,Currency,Unit,Schedule,Settings\n"
    text += f"AB,Ab,Any,USD,{written},us-weekly,near=1\n"
    bring_in(agency, "products", text)
    assert [product.price_unit for product in agency.all(Product)] == [stored]
    assert bring_in(agency, "products", text).same == 1


def test_a_unit_in_another_currency_is_refused(agency):
    text = "Code,Name,Spec,Currency,Unit,Schedule\nAB,Ab,Any,USD,€/MT,us-weekly\n"
    assert problems(agency, "products", text) == ["line 2, column “Unit”: “€/MT” is not in USD"]


def test_an_address_book_comes_in_with_its_own_headers_and_spellings(agency):
    bring_in(agency, "products", PRODUCTS)
    text = (
        "Company;Side;Products;Date signed;Name;E-mail\n"
        "Brimwick, Inc.;consumer;HRC / ORE;17.05.2024;Pat Lee;pat@brimwick.example\n"
        "Brimwick Inc;;;;Kim Roe;kim@brimwick.example\n"
    )
    plan = bring_in(agency, "contributors", text, columns={"contributor": "Company"})
    assert plan.adds == "1 contributor and 2 people"
    assert plan.summary[0][2:4] == ["HRC, ORE", "17 May 2024"]
