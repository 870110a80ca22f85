"""Defining a derived price, and changing its rule."""

from datetime import date, timedelta
from graphlib import CycleError, TopologicalSorter

from sqlalchemy import func, select

from portal import words
from portal.errors import NotFound, Refusal
from portal.languages import NP_
from portal.methodology.derived import Rule
from portal.methodology.formula import parsed
from portal.methodology.price_units import INDEX, NO_CURRENCY
from portal.methodology.tracker import Tracker
from portal.models import Derivation, Product, Publication, ReferenceFigure
from portal.workflow.acts import Act, fetch
from portal.workflow.confidentiality.names import refuse_whole_names
from portal.workflow.confidentiality.public_text import publishable
from portal.workflow.permissions import Permission
from portal.workflow.publication.derived.refreshing import refresh
from portal.workflow.publication.derived.sources import Sources, missing_words
from portal.workflow.register.products import versions_of
from portal.workflow.register.registering_products import Description, new_product

EARLIEST = date(1972, 1, 1)


def _field_of(rule: Rule) -> str:
    return {"formula": "formula", "tracker": "legs"}.get(rule.kind, "source")


def _check_tracker(act: Act, sources: Sources, tracker: Tracker, age: int, starts_on: date) -> None:
    refuse_whole_names(act, tracker.legs_text, "legs")
    refuse_whole_names(act, tracker.unit, "legs_unit")
    for leg in tracker.legs:
        # One that multiplies or divides may be converting.
        for code in parsed(leg.formula).names if set("*/").isdisjoint(leg.formula) else ():
            other = sources.products.get(code)
            if other and (unit := other.edition_for(starts_on).price_unit) != tracker.unit:
                raise Refusal(
                    f"The leg {leg.name} uses {code}, which is in {unit}. The legs are in "
                    f"{tracker.unit}, so convert it.",
                    "legs",
                )
    base_day = tracker.base_day
    if not EARLIEST <= base_day <= starts_on:
        raise Refusal(
            f"The base day must be from {EARLIEST.year} up to the start date.", "base_day"
        )
    lacking = [
        (code, base_day)
        for code in tracker.names
        if not sources.latest(code, base_day, age)
        and not sources.due(code, base_day - timedelta(age), base_day)
        and (code in sources.products or base_day < act.now.date())
    ]
    if lacking:
        raise Refusal(
            f"Choose a base day on which every leg has a price. This one lacks "
            f"{', '.join(missing_words(lacking))}.",
            "base_day",
        )


def _check_inputs(act: Act, sources: Sources, product: Product, rule: Rule) -> None:
    field = _field_of(rule)
    read = [other for code, other in sources.products.items() if rule.reads(code)]
    if rule.names:
        known = {*sources.products, *act.db.scalars(select(ReferenceFigure.code).distinct())}
        for name in rule.names:
            if name not in known:
                raise Refusal(f"No product or reference figure has the code {name}.", field)
    if not read:
        wanted = (
            f"such as {rule.contract(act.now.date())}" if rule.kind == "strip" else "that exists"
        )
        raise Refusal(f"It needs a product {wanted} among its inputs.", field)
    only_adds = rule.kind == "formula" and set("*/").isdisjoint(rule.formula)
    if only_adds and all(other.price_unit != product.price_unit for other in read):
        raise Refusal(
            f"{read[0].code} is in {read[0].price_unit}, and the formula does not convert it to "
            f"{product.price_unit}.",
            field,
        )
    for other in read if rule.kind not in ("formula", "tracker", "tonnage") else ():
        if other.price_unit != product.price_unit:
            how = f" Give {NO_CURRENCY} for no currency." if other.currency == NO_CURRENCY else ""
            raise Refusal(
                f"{other.code} is in {other.price_unit}, so this must be too.{how}", field
            )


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
    _refuse_cycles(sources, _field_of(rule))
    _check_inputs(act, sources, product, rule)
    if rule.tracker:
        _check_tracker(act, sources, rule.tracker, rule.days, starts_on)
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


def register_tracker(
    act: Act, code: str, about: Description, rule: Rule, starts_on: date
) -> Product:
    return register_derived(act, code, INDEX, "", about, rule, starts_on)


def register_tonnage(act: Act, source_id: int, code: str, name: str, starts_on: date) -> Product:
    act.require(Permission.ADMINISTER)
    source = fetch(act.db, Product, source_id)
    if source.derived or source.practice:
        raise NotFound()
    if not any(version.rules.asks_volume for version in versions_of(act.db, source.id)):
        raise Refusal(f"The methodology of {source.code} asks for no volumes.")
    for other, versions in Sources(act.db, act.now).derivations.items():
        rule = versions[-1].rule
        if other.active and rule.kind == "tonnage" and rule.source in source.codes:
            raise Refusal(
                f"Its tonnage is already published, as {other.code}. To start again, discontinue "
                "that first."
            )
    specification = (
        f"The total volume behind each price of {source.name}, to two significant figures."
    )
    about = Description(name, specification, source.schedule_id)
    rule = Rule("tonnage", source=source.code)
    return register_derived(act, code, NO_CURRENCY, source.volume_unit, about, rule, starts_on)


def _derived(act: Act, product_id: int) -> Product:
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    if not product.derived:
        raise NotFound()
    return product


def change_rule(act: Act, product_id: int, rule: Rule, starts_on: date, reason: str) -> None:
    product = _derived(act, product_id)
    kinds = {rule.kind, Sources(act.db, act.now).derivations[product][-1].rule.kind}
    if "tonnage" in kinds:
        raise Refusal("A tonnage has no rule to change. It can be discontinued.")
    if "tracker" in kinds and len(kinds) > 1:
        raise Refusal("A tracker stays one, and no other price becomes one.", "kind")
    last = act.db.scalar(
        select(func.max(Publication.period_end)).where(Publication.product_id == product_id)
    )
    if last and starts_on <= last:
        raise Refusal(
            f"It must start after {words.day(last)}, the last day that has been priced.",
            "starts_on",
        )
    _add(act, product, rule, starts_on, publishable(act, reason, "reason"), announce=True)


def fill_history(act: Act, product_id: int) -> None:
    """For after an import, which announces nothing."""
    product = _derived(act, product_id)
    act.record("product.history_filled", product_id=product_id)
    refresh(act, Sources(act.db, act.now), product, EARLIEST, announce=False)
