"""Publishing derived prices when their inputs publish, and correcting them when those are."""

from collections.abc import Mapping
from datetime import date, timedelta

from sqlalchemy import delete, select

from portal import words
from portal.languages import NP_, pgettext
from portal.methodology.derived import Rule, Term, dump_working, load_working
from portal.methodology.exact import decimals
from portal.methodology.price_units import NO_CURRENCY
from portal.methodology.tracker import NoShares
from portal.models import Basis, Gap, Product, Publication, Status
from portal.workflow.acts import Act
from portal.workflow.publication.derived.sources import Sources, missing_words
from portal.workflow.publication.derived.tracker_inputs import TrackerInputs
from portal.workflow.publication.releasing import publish, withdraw
from portal.workflow.register.trade_units import unit_from
from portal.workflow.standing import prices

_FURTHEST = timedelta(days=3 * 366)  # a year's average that lags by a year is dated within this


def _publication(
    act: Act, product: Product, day: date, rule: Rule, terms: list[Term], stands: Publication | None
) -> Publication | None:
    """None if it would say what already stands."""
    price, low, high = rule.work_out(terms)
    explanation = rule.explanation(terms)
    settled = stands is not None and stands.status != Status.PROVISIONAL
    if any(term.provisional for term in terms):
        status = Status.PROVISIONAL
    elif settled:
        status = Status.CORRECTED
    else:
        status = Status.FINAL
    said = stands and (stands.price, stands.low, stands.high, stands.explanation)
    same = said == (price, low, high, explanation)
    if same and (settled or status == Status.PROVISIONAL):
        return None
    notes = []
    if rule.kind == "strip":
        notes.append(pgettext("explanation", "This is %(code)s.", code=terms[0].code))
    if rule.lag:
        averaged = words.period(*rule.averaged(day))
        notes.append(pgettext("explanation", "This is the mean for %(period)s.", period=averaged))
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
        explanation=explanation,
        working=dump_working(rule, terms),
    )


def _refresh_tonnage(
    act: Act, sources: Sources, product: Product, since: date, announce: bool
) -> None:
    """Each figure goes out once and is never corrected: two would differ by someone's point."""
    version = sources.derivations[product][-1]
    rule = version.rule
    shown = {row.day for row in prices.series(act.db, product.id, act.now, since)}
    found = sources.tonnages(rule, max(since, version.starts_on), date.max)
    for day, (price, total) in sorted(found.items()):
        if total is None or day in shown or not product.active:
            continue
        unit = price.edition.volume_unit
        own = product.edition_for(price.period_start).price_unit
        if unit_from(own, NO_CURRENCY) != unit_from(unit, NO_CURRENCY):
            lacking = pgettext("gap", "a change of its unit to %(unit)s", unit=unit)
            act.db.add(Gap(product_id=product.id, day=day, missing=[lacking]))
            continue
        new = Publication(
            product_id=product.id,
            day=day,
            period_start=price.period_start,
            period_end=price.period_end,
            published_at=act.now,
            status=Status.FINAL,
            basis=Basis.DERIVED,
            price=total,
            places=decimals(total),
            working=dump_working(rule, [Term(rule.source, day, total)]),
        )
        publish(act, new, announce=announce)


def _essential(rule: Rule, day: date, terms: list[Term]) -> list[Term]:
    """The inputs without any of which there is no price."""
    if rule.tracker:
        return [term for term in terms if term.used_on in (day, rule.tracker.base_day)]
    return terms if rule.kind in ("formula", "strip") else []


def _withdraw_baseless(act: Act, sources: Sources, standing: dict[date, Publication]) -> None:
    """An average goes on with the prices that are left. A formula needs every one."""
    baseless = []
    for price in standing.values():
        if price.working:
            rule, used = load_working(price.working)
            left = sources.again(used)
            if not left or len(_essential(rule, price.day, left)) < len(
                _essential(rule, price.day, used)
            ):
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
    rules = [version.rule for version in sources.derivations[product]]
    # A Saturday's input can change a price that is dated on the Friday.
    since = min(
        [since, *(r.period(since)[0] for r in rules if r.has_periods and r.on_business_day)]
    )
    act.db.execute(delete(Gap).where(Gap.product_id == product.id, Gap.day >= since))
    if rules[-1].kind == "tonnage":
        _refresh_tonnage(act, sources, product, since, announce)
        return
    sources.read_again.clear()
    standing = {row.day: row for row in prices.series(act.db, product.id, act.now, since)}
    _withdraw_baseless(act, sources, standing)
    days = sources.days_of(product, since, today + _FURTHEST)
    trackers = {
        rule: TrackerInputs(sources, rule.tracker, rule.days, days[0][0], days[-1][0])
        for rule in {rule for _, rule in days}
        if rule.tracker
    }
    for day, rule in days:
        stands = standing.get(day)
        missing: list[tuple[str, date]] = []
        if stands and stands.status != Status.PROVISIONAL:
            if stands.working is None:
                continue
            rule, used = load_working(stands.working)
            terms = sources.again(used)
        elif not (product.active or stands) or (rule.tracker and trackers[rule].has_no_price(day)):
            continue
        elif rule.tracker:
            terms, missing = trackers[rule].gather(day)
        else:
            terms, missing = sources.gather(product, rule, day)
        lacking = missing_words([(code, due) for code, due in missing if due <= today])
        end = rule.period(day)[1]
        settled = stands and stands.status != Status.PROVISIONAL
        if not settled and (strangers := sources.in_other_units(product, end, terms)):
            # Prices from before the rule's unit are left out. Later ones need a new rule.
            terms = [term for term in terms if term not in strangers]
            is_later = not rule.tracker and terms and strangers[-1].day > terms[0].day
            if _essential(rule, day, strangers) or not terms or is_later:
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
        except NoShares:
            new = None
            lacking = [NP_("gap", "legs that are all above zero")]
        if lacking and not _was_withdrawn(act, product, day, stands):
            act.db.add(Gap(product_id=product.id, day=day, missing=lacking))
        if new:
            publish(act, new, announce=announce)


def _rests_on_tonnage(sources: Sources, product: Product | None) -> bool:
    rules = [version.rule for version in sources.derivations.get(product, [])] if product else []
    return any(rule.kind == "tonnage" for rule in rules) or any(
        _rests_on_tonnage(sources, sources.products.get(code))
        for rule in rules
        if rule.kind != "strip"
        for code in rule.names or [rule.source]
    )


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
            if _rests_on_tonnage(sources, product):
                # A figure that is withheld announces nothing, yet an average may be awaiting it.
                changed |= {code: min(*days, changed.get(code, date.max)) for code in product.codes}
