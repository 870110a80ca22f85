"""Importing contributors and their people. A company has a row for each person."""

import re
from dataclasses import replace
from functools import partial

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.model import Field, Row, Table
from portal.intake.tables import synonyms
from portal.intake.tables.overlooked_columns import holds_dates
from portal.models import Contributor, Mandate, Product, Role, Side, User
from portal.workflow.access.managing_people import add_person
from portal.workflow.access.people import valid_address
from portal.workflow.acts import Act
from portal.workflow.collection.uploads.fields import folded
from portal.workflow.collection.uploads.rows import ProductNames
from portal.workflow.moving_in.company_names import CompanyNames
from portal.workflow.moving_in.periods import product_names
from portal.workflow.moving_in.plans import Job, Plan, refuse_difference, rehearse
from portal.workflow.register.contributors import product_ids_of
from portal.workflow.register.registering_contributors import Company, register_contributor

FIELDS = (
    Field("contributor", synonyms=(*synonyms.CONTRIBUTOR, "name", "organisation", "organization")),
    Field("side", synonyms=("market side", "side of the market", "category", "type"), blank=True),
    Field("products", required=False, synonyms=("product", "product codes")),
    Field(
        "agreement",
        "date",
        required=False,
        synonyms=(
            "agreement signed",
            "agreement signed on",
            "agreement date",
            "signed",
            "signed on",
            "date signed",
        ),
        looks_like=holds_dates,
    ),
    Field(
        "person",
        required=False,
        synonyms=("contact", "contact name", "contact person", "name", "full name"),
    ),
    Field(
        "email",
        required=False,
        synonyms=("mail", "mail address", "email address"),
        looks_like=lambda header, texts: any("@" in text for text in texts),
    ),
    Field("locale", required=False, loose=False),
    Field("language", required=False, loose=False),
)


def _side(word: str | None) -> Side:
    try:
        return Side(folded(word or "").removesuffix("s"))
    except ValueError:
        fault = f"{quote(word)} is not a side" if word else "The side is missing"
        raise Refusal(f"{fault}: use {', '.join(Side)}.", "side") from None


def _products(names: ProductNames, text: str | None) -> list[Product]:
    # A product's name may have a comma of its own.
    if text and (whole := names.find(text)):
        return [whole]
    found = []
    for word in filter(None, map(str.strip, re.split("[,;|]| / ", text or ""))):
        product = names.find(word)
        if product is None:
            raise Refusal(f"There is no product {quote(word)}. Import products first.", "products")
        found.append(product)
    return found


def _compare(act: Act, company: Contributor, row: Row, products: list[Product]) -> None:
    """Only what the row states: a company's later rows need not repeat its first."""
    if side := row.values["side"]:
        refuse_difference(company.name, "side", company.side, _side(side))
    if signed := row.values["agreement"]:
        refuse_difference(company.name, "agreement", company.agreement_signed_on, signed)
    own = product_ids_of(act.db, company.id) if products else []
    if others := [product.code for product in products if product.id not in own]:
        raise Refusal(f"{company.name} is already there without {', '.join(others)}.", "products")


def _add_person(act: Act, company: Contributor, row: Row) -> str | None:
    name, email, locale = (row.values[field] for field in ("person", "email", "locale"))
    if not (name or email):
        return None
    if not (name and email):
        raise Refusal("A person needs a name and a mail address.", "email" if name else "person")
    email = valid_address(email)
    if user := act.db.scalar(select(User).where(User.email == email)):
        if act.db.get(Mandate, (user.id, company.id)) is None:
            raise Refusal(f"{email} already has an account, and not at {company.name}.", "email")
        refuse_difference(email, "person", user.name, name)
        return None
    add_person(
        act, name, email, Role.PROVIDER, company.id, locale or "en_US", row.values["language"]
    )
    return f"{name}, {email}"


def _register(names: ProductNames, act: Act, row: Row) -> list[str] | None:
    given = row.values
    name = given["contributor"]
    products = _products(names, given["products"])
    signed = given["agreement"]
    if company := CompanyNames(act.db).find(name):
        name = company.name
        _compare(act, company, row, products)
        person = _add_person(act, company, row)
        return [name, "", "", "", person] if person else None
    side = _side(given["side"])
    company = register_contributor(
        act, Company(name, side, [product.id for product in products], signed)
    )
    codes = ", ".join(product.code for product in products) or "None"
    agreement = words.day(signed) if signed else "Not signed"
    return [name, side.value, codes, agreement, _add_person(act, company, row) or ""]


def plan(job: Job, table: Table) -> Plan:
    names = product_names(job.db)
    made = rehearse(job, table, partial(_register, names))
    # Only a new company's line gives a side.
    companies = sum(1 for _, side, *_ in made.summary if side)
    people = sum(1 for *_, person in made.summary if person)
    if people:
        table.notes.append("Nobody is invited. Send each person a link from their page.")
    adds = words.count(companies, "contributor"), words.count(people, "person", "people")
    headings = "Contributor", "Side", "Products", "Agreement", "Person"
    return replace(made, adds=" and ".join(adds), headings=headings)
