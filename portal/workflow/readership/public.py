"""Which prices anyone may see, and how late.

A derived price gives its inputs away, so it is public only while they all are, and no sooner. That
is worked out on each read: no later change to an input or a rule can get round it.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.models import Derivation, Product, Publication
from portal.workflow.publication.derived.sources import derivations
from portal.workflow.readership import board
from portal.workflow.register.catalogue import all_products
from portal.workflow.standing.quotes import Sight


def _read_by(versions: Sequence[Derivation], by_code: Mapping[str, Product]) -> set[Product]:
    codes: set[str] = set()
    for rule in (version.rule for version in versions):
        codes.update(rule.names or filter(rule.reads, by_code))
    return {by_code[code] for code in codes if code in by_code}


class Public:
    def __init__(self, db: Session) -> None:
        self._products = all_products(db)
        self._by_code = {code: each for each in self._products for code in each.codes}
        self._rules = derivations(db)

    def inputs_of(self, product: Product) -> list[Product]:
        """At any remove, and under any rule that it has had or is to have."""
        found: set[Product] = set()
        waiting = [product]
        while waiting:
            new = _read_by(self._rules.get(waiting.pop(), []), self._by_code) - found
            found |= new
            waiting += new
        return sorted(found - {product}, key=lambda each: each.code)

    def private_inputs(self, product: Product) -> list[Product]:
        return [each for each in self.inputs_of(product) if each.public_delay_days is None]

    def delay_of(self, product: Product) -> int | None:
        """In days. None: it is not public."""
        if product.public_delay_days is None or self.private_inputs(product):
            return None
        return max(each.public_delay_days or 0 for each in (product, *self.inputs_of(product)))

    def delays(self) -> dict[Product, int]:
        every = ((product, self.delay_of(product)) for product in self._products)
        return {product: days for product, days in every if days is not None}

    def depending_on(self, product: Product) -> list[Product]:
        """The public prices that are derived from it."""
        return [each for each in self.delays() if product in self.inputs_of(each)]

    def find(self, code: str) -> tuple[Product, int]:
        product = self._by_code.get(code)
        days = self.delay_of(product) if product else None
        if product is None or days is None:
            raise NotFound()
        return product, days


def sight(now: datetime, delay_days: int) -> Sight:
    return Sight(now - timedelta(days=delay_days), public=True)


def rows(db: Session, delays: Mapping[Product, int], now: datetime) -> dict[Product, board.Row]:
    found: dict[Product, board.Row] = {}
    for days in set(delays.values()):
        alike = [product for product, own in delays.items() if own == days]
        found |= board.rows(db, alike, sight(now, days))
    return found


def series(db: Session, product: Product, delay_days: int, now: datetime) -> list[Publication]:
    """The price that the public has for each day, oldest first."""
    own = Publication.product_id == product.id, sight(now, delay_days).covers
    every = db.scalars(select(Publication).where(*own).order_by(Publication.day, Publication.id))
    return [*{each.day: each for each in every}.values()]


def any_is_offered(db: Session) -> bool:
    # A public derived price has a public input, unless it is made of reference figures alone.
    offered = select(Product.id).where(Product.public_delay_days.is_not(None), ~Product.derived)
    return db.scalar(offered.limit(1)) is not None
