"""Publishing derived prices when their inputs publish, and correcting them when those are."""

from collections.abc import Mapping
from datetime import date, timedelta

from sqlalchemy import delete, select

from portal.languages import NP_, pgettext
from portal.methodology.derived import Rule, Term, dump_working, load_working
from portal.models import Basis, Gap, Product, Publication, Status
from portal.workflow.acts import Act
from portal.workflow.publication.derived.sources import Sources, missing_words
from portal.workflow.publication.releasing import publish, withdraw
from portal.workflow.standing import prices

_LONGEST_PERIOD = timedelta(days=366)


def _publication(
    act: Act, product: Product, day: date, rule: Rule, terms: list[Term], stands: Publication | None
) -> Publication | None:
    """None if it would say what already stands."""
    price, low, high = rule.work_out(terms)
    settled = stands is not None and stands.status != Status.PROVISIONAL
    if any(term.provisional for term in terms):
        status = Status.PROVISIONAL
    elif settled:
        status = Status.CORRECTED
    else:
        status = Status.FINAL
    same = stands is not None and (stands.price, stands.low, stands.high) == (price, low, high)
    if same and (settled or status == Status.PROVISIONAL):
        return None
    notes = []
    if rule.kind == "strip":
        notes.append(pgettext("explanation", "This is %(code)s.", code=terms[0].code))
    if status == Status.CORRECTED:
        notes.append(pgettext("explanation", "An input was corrected."))
    first, last = rule.period(day)
    return Publication(
        product_id=product.id,
        day=day,
        period_start=first,
        period_end=last,
        published_at=act.now,
        status=status,
        basis=Basis.DERIVED,
        price=price,
        low=low,
        high=high,
        places=rule.places,
        rationale=" ".join(notes) or None,
        working=dump_working(rule, terms),
    )


def _withdraw_baseless(act: Act, sources: Sources, standing: dict[date, Publication]) -> None:
    """An average goes on with the prices that are left. A formula needs every one."""
    baseless = []
    for price in standing.values():
        if price.working:
            rule, used = load_working(price.working)
            left = sources.again(used)
            if not left or (len(left) < len(used) and rule.kind == "formula"):
                baseless.append(price)
    withdraw(
        act, baseless, pgettext("explanation", "A price that it was derived from was withdrawn.")
    )
    for price in baseless:
        del standing[price.day]


def _was_withdrawn(act: Act, product: Product, day: date, stands: Publication | None) -> bool:
    """Such a price is not awaited: its input may never come back."""
    versions = select(Publication.id).filter_by(product_id=product.id, day=day)
    return stands is None and act.db.scalar(versions.limit(1)) is not None


def refresh(
    act: Act, sources: Sources, product: Product, since: date, announce: bool = True
) -> None:
    """Bring every price of `product` from `since` into line with its inputs."""
    today = act.now.astimezone(product.zone).date()
    standing = {row.day: row for row in prices.series(act.db, product.id, act.now, since)}
    act.db.execute(delete(Gap).where(Gap.product_id == product.id, Gap.day >= since))
    _withdraw_baseless(act, sources, standing)
    for day, rule in sources.days_of(product, since, today + _LONGEST_PERIOD):
        stands = standing.get(day)
        missing: list[tuple[str, date]] = []
        if stands and stands.status != Status.PROVISIONAL:
            if stands.working is None:
                continue
            rule, used = load_working(stands.working)
            terms = sources.again(used)
        elif product.active or stands:
            terms, missing = sources.gather(product, rule, day)
        else:
            continue
        lacking = missing_words([(code, due) for code, due in missing if due <= today])
        if not stands and (strangers := sources.in_other_units(product, day, terms)):
            # Prices from before the rule's unit are left out. Later ones need a new rule.
            terms = [term for term in terms if term not in strangers]
            if rule.kind in ("formula", "strip") or not terms or strangers[-1].day > terms[0].day:
                lacking = [
                    pgettext(
                        "gap",
                        "a rule for the new currency or unit of %(code)s",
                        code=strangers[-1].code,
                    )
                ]
                terms = []
        try:
            new = (
                None
                if missing or not terms
                else _publication(act, product, day, rule, terms, stands)
            )
        except ZeroDivisionError:
            new = None
            lacking = [NP_("gap", "a divisor that is not zero")]
        if lacking and not _was_withdrawn(act, product, day, stands):
            act.db.add(Gap(product_id=product.id, day=day, missing=lacking))
        if new:
            publish(act, new, announce=announce)


def follow(act: Act, changed: Mapping[str, date]) -> None:
    """`changed` has the earliest day on which each code's price or figure is new."""
    sources = Sources(act.db, act.now)
    changed = {
        alias: day
        for code, day in changed.items()
        for alias in (sources.products[code].codes if code in sources.products else [code])
    }
    for product, versions in sources.derivations.items():
        rules = [version.rule for version in versions]
        if days := [day for code, day in changed.items() if any(r.reads(code) for r in rules)]:
            refresh(act, sources, product, min(days))
