"""Registering products, and the dated versions of their methodologies."""

from dataclasses import asdict, dataclass, fields
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from sqlalchemy import select

from portal import words
from portal.errors import Refusal
from portal.languages import NP_
from portal.methodology import Methodology
from portal.methodology.disclosure import FEWEST_CONTRIBUTORS, LARGEST_SHARE
from portal.methodology.price_units import INDEX
from portal.models import (
    Edition,
    MethodologyVersion,
    Product,
    ReferenceFigure,
    StoredSchedule,
)
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.names import nameless, refuse_whole_names
from portal.workflow.permissions import Permission
from portal.workflow.register import amounts, planning, products
from portal.workflow.register.products import earliest_start, has_code, valid_code, versions_of
from portal.workflow.register.trade_units import currency_from, unit_from, usually_traded_in

YEAR = timedelta(days=365)
NAMED_NEEDS_ROWS = (
    "A named product needs a methodology that takes several prices from a company, such as "
    "survey or assessed-range."
)


@dataclass(frozen=True)
class Description:
    name: str
    specification: str
    schedule_id: int
    min_contributors: int = FEWEST_CONTRIBUTORS
    dominant_share: Decimal = LARGEST_SHARE
    logs_deals: bool = False
    traded_in: str | None = None


def _limit(product: Product, min_contributors: int, dominant_share: Decimal, logs: bool) -> None:
    if min_contributors < FEWEST_CONTRIBUTORS:
        raise Refusal(f"Give a number of {FEWEST_CONTRIBUTORS} or more.", "min_contributors")
    if not 0 < dominant_share <= LARGEST_SHARE:
        raise Refusal(f"Give a share above 0 and up to {LARGEST_SHARE}.", "dominant_share")
    product.min_contributors = min_contributors
    product.dominant_share = dominant_share
    product.logs_deals = logs


def _recorded(product: Product) -> dict[str, Any]:
    kept = {field.name: getattr(product, field.name) for field in fields(Description)}
    del kept["schedule_id"]
    return kept | {"schedule": product.schedule.name}


def free_code(act: Act, code: str, product: Product | None = None) -> str:
    code = valid_code(code)
    holder = act.db.scalar(select(Product).where(has_code(code)))
    if holder not in (None, product):
        raise Refusal(f"There is already a product with the code {code}.", "code")
    if act.db.scalar(select(ReferenceFigure.id).where(ReferenceFigure.code == code).limit(1)):
        raise Refusal(f"{code} is the code of a reference figure.", "code")
    return code


def checked_edition(act: Act, given: Edition, before: Edition | None = None) -> Edition:
    """A unit that is left as it was `before` keeps its spelling."""
    currency = currency_from(given.currency)
    unit = given.unit.strip() or ("unit" if currency == INDEX else "")
    if not (before and unit == before.unit):
        unit = unit_from(unit, currency)
    traded_in = (given.traded_in or "").strip()
    if traded_in:
        traded_in = unit_from(traded_in, "", "traded_in")
    specification = words.clean(given.specification, "specification")
    return Edition(
        refuse_whole_names(act, words.line(given.name, "name"), "name"),
        refuse_whole_names(act, specification, "specification"),
        currency,
        unit,
        None if traded_in in ("", unit) else traded_in,
    )


def new_product(act: Act, code: str, currency: str, unit: str, description: Description) -> Product:
    act.require(Permission.ADMINISTER)
    code = free_code(act, code)
    traded_in = (description.traded_in or "").strip() or usually_traded_in(unit)
    given = Edition(description.name, description.specification, currency, unit, traded_in)
    product = Product(code=code, **asdict(checked_edition(act, given)))
    product.schedule = fetch(act.db, StoredSchedule, description.schedule_id)
    product.review_due_on = act.now.date() + YEAR
    _limit(
        product, description.min_contributors, description.dominant_share, description.logs_deals
    )
    act.db.add(product)
    act.db.flush()
    act.record(
        "product.registered",
        product_id=product.id,
        code=code,
        currency=product.currency,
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
    _add_version(
        act, product, methodology, _today(act, product), NP_("reason", "The first version.")
    )
    planning.plan(act, product)
    return product


def change_disclosure(
    act: Act, product_id: int, min_contributors: int, dominant_share: Decimal, logs_deals: bool
) -> None:
    """For prices that are yet to be released."""
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    _limit(product, min_contributors, dominant_share, logs_deals)
    act.record("product.changed", product_id=product.id, **_recorded(product))


def _today(act: Act, product: Product) -> date:
    return act.now.astimezone(product.zone).date()


def _add_version(
    act: Act, product: Product, methodology: Methodology, starts_on: date, reason: str
) -> None:
    amounts.refuse(product, amounts.lacking(product, methodology))
    if product.named and not methodology.settings["several_rows"]:
        raise Refusal(NAMED_NEEDS_ROWS, "several_rows")
    version = MethodologyVersion(
        product_id=product.id,
        number=len(versions_of(act.db, product.id)) + 1,
        starts_on=starts_on,
        definition=methodology.definition(),
        reason=reason,
    )
    act.db.add(version)
    act.db.flush()
    # Before the event, so that it seals these too.
    for window in planning.unopened(act, product):
        opening_day = window.opens_at.astimezone(product.zone).date()
        window.methodology = (
            products.version_on(act.db, product.id, opening_day) or window.methodology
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
