"""Importing products, a row for each."""

from dataclasses import replace
from typing import Any

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.folding import fold
from portal.intake.cells import quote
from portal.intake.model import Field, Row, Table
from portal.methodology import DEFAULT, Methodology, preset
from portal.models import Product, StoredSchedule
from portal.workflow.acts import Act
from portal.workflow.moving_in.plans import Job, Plan, refuse_difference, rehearse
from portal.workflow.register import catalogue
from portal.workflow.register.products import versions_of
from portal.workflow.register.registering_products import Description, register_product
from portal.workflow.register.trade_units import currency_from, unit_from

FIELDS = (
    Field("code", synonyms=("product code", "product id", "symbol", "ticker")),
    Field("name", synonyms=("product name", "product", "title")),
    Field("specification", synonyms=("spec", "description")),
    Field("currency", synonyms=("ccy",)),
    Field("unit", synonyms=("uom", "unit of measure"), blank=True),
    Field("volume_unit", required=False, synonyms=("traded in",), loose=False),
    Field("schedule", synonyms=("calendar",)),
    Field("methodology", required=False, synonyms=("method", "preset")),
    Field("settings", required=False, loose=False),
)


def _schedule(act: Act, name: str) -> StoredSchedule:
    every = act.db.scalars(select(StoredSchedule).order_by(StoredSchedule.name)).all()
    for schedule in sorted(every, key=lambda schedule: schedule.name != name):
        if fold(schedule.name) == fold(name):
            return schedule
    names = ", ".join(schedule.name for schedule in every)
    raise Refusal(f"There is no schedule {quote(name)}. There are: {names}.", "schedule")


def _methodology(name: str | None, settings: str | None) -> Methodology:
    try:
        rules = preset((name or DEFAULT).lower())
    except Refusal as refusal:
        raise Refusal(refusal.message, "methodology") from None
    pairs = [pair.partition("=") for pair in (settings or "").split(";") if pair.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise Refusal("Give the settings as KEY=VALUE, with semicolons between them.", "settings")
    given = {key.strip(): value.strip() for key, _, value in pairs}
    try:
        return rules.changed(given).stating(given)
    except Refusal as refusal:
        raise Refusal(refusal.message, "settings") from None


def _rules_of(rules: Methodology) -> dict[str, Any]:
    """Whether an amount was stated or left to its default makes no other methodology."""
    return rules.changed({"own_amounts": False}).definition()


def _compare(act: Act, product: Product, row: Row, rules: Methodology) -> None:
    given = row.values | {
        "name": words.line(row.values["name"], "name"),
        "currency": currency_from(row.values["currency"]),
    }
    for field in ("name", "currency"):
        refuse_difference(product.code, field, getattr(product, field), given[field])
    if given["unit"] not in (None, product.unit):
        refuse_difference(
            product.code, "unit", product.unit, unit_from(given["unit"], given["currency"])
        )
    if given["volume_unit"]:
        said = unit_from(given["volume_unit"], "", "volume_unit")
        refuse_difference(product.code, "volume_unit", product.traded_in or product.unit, said)
    stored = " ".join(product.specification.split())
    refuse_difference(product.code, "specification", stored, given["specification"])
    schedule = _schedule(act, given["schedule"])
    refuse_difference(product.code, "schedule", product.schedule.name, schedule.name)
    had = [] if product.derived else versions_of(act.db, product.id)
    stated = given["methodology"] or given["settings"]
    if stated and _rules_of(rules) not in (_rules_of(version.rules) for version in had):
        raise Refusal(
            f"{product.code} is already there with another methodology or other settings.",
            "methodology",
        )


def _register(act: Act, row: Row) -> list[str] | None:
    given = row.values
    rules = _methodology(given["methodology"], given["settings"])
    if stored := catalogue.product_with_code(act.db, given["code"].upper()):
        _compare(act, stored, row, rules)
        return None
    schedule = _schedule(act, given["schedule"])
    description = Description(
        given["name"], given["specification"], schedule.id, traded_in=given["volume_unit"]
    )
    unit = given["unit"] or ""
    try:
        product = register_product(act, given["code"], given["currency"], unit, description, rules)
    except Refusal as refusal:
        if refusal.field not in rules.declared:
            raise
        how = f"Write it in a column named settings, as {refusal.field}=VALUE."
        raise Refusal(f"{refusal.message} {how}", "settings") from None
    method = f"{rules.name} ({given['settings']})" if given["settings"] else rules.name
    units = product.price_unit + (f", in {product.volume_unit}" if product.traded_in else "")
    return [product.code, product.name, units, schedule.name, method]


def plan(job: Job, table: Table) -> Plan:
    made = rehearse(job, table, _register)
    headings = ("Code", "Name", "Unit", "Schedule", "Methodology")
    return replace(made, adds=words.count(made.new, "product"), headings=headings)
