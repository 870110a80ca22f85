"""A relative-value tracker's published figures, as lines and as rows."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.languages import _
from portal.models import Product, Publication
from portal.workflow.publication.derived.sources import derivations
from portal.workflow.readership.comparisons import MOST_LINES, Comparison, Wish, range_start
from portal.workflow.readership.lines import Line, Spot
from portal.workflow.standing import prices

_OF_A_LEG = ("price", "share", "usual_share", "value", "index")
_OF_THE_MARKET = ("total", "usual_total", "value", "direction", "composite")


class LegRow(NamedTuple):
    """The layout of a tracker's download. Columns may be added at the end only."""

    product: str
    day: date
    leg: str
    unit: str
    price: Decimal
    share: Decimal
    usual_share: Decimal
    value: Decimal
    leg_index: Decimal
    total: Decimal
    usual_total: Decimal
    market_value: Decimal
    direction: Decimal
    composite: Decimal
    status: str


def is_tracker(db: Session, product: Product) -> bool:
    return product.derived and derivations(db)[product][-1].rule.kind == "tracker"


def readings(db: Session, product: Product, at: datetime) -> list[Publication]:
    """Oldest first."""
    if not is_tracker(db, product):
        raise NotFound()
    return prices.series(db, product.id, at)


def rows(series: Sequence[Publication]) -> list[LegRow]:
    found = []
    for price in series:
        market = (price.explanation or {})["tracker"]
        for leg in market["legs"]:
            texts = [*(leg[key] for key in _OF_A_LEG), *(market[key] for key in _OF_THE_MARKET)]
            about = price.product.code, price.day, leg["name"], market["unit"]
            found.append(LegRow._make([*about, *map(Decimal, texts), price.status.value]))
    return found


def indices(series: Sequence[Publication], wish: Wish) -> Comparison:
    """A line for the index of each leg that it has now, and one for the market's direction."""
    if not series:
        return Comparison(wish)
    names = [leg["name"] for leg in (series[-1].explanation or {})["tracker"]["legs"]]
    spots: list[list[Spot]] = [[] for _name in range(len(names) + 1)]
    start = range_start(series[-1].day, wish.range)
    for price in (price for price in series if price.day >= start):
        market = (price.explanation or {})["tracker"]
        by_name = {leg["name"]: leg["index"] for leg in market["legs"]}
        for own, text in zip(spots, [*map(by_name.get, names), market["direction"]], strict=True):
            if text is not None:
                own.append(Spot(price.day, Decimal(text), Decimal(text), None, None, price.status))
    lines = [
        # A line is labelled by a product. These are in no session.
        Line(Product(code=name, name=name), "%", 2, own, converted=False)
        for name, own in zip([*names, _("The market")], spots, strict=True)
    ]
    return Comparison(wish, lines[:MOST_LINES], price_unit="%")
