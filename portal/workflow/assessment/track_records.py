"""Each contributor ID's record, for assessors. No record made here has a name in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from math import comb
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.errors import NotFound
from portal.methodology.advice import Track
from portal.methodology.exact import mean, round_to
from portal.methodology.history import Trace
from portal.models import (
    Assignment,
    Contributor,
    ContributorCode,
    Product,
    Stage,
    Window,
)
from portal.models.products import REAL
from portal.models.windows import FROM_REVIEW
from portal.workflow.standing import history, prices

PERIODS = 26
# Until the initial calculation, assessors see no submission.
_SHOWN = (*FROM_REVIEW, Stage.IMPORTED)


class Lean(NamedTuple):
    """Where a contributor has sat against the published price."""

    above: int
    below: int
    usual: Decimal | None  # its mean distance, with its sign

    @property
    def persistent(self) -> bool:
        """Whether a fair coin would be so one-sided less than one time in twenty."""
        tosses = self.above + self.below
        fewer = min(self.above, self.below)
        return bool(2 * sum(comb(tosses, n) for n in range(fewer + 1)) * 20 < 2**tosses)


def lean(track: Track, published: Sequence[Decimal | None]) -> Lean:
    pairs = zip(track, published, strict=True)
    gaps = [trace.price - price for trace, price in pairs if trace and price is not None]
    usual = round_to(mean(gaps), Decimal("0.01")) if gaps else None
    return Lean(sum(gap > 0 for gap in gaps), sum(gap < 0 for gap in gaps), usual)


@dataclass(frozen=True)
class TrackRecord:
    code: str
    product: Product
    periods: list[tuple[Window, Trace | None, Decimal | None]]  # latest first, with the price
    lean: Lean

    @property
    def given(self) -> list[Trace]:
        return [trace for _, trace, _ in self.periods if trace]


def _records(
    db: Session, product: Product, companies: history.Companies, now: datetime
) -> list[TrackRecord]:
    shown = select(Window).where(Window.product_id == product.id, Window.stage.in_(_SHOWN))
    windows = list(db.scalars(shown.order_by(Window.period_start.desc()).limit(PERIODS)))
    windows = [each for each in windows if each.edition.price_unit == product.price_unit]
    published = prices.by_window(db, windows, now)
    return [
        TrackRecord(
            code,
            product,
            list(zip(windows, track, published, strict=True)),
            lean(track, published),
        )
        for code, track in sorted(history.tracks(db, windows, companies).items())
        # Listing a newcomer on the day that it joins would help to tell who it is.
        if any(track)
    ]


def for_product(db: Session, product: Product, now: datetime) -> list[TrackRecord]:
    panel = select(Contributor.code, Contributor.id).join(Assignment)
    panel = panel.where(Assignment.product_id == product.id, Contributor.merged_into_id.is_(None))
    companies = dict(db.execute(panel).all())
    return _records(db, product, companies, now)


def for_code(db: Session, code: str, now: datetime) -> list[TrackRecord]:
    """A replaced ID leads nowhere, so that it does not lead to its successor."""
    issued = db.get(ContributorCode, code)
    if issued is None:
        raise NotFound()
    company = issued.contributor_id
    if db.scalar(select(Contributor.code).where(Contributor.id == company)) != code:
        raise NotFound("This ID has been replaced.")
    its = select(Product).join(Assignment).where(REAL, Assignment.contributor_id == company)
    products = db.scalars(its.order_by(Product.name)).all()
    return [r for product in products for r in _records(db, product, {code: company}, now)]
