"""Defining a derived price, and changing its rule."""

from datetime import date, timedelta
from graphlib import CycleError, TopologicalSorter

from sqlalchemy import func, select

from portal import words
from portal.errors import NotFound, Refusal
from portal.languages import NP_
from portal.methodology.derived import Rule
from portal.methodology.formula import Formula
from portal.models import Derivation, Product, Publication, ReferenceFigure
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.public_text import publishable
from portal.workflow.permissions import Permission
from portal.workflow.publication.derived.refreshing import refresh
from portal.workflow.publication.derived.sources import Sources
from portal.workflow.register.registering_products import Description, new_product

EARLIEST = date(1972, 1, 1)


def _check_inputs(act: Act, sources: Sources, product: Product, rule: Rule) -> None:
    field = "formula" if rule.kind == "formula" else "source"
    read = [other for code, other in sources.products.items() if rule.reads(code)]
    if rule.kind == "formula":
        known = {*sources.products, *act.db.scalars(select(ReferenceFigure.code).distinct())}
        for name in Formula(rule.formula).names:
            if name not in known:
                raise Refusal(f"No product or reference figure has the code {name}.", field)
    if not read:
        wanted = (
            f"such as {rule.contract(act.now.date())}" if rule.kind == "strip" else "that exists"
        )
        raise Refusal(f"It needs a product {wanted} among its inputs.", field)
    for other in read if rule.kind != "formula" else ():
        if other.price_unit != product.price_unit:
            raise Refusal(f"{other.code} is in {other.price_unit}, so this must be too.", field)


def _refuse_cycles(sources: Sources, field: str) -> None:
    graph = {
        product.code: [
            other.code
            for code, other in sources.products.items()
            if any(v.rule.reads(code) for v in versions)
        ]
        for product, versions in sources.derivations.items()
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as cycle:
        circle = " → ".join(reversed(cycle.args[1]))
        raise Refusal(f"A price cannot depend on itself: {circle}.", field) from None


def _add(
    act: Act, product: Product, rule: Rule, starts_on: date, reason: str, announce: bool
) -> None:
    if not EARLIEST <= starts_on <= act.now.date() + timedelta(days=3660):
        raise Refusal("Check the year of the start date.", "starts_on")
    version = Derivation(
        product=product, starts_on=starts_on, definition=rule.dump(), reason=reason
    )
    act.record(
        "methodology.derived", version, product_id=product.id, starts_on=starts_on, rule=rule.dump()
    )
    sources = Sources(act.db, act.now)
    _refuse_cycles(sources, "formula" if rule.kind == "formula" else "source")
    _check_inputs(act, sources, product, rule)
    refresh(act, sources, product, starts_on, announce)


def register_derived(
    act: Act,
    code: str,
    currency: str,
    unit: str,
    about: Description,
    rule: Rule,
    starts_on: date,
) -> Product:
    """Its history from `starts_on` is worked out at once, with no mail and no feed."""
    product = new_product(act, code, currency, unit, about)
    product.derived = True
    _add(act, product, rule, starts_on, NP_("reason", "The first version."), announce=False)
    return product


def _derived(act: Act, product_id: int) -> Product:
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    if not product.derived:
        raise NotFound()
    return product


def change_rule(act: Act, product_id: int, rule: Rule, starts_on: date, reason: str) -> None:
    product = _derived(act, product_id)
    last = act.db.scalar(
        select(func.max(Publication.day)).where(Publication.product_id == product_id)
    )
    if last and starts_on <= last:
        raise Refusal(f"It must start after {words.day(last)}, the last price.", "starts_on")
    _add(act, product, rule, starts_on, publishable(act, reason, "reason"), announce=True)


def fill_history(act: Act, product_id: int) -> None:
    """For after an import, which announces nothing."""
    product = _derived(act, product_id)
    act.record("product.history_filled", product_id=product_id)
    refresh(act, Sources(act.db, act.now), product, EARLIEST, announce=False)
