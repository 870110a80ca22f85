"""One product's prices as a line on a chart, with what happened to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from portal.methodology.exact import ratio, round_to
from portal.models import Edition, Product, Status
from portal.workflow.readership.units import conversion
from portal.workflow.standing import quotes
from portal.workflow.standing.quotes import Move, Quote

INDEX_PLACES = 1
_SHORTEST_GAP = timedelta(days=8)


class Spot(NamedTuple):
    day: date
    price: Decimal  # in the line's unit
    plotted: Decimal  # the same, or rebased
    low: Decimal | None
    high: Decimal | None
    status: Status


class Event(NamedTuple):
    """A correction, with what it replaced, or the first price under new terms."""

    product: Product
    quote: Quote
    replaced: Quote | None = None


@dataclass(frozen=True)
class Line:
    product: Product
    price_unit: str
    places: int
    spots: Sequence[Spot]
    converted: bool

    @property
    def move(self) -> Move | None:
        first, last = self.spots[0], self.spots[-1]
        if first is last:
            return None
        return quotes.move_between(first.day, first.price, last.price, self.price_unit)

    @property
    def lowest(self) -> Spot:
        return min(self.spots, key=lambda spot: spot.price)

    @property
    def highest(self) -> Spot:
        return max(self.spots, key=lambda spot: spot.price)

    @property
    def stretches(self) -> list[Sequence[Spot]]:
        return [self.spots[part] for part in unbroken([spot.day for spot in self.spots])]

    def standing_on(self, day: date) -> Spot:
        return [spot for spot in self.spots if spot.day <= day][-1]

    def rebased(self, base: Spot) -> "Line":
        step = Decimal(1).scaleb(-INDEX_PLACES)
        spots = [
            spot._replace(plotted=round_to(ratio(spot.price, base.price) * 100, step))
            for spot in self.spots
            if spot.day >= base.day
        ]
        return replace(self, spots=spots)


def unbroken(days: Sequence[date]) -> list[slice]:
    """A line is not drawn across a wait far longer than is usual on either side of it."""
    waits = [later - earlier for earlier, later in pairwise(days)]
    cuts = [0]
    for place, wait in enumerate(waits):
        if wait < _SHORTEST_GAP:
            continue
        sides = waits[max(place - 3, 0) : place], waits[place + 1 : place + 4]
        usual = [sorted(side)[(len(side) - 1) // 2] for side in sides if side]
        if usual and wait * 2 > max(usual) * 5:
            cuts.append(place + 1)
    return [slice(start, end) for start, end in pairwise([*cuts, len(days)])]


def line_of(product: Product, series: Sequence[Quote], target: Edition) -> Line | None:
    """Of those that can be given in the target's unit."""
    ways = {edition: conversion(edition, target) for _, edition in product.editions}
    spots, places, converted = [], 0, False
    for quote in series:
        if way := ways[quote.edition_of(product)]:
            price = way.of(quote.price, quote.places)
            low, high = (
                None if end is None else way.of(end, quote.places)
                for end in (quote.low, quote.high)
            )
            spots.append(Spot(quote.day, price, price, low, high, quote.status))
            places = way.places(quote.places)
            converted |= way.factor != 1
    return Line(product, target.price_unit, places, spots, converted) if spots else None


def events_of(product: Product, every: Sequence[Quote]) -> list[Event]:
    """From all of its versions. A new name alone is no change of terms."""

    def terms(quote: Quote) -> tuple[str, str]:
        edition = quote.edition_of(product)
        return edition.specification, edition.price_unit

    series = quotes.standing(every)
    before = {later.id: earlier for earlier, later in pairwise(every) if earlier.day == later.day}
    found = [
        Event(product, quote, before[quote.id])
        for quote in series
        if quote.status == Status.CORRECTED and quote.id in before
    ]
    if product.earlier_editions:
        found += [Event(product, new) for old, new in pairwise(series) if terms(old) != terms(new)]
    return found
