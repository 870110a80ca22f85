"""Registering products, and the dated versions of their methodologies."""

from dataclasses import dataclass, fields
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from babel.numbers import is_currency
from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.methodology import Methodology
from portal.methodology.disclosure import FEWEST_CONTRIBUTORS, LARGEST_SHARE
from portal.models import (
    MethodologyVersion,
    Product,
    ReferenceFigure,
    StoredSchedule,
)
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.names import nameless, refuse_whole_names
from portal.workflow.permissions import Permission
from portal.workflow.register import amounts, planning, products
from portal.workflow.register.products import earliest_start, valid_code, versions_of

YEAR = timedelta(days=365)


@dataclass(frozen=True)
class Description:
    """What can be changed later. The code, currency and unit cannot: prices rest on them."""

    name: str
    specification: str
    schedule_id: int
    min_contributors: int = FEWEST_CONTRIBUTORS
    dominant_share: Decimal = LARGEST_SHARE
    logs_deals: bool = False


def _describe(act: Act, product: Product, description: Description) -> None:
    if description.min_contributors < FEWEST_CONTRIBUTORS:
        raise Refusal(f"Give a number of {FEWEST_CONTRIBUTORS} or more.", "min_contributors")
    if not 0 < description.dominant_share <= LARGEST_SHARE:
        raise Refusal(f"Give a share above 0 and up to {LARGEST_SHARE}.", "dominant_share")
    specification = words.clean(description.specification, "specification")
    product.name = refuse_whole_names(act, words.line(description.name, "name"), "name")
    product.specification = refuse_whole_names(act, specification, "specification")
    product.min_contributors = description.min_contributors
    product.dominant_share = description.dominant_share
    product.logs_deals = description.logs_deals


def _recorded(product: Product) -> dict[str, Any]:
    kept = {field.name: getattr(product, field.name) for field in fields(Description)}
    del kept["schedule_id"]
    return kept | {"schedule": product.schedule.name}


def new_product(act: Act, code: str, currency: str, unit: str, description: Description) -> Product:
    act.require(Permission.ADMINISTER)
    code = valid_code(code)
    currency = currency.strip().upper()
    if act.db.scalar(select(Product.id).where(Product.code == code)):
        raise Refusal(f"There is already a product with the code {code}.", "code")
    if act.db.scalar(select(ReferenceFigure.id).where(ReferenceFigure.code == code).limit(1)):
        raise Refusal(f"{code} is the code of a reference figure.", "code")
    if currency == "RMB":
        raise Refusal("The renminbi’s code is CNY.", "currency")
    if currency != "%" and not is_currency(currency):
        raise Refusal("Give a currency’s three letters, such as USD, or % for a rate.", "currency")
    product = Product(code=code, currency=currency, unit=words.line(unit, "unit", most=30))
    product.schedule = fetch(act.db, StoredSchedule, description.schedule_id)
    product.review_due_on = act.now.date() + YEAR
    _describe(act, product, description)
    act.db.add(product)
    act.db.flush()
    act.record(
        "product.registered",
        product_id=product.id,
        code=code,
        currency=currency,
        unit=product.unit,
        **_recorded(product),
    )
    return product


def register_product(
    act: Act,
    code: str,
    currency: str,
    unit: str,
    description: Description,
    methodology: Methodology,
) -> Product:
    product = new_product(act, code, currency, unit, description)
    _add_version(act, product, methodology, _today(act, product), "The first version.")
    planning.plan(act, product)
    return product


def change_product(act: Act, product_id: int, description: Description) -> None:
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    _describe(act, product, description)
    act.record("product.changed", product_id=product.id, **_recorded(product))


def _today(act: Act, product: Product) -> date:
    return act.now.astimezone(product.zone).date()


def _add_version(
    act: Act, product: Product, methodology: Methodology, starts_on: date, reason: str
) -> None:
    amounts.refuse(product, amounts.lacking(product, methodology))
    version = MethodologyVersion(
        product_id=product.id,
        number=len(versions_of(act.db, product.id)) + 1,
        starts_on=starts_on,
        definition=methodology.definition(),
        reason=reason,
    )
    act.record(
        "methodology.added",
        version,
        product_id=product.id,
        version=version.number,
        starts_on=starts_on,
        reason=reason,
    )


def change_methodology(
    act: Act, product_id: int, methodology: Methodology, starts_on: date, reason: str
) -> None:
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    earliest = earliest_start(act.db, product, act.now)
    if starts_on < earliest:
        raise Refusal(
            f"A new version can start on {words.day(earliest)} at the earliest. Rules never "
            "change for a window that has opened.",
            "starts_on",
        )
    _add_version(act, product, methodology, starts_on, nameless(act, reason, "reason"))
    for window in planning.unopened(act, product):
        version = products.version_on(
            act.db, product.id, window.opens_at.astimezone(product.zone).date()
        )
        if version is not None:
            window.methodology = version
