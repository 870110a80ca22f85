"""Histories of prices, without the windows that would have made them."""

from dataclasses import asdict, replace
from datetime import date, timedelta
from decimal import Decimal

from portal.models import Basis, Product, Publication, Status
from portal.workflow.acts import fetch
from portal.workflow.publication.releasing import publish


def store(act, product, prices, status, at, announce):
    for day, price in prices.items():
        day = date.fromisoformat(day) if isinstance(day, str) else day
        price, low, high = price if isinstance(price, tuple) else (price, None, None)
        row = Publication(
            product_id=product.id,
            day=day,
            period_start=day,
            period_end=day,
            published_at=at or act.now,
            status=status,
            basis=Basis.IMPORTED,
            price=Decimal(price),
            low=None if low is None else Decimal(low),
            high=None if high is None else Decimal(high),
            places=2,
        )
        publish(act, row, announce=announce)


def history(agency, product, prices, status=Status.FINAL, at=None, announce=False):
    """`prices` has a price, or a price with its low and high, for each day."""
    agency.do(None, store, product, prices, status, at, announce)


def weekly(last, *prices):
    end = date.fromisoformat(last)
    return {end - timedelta(weeks=len(prices) - n): price for n, price in enumerate(prices, 1)}


def change_terms(agency, product, since, **changes):
    """As if it had been announced before that day."""
    with agency.portal.act() as act:
        stored = fetch(act.db, Product, product.id)
        old = stored.latest_edition
        stored.earlier_editions = [*(stored.earlier_editions or []), asdict(old) | {"until": since}]
        for name, value in asdict(replace(old, **changes)).items():
            setattr(stored, name, value)
