"""The demo's iron ore, which shows the steps for quality, time, delivery and counterparties."""

from dataclasses import replace
from datetime import time, timedelta
from decimal import Decimal
from random import Random

from sqlalchemy import select

from portal.demo.cast import COMPANIES
from portal.methodology import Point
from portal.methodology.points import Dealt
from portal.methodology.regression import Band
from portal.models import Product, Window
from portal.workflow.acts import Act
from portal.workflow.assessment import deciding, fits, fitting

CODE = "ORE"
SETTINGS = {
    "differentials": "2020-01-01, fe, 62, 60, 63.5, 1.50; 2020-01-01, silica, 4, 0, 4.5, -0.50; "
    "2020-01-01, silica, 4, 4.5, 7, -1.50",
    "delivery_from": 2,
    "delivery_to": 6,
    "match_within": "0.20",
    "min_total_volume": 300_000,
    **dict.fromkeys(("regression", "duplicates", "time_of_day", "adjustment"), True),
}
# What the invented market really pays, for the fit to find.
_WORTHS = {
    Band("fe", Decimal(62), Decimal(60), Decimal("63.5")): Decimal("1.8"),
    Band("silica", Decimal(4), Decimal(0), Decimal("4.5")): Decimal("-0.7"),
    Band("silica", Decimal(4), Decimal("4.5"), Decimal(7)): Decimal("-2.2"),
}
_SELLER, _BUYER, _BIDDER, _OFFERER = range(22, 26)
_MORNING = time(11)


def _cargo(window: Window, level: Decimal, chance: Random) -> Point:
    figures = {
        "fe": Decimal(chance.randint(602, 634)) / 10,
        "silica": Decimal(chance.randint(28, 66)) / 10,
    }
    premium = sum(each * band.distance(figures[band.figure]) for band, each in _WORTHS.items())
    price = (level + premium + Decimal(chance.randint(-40, 40)) / 100).quantize(Decimal("0.01"))
    day = window.period_start + timedelta(days=chance.randint(0, 1))
    due = day + timedelta(weeks=chance.randint(3, 5))
    volume = Decimal(chance.choice((80, 90, 170)) * 1000)
    return Point("", "", price, volume, day=day, figures=figures, delivery_date=due)


def points(window: Window, level: Decimal, company: int, weeks_ago: int) -> list[Point]:
    """In the open week there is also a disputed deal, a late cargo and one that no band covers."""
    chance = Random(f"ore {company} {weeks_ago}")
    own = [_cargo(window, level, chance) for _ in range(3)]
    shared = Random(f"ore {weeks_ago}")
    deals = [_cargo(window, level, shared) for _ in range(1 if weeks_ago else 2)]
    if company in (_SELLER, _BUYER):
        other = COMPANIES[_SELLER + _BUYER - company][0]
        dealt = Dealt("sell" if company == _SELLER else "buy", other)
        own += [replace(deal, dealt=dealt) for deal in deals]
    if company == _BUYER and not weeks_ago:
        own[-1].price += Decimal("0.5")
    if company in (_BIDDER, _OFFERER):
        kind, gap = ("bid", "-0.05") if company == _BIDDER else ("offer", "0.05")
        own.append(Point("", "", level + Decimal(gap), own[0].volume, kind))
    if company == _BIDDER and not weeks_ago:
        own[0] = replace(own[0], day=window.period_start, time=_MORNING)
        own[1].delivery_date = window.period_start + timedelta(weeks=10)
        own[2] = replace(own[2], price=level + 6, figures={"fe": Decimal(65)})
    return own


def give_references(assessing: Act, window: Window, level: Decimal) -> None:
    readings = f"{window.period_start}, 09:00, {level}; {window.period_start}, 17:30, {level + 1}"
    deciding.set_parameters(assessing, window.id, {"references": readings}, "Invented futures.")


def accept_a_fit(assessing: Act) -> None:
    product = assessing.db.scalars(select(Product).where(Product.code == CODE)).one()
    number = fitting.fit_again(assessing, product.id)
    (fitted,) = fits.of_product(assessing.db, product.id)
    estimates = (Decimal(per_unit) for per_unit, *_ in fitted.result["estimates"])
    worths = [estimate.quantize(Decimal("0.1")) for estimate in estimates]
    fitting.rule_on(assessing, number, worths, "Rounded, and in line with the week’s survey.")
