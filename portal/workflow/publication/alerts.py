"""A reader's alerts, and whether a price meets one."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session, aliased

from portal.models import Alert, Firing, Product, Publication, Status, Trigger
from portal.workflow.permissions import Actor
from portal.workflow.publication import readers
from portal.workflow.standing import prices, quotes
from portal.workflow.standing.quotes import Move, Quote


class Step(NamedTuple):
    """A final or corrected price, and the one before it if that is in the same unit."""

    quote: Quote
    before: Quote | None
    price_unit: str

    @property
    def move(self) -> Move | None:
        return quotes.move(self.before, self.quote, self.price_unit) if self.before else None


class Listed(NamedTuple):
    alert: Alert
    latest: Publication | None
    last_met: Firing | None

    @property
    def is_outdated(self) -> bool:
        return bool(self.latest and not self.alert.applies_in(self.latest.edition.price_unit))

    @property
    def is_past_its_level(self) -> bool:
        return bool(self.latest and is_past(self.alert, self.latest.price))


def steps(product: Product, versions: Sequence[Quote]) -> dict[date, Step]:
    found: dict[date, Step] = {}
    last: Step | None = None
    for quote in quotes.standing(each for each in versions if each.status != Status.PROVISIONAL):
        unit = quote.edition_of(product).price_unit
        before = last.quote if last and last.price_unit == unit else None
        last = found[quote.day] = Step(quote, before, unit)
    return found


def is_past(alert: Alert, price: Decimal) -> bool:
    if alert.kind == Trigger.ABOVE:
        return price >= alert.figure
    return alert.kind == Trigger.BELOW and price <= alert.figure


def is_far_off(kind: Trigger, figure: Decimal, price: Decimal) -> bool:
    """Whether it needs a move of over half the price, which is more likely a slip than a wish."""
    if kind == Trigger.PERCENT:
        return figure > 50
    move = figure - price if kind.is_a_level else figure
    return bool(price) and abs(move) * 2 > abs(price)


def holds(alert: Alert, step: Step | None) -> bool:
    if step is None or not alert.applies_in(step.price_unit):
        return False
    if alert.kind.is_a_level:
        return is_past(alert, step.quote.price)
    if (move := step.move) is None:
        return False
    size = move.percent if alert.kind == Trigger.PERCENT else Fraction(move.amount)
    return size is not None and abs(size) >= Fraction(alert.figure)


def is_news(alert: Alert, step: Step | None) -> bool:
    """A price that stays past a level is not."""
    stays = step and step.before and is_past(alert, step.before.price)
    return holds(alert, step) and not stays


def unit_now(db: Session, product: Product, now: datetime) -> str:
    """That of the price which the reader has in front of them."""
    latest = prices.latest(db, product.id, now)
    today = now.astimezone(product.zone).date()
    return (latest.edition if latest else product.edition_for(today)).price_unit


def alerts_of(db: Session, actor: Actor, now: datetime) -> list[Listed]:
    """One on a product that they may no longer see lies idle, and is not shown."""
    theirs = readers.products_for(actor).with_only_columns(Product.id).order_by(None)
    query = select(Alert).where(Alert.user_id == actor.id, Alert.product_id.in_(theirs))
    own = sorted(db.scalars(query), key=lambda alert: (alert.product.name, alert.id))
    latest = prices.latest_two(db, {alert.product_id for alert in own}, now)
    other = aliased(Firing)
    last_day = select(func.max(other.day)).where(other.alert_id == Firing.alert_id)
    last = Firing.alert_id.in_([each.id for each in own]), Firing.day == last_day.scalar_subquery()
    met = {firing.alert_id: firing for firing in db.scalars(select(Firing).where(*last))}
    return [
        Listed(alert, next(iter(latest[alert.product_id]), None), met.get(alert.id))
        for alert in own
    ]
