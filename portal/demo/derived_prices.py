"""The demo's tracker, tonnage, contract averages, delivered range and two-country schedule."""

from datetime import date, timedelta
from decimal import Decimal

from portal.calendar import builtin_schedules
from portal.demo.readers import Staff
from portal.methodology.derived import Rule
from portal.methodology.tracker import Tracker, read_legs
from portal.models import Product, Role
from portal.workflow.access.managing_people import entitle
from portal.workflow.acts import Act, Portal
from portal.workflow.publication.derived import defining
from portal.workflow.publication.derived.adding_figures import add_figures
from portal.workflow.readership.arranging_the_board import set_groups
from portal.workflow.register import scheduling
from portal.workflow.register.catalogue import all_products
from portal.workflow.register.registering_products import Description
from portal.workflow.standing import prices

_WEEKS = 16
_GROUP = "Spreads and averages"
_LEGS = """
    US coil = HRC / 0.90718474
    Chinese coil, delivered = CN_HRC + FREIGHT
    Scrap = EU_SCRAP
"""
_DERIVED = (
    (
        "HRC_MID_MONTH",
        "US Midwest hot-rolled, 26th to 25th",
        "The mean of the weekly prices from the 26th of one month to the 25th of the next.",
        "short ton",
        Rule("average", source="HRC", ends_on=25),
    ),
    (
        "HRC_LAST_MONTH",
        "US Midwest hot-rolled, last month’s average",
        "For contracts that settle on the mean of the month before.",
        "short ton",
        Rule("average", source="HRC", lag=1),
    ),
    (
        "SCRAP_DELIVERED",
        "Northern European scrap, delivered",
        "The range for scrap, plus freight.",
        "tonne",
        Rule("formula", "EU_SCRAP + FREIGHT", days=6),
    ),
)


def _add_freight(act: Act, first: date) -> None:
    """Some weeks ahead too, since the demo's clock can be moved."""
    weeks = range(_WEEKS + 12)
    rates = {first + timedelta(weeks=n): Decimal(34 + abs(n % 10 - 5)) for n in weeks}
    add_figures(act, "FREIGHT", rates, "An invented shipbroker")


def _add_prices(act: Act, products: dict[str, Product]) -> list[Product]:
    hot = products["HRC"]
    # China's holidays skip some weeks, so the base day is one on which it has a price.
    since = act.now.date() - timedelta(weeks=_WEEKS)
    first = prices.series(act.db, products["CN_HRC"].id, act.now, since)[0].day
    _add_freight(act, first)
    about = Description(
        "Coil and scrap tracker",
        "How dear US coil, Chinese coil and scrap each are against the other two.",
        hot.schedule_id,
    )
    rule = Rule("tracker", days=6, tracker=Tracker(read_legs(_LEGS), "USD/tonne", first))
    added = [
        defining.register_tracker(act, "TRACKER", about, rule, first),
        defining.register_tonnage(act, hot.id, "HRC_TONNAGE", f"{hot.name}, tonnage", first),
    ]
    for code, name, specification, unit, rule in _DERIVED:
        about = Description(name, specification, hot.schedule_id)
        added.append(defining.register_derived(act, code, "USD", unit, about, rule, first))
    return added


def furnish(portal: Portal, staff: Staff) -> None:
    with portal.act(staff[Role.ADMINISTRATOR]) as act:
        added = _add_prices(act, {product.code: product for product in all_products(act.db)})
        set_groups(act, {product.id: _GROUP for product in added})
        entitle(act, staff[Role.SUBSCRIBER].id, [product.id for product in all_products(act.db)])
        both = builtin_schedules()["singapore-daily"] | {"other_calendars": ["CN"]}
        scheduling.add_schedule(act, "singapore-and-china-daily", both)
