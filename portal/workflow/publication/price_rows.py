"""A price as a row of a download, a feed or the API."""

from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from portal.methodology.exact import grouped
from portal.models import (
    Publication,
)


class PriceRow(NamedTuple):
    """The layout of a download, a feed and the API. Columns may be added at the end only."""

    product: str
    day: date
    period_start: date
    period_end: date
    price: Decimal
    low: Decimal | None
    high: Decimal | None
    currency: str
    unit: str
    status: str
    basis: str
    published_at: datetime


def as_row(publication: Publication) -> PriceRow:
    def padded(value: Decimal) -> Decimal:
        return Decimal(grouped(value, publication.places).replace(",", ""))

    product = publication.product
    low = publication.low
    high = publication.high
    return PriceRow(
        product.code,
        publication.day,
        publication.period_start,
        publication.period_end,
        padded(publication.price),
        None if low is None else padded(low),
        None if high is None else padded(high),
        publication.edition.currency,
        publication.edition.unit,
        publication.status.value,
        publication.basis.value,
        publication.published_at.replace(microsecond=0),
    )
