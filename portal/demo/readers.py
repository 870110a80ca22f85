"""What the demo's subscriber finds: years of invented history, groups, favourites and alerts."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from random import Random

from portal.demo.busy_provider import MARKETS
from portal.methodology.exact import round_to
from portal.models import Basis, Cause, Correction, Product, Publication, Role, Trigger
from portal.workflow import moving_in
from portal.workflow.acts import Act, Portal
from portal.workflow.assessment.verdicts import Verdict
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.governance.amending_products import change_edition
from portal.workflow.permissions import Actor
from portal.workflow.publication import correcting
from portal.workflow.publication.setting_alerts import set_alert
from portal.workflow.readership.arranging_the_board import set_favourite, set_groups
from portal.workflow.readership.making_public import make_public
from portal.workflow.register import editions
from portal.workflow.register.catalogue import all_products
from portal.workflow.standing import prices

Staff = Mapping[Role, Actor]
_GROUPS = {
    "US steel": ("HRC", "CRC", "HDG", "PLATE", "REBAR", "WIRE_ROD"),
    "World steel": ("DE_HRC", "CN_HRC"),
    "Raw materials": ("EU_SCRAP", "ORE"),
    "Spreads and averages": ("HDG_SPREAD", "HRC_MONTH"),
}
_ALERTS = (
    ("HRC", Trigger.ABOVE, "950"),
    ("HRC", Trigger.BELOW, "800"),
    ("CRC", Trigger.PERCENT, "0.1"),  # so that the guide's week meets it
)
_PUBLIC = {"HRC": 7, "EU_SCRAP": 0, "ORE": 0}
_WEEKS, _WEEKS_OF_HRC = 60, 130
_WEEK_OF_NEW_TERMS = 14


def _products(act: Act) -> dict[str, Product]:
    return {product.code: product for product in all_products(act.db)}


def after_week(portal: Portal, staff: Staff, weeks_ago: int) -> None:
    """A specification can change only for periods to come, so this is done along the way."""
    if weeks_ago == _WEEK_OF_NEW_TERMS:
        with portal.act(staff[Role.ADMINISTRATOR]) as act:
            hot = _products(act)["HRC"]
            wider = replace(hot.latest_edition, specification=hot.specification.replace("48", "36"))
            start = editions.earliest_change(act.db, hot, act.now)
            change_edition(act, hot.id, wider, start, "Narrower coil now trades at the same price.")


def _earlier_rows(first: Publication, weeks: int) -> Iterator[str]:
    """A walk back from the first price, on which the markets drift together."""
    code, price = first.product.code, first.price
    shared, own = Random("earlier steel"), Random(code)
    step, trend = Decimal(1) if price > 200 else Decimal("0.1"), 0
    windows = first.product.schedule.rules.windows(first.day - timedelta(weeks=weeks), first.day)
    days = {w.publishes.astimezone(first.product.zone).date() for w in windows}
    for back, day in enumerate(sorted((day for day in days if day < first.day), reverse=True), 1):
        trend = shared.randint(-9, 9) if back % 9 == 1 else trend
        price = round_to(
            price * (1000 + trend + shared.randint(-6, 6) + own.randint(-7, 7)) / 1000, step
        )
        ends = f"{price - 5},{price + 5}" if first.low is not None else ","
        yield f"{day},{code},{price},{ends}"


def _import_earlier_years(portal: Portal, keeper: Actor) -> None:
    lines = ["date,product,price,low,high"]
    with portal.act(keeper) as act:
        products = _products(act)
        for market in MARKETS:
            known = prices.series(act.db, products[market.code].id, act.now)
            weeks = _WEEKS_OF_HRC if market.code == "HRC" else _WEEKS
            lines += _earlier_rows(known[0], weeks - len(known))
    source = Source("earlier.csv", "\n".join(lines).encode(), {"dates": "published"})
    moving_in.carry_out(portal, keeper, moving_in.prepare(portal, keeper, "prices", source))


def _correct_one(act: Act, assessor: Actor, product: Product) -> None:
    series = prices.series(act.db, product.id, act.now)
    wrong = [price for price in series if price.basis == Basis.IMPORTED][-12]
    right = Verdict(rationale="It was miscopied from the old records.", price=wrong.price + 9)
    correcting.propose(act, wrong.id, Cause.CLERICAL, right)
    proposal = act.db.query(Correction).filter_by(publication_id=wrong.id).one()
    correcting.rule_on(replace(act, actor=assessor), proposal.id, True, "")


def furnish(portal: Portal, staff: Staff) -> None:
    _import_earlier_years(portal, staff[Role.ADMINISTRATOR])
    with portal.act(staff[Role.ADMINISTRATOR]) as act:
        products = _products(act)
        set_groups(act, {products[c].id: name for name, codes in _GROUPS.items() for c in codes})
        for code, days in _PUBLIC.items():
            make_public(act, products[code].id, days, "The members voted to open it to everyone.")
        _correct_one(act, staff[Role.ASSESSOR], products["HRC"])
        reading = replace(act, actor=staff[Role.SUBSCRIBER])
        for code in ("HRC", "CRC", "EU_SCRAP"):
            set_favourite(reading, code, True)
        for code, kind, figure in _ALERTS:
            set_alert(reading, code, kind, Decimal(figure), products[code].price_unit)
