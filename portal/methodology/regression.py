"""Quality differentials by least squares, with a level for each period.

The normal equations are summed in whole numbers and solved in fractions. So nearly collinear
figures lose no accuracy, and exactly collinear ones are told apart from them without a tolerance.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import mul
from typing import NamedTuple

from portal import words
from portal.errors import Refusal
from portal.methodology.exact import EXACT, ZERO, decimals, plain, round_to, total

PLACES = Decimal("1E-8")
MOST_BANDS = 40
# An estimate is doubtful if other bands make its standard error this many times as large.
_DOUBTFUL = 10
_ROOTS = Context(prec=60)
Matrix = list[list[Fraction]]


class Band(NamedTuple):
    figure: str
    base: Decimal
    low: Decimal
    high: Decimal

    def distance(self, value: Decimal) -> Decimal:
        """The signed length of the part of this band between the base and the value."""
        reached, start = (min(max(end, self.low), self.high) for end in (value, self.base))
        return EXACT.subtract(reached, start)

    def __str__(self) -> str:
        return f"{self.figure} from {plain(self.low)} to {plain(self.high)}"


class Estimate(NamedTuple):
    band: Band
    per_unit: Decimal | None
    standard_error: Decimal | None
    points: int


@dataclass(frozen=True)
class Sample:
    """Points, by column."""

    periods: Sequence[Hashable]
    prices: Sequence[Decimal]
    figures: Mapping[str, Sequence[Decimal | None]]


@dataclass(frozen=True)
class Fit:
    estimates: list[Estimate]
    used: list[int]  # places in the sample
    incomplete: int  # left out for lack of a figure
    outside: int  # and for lying outside the bands
    doubts: list[str]


class Inseparable(Refusal):
    """No one set of differentials fits best."""


def bands_of(figure: str, base: Decimal, edges: Sequence[Decimal]) -> list[Band]:
    if len(edges) < 2 or any(low >= high for low, high in pairwise(edges)):
        raise Refusal(f"The bands of {figure} need two or more edges, each above the last.")
    if not edges[0] <= base <= edges[-1]:
        raise Refusal(f"The base of {figure}, {plain(base)}, must lie within its bands.")
    return [Band(figure, base, low, high) for low, high in pairwise(edges)]


def usable(bands: Sequence[Band], sample: Sample) -> tuple[list[int], int]:
    """The points to use, and how many lack a figure."""
    lacking: set[int] = set()
    outside: set[int] = set()
    for figure in {band.figure for band in bands}:
        edges = [edge for band in bands if band.figure == figure for edge in band[2:]]
        low, high, values = min(edges), max(edges), sample.figures[figure]
        if odd := {value for value in set(values) if value is None or not low <= value <= high}:
            for place, value in enumerate(values):
                if value in odd:
                    (lacking if value is None else outside).add(place)
    left_out = lacking | outside
    return [place for place in range(len(sample.prices)) if place not in left_out], len(lacking)


def _whole(exact: Mapping[Decimal, Decimal], values: Iterable[Decimal]) -> tuple[list[int], int]:
    """A column as whole numbers, and what it was multiplied by."""
    places = max(map(decimals, exact.values()))
    whole = {key: int(value.scaleb(places, EXACT)) for key, value in exact.items()}
    return list(map(whole.__getitem__, values)), 10**places


def _about_the_means(
    columns: Sequence[list[int]], sums: Sequence[list[int]], sizes: list[int]
) -> Matrix:
    """Sums of products of each pair of columns, once each period's own means are taken off."""
    matrix = [[Fraction(0)] * len(columns) for _ in columns]
    for one, first in enumerate(columns):
        for other in range(one + 1):
            by_size = dict.fromkeys(sizes, 0)  # far fewer fractions than one for each period
            for size, a, b in zip(sizes, sums[one], sums[other], strict=True):
                by_size[size] += a * b
            between = sum(Fraction(summed, size) for size, summed in by_size.items())
            products = Fraction(sum(map(mul, first, columns[other])))
            matrix[one][other] = matrix[other][one] = products - between
    return matrix


def _sweep(matrix: Matrix, bands: Sequence[Band]) -> None:
    """In place. The bands' part becomes minus its inverse, and the last column the estimates."""
    for pivot, band in enumerate(bands):
        own = matrix[pivot][pivot]
        if not own:
            others = [str(bands[n]) for n in range(pivot) if matrix[n][pivot]]
            if not others:
                raise Inseparable(
                    f"The data cannot tell {band} from the market’s own moves: within each "
                    "period, every point has the same distance in that band."
                )
            raise Inseparable(
                f"The data cannot tell {words.all_of([*others, str(band)])} apart: they move "
                "together exactly. Leave one out, join bands, or add points."
            )
        row = [value / own for value in matrix[pivot]]
        for place, other in enumerate(matrix):
            if place != pivot:
                factor = other[pivot]
                matrix[place] = [value - factor * by for value, by in zip(other, row, strict=True)]
                matrix[place][pivot] = row[place]
        row[pivot] = -1 / own
        matrix[pivot] = row


def _root(square: Fraction) -> Decimal:
    return round_to(_ROOTS.sqrt(_ROOTS.divide(square.numerator, square.denominator)), PLACES)


def _doubts(bands: Sequence[Band], alone: Sequence[Fraction], swept: Matrix) -> list[str]:
    inflated = [n for n in range(len(bands)) if -swept[n][n] * alone[n] >= _DOUBTFUL**2]
    if not inflated:
        return []
    named = words.all_of(str(bands[n]) for n in inflated)
    return [
        f"The data can hardly tell {named} {'apart' if inflated[1:] else 'from the other bands'}: "
        "they move almost together, so a small change in the points could change these estimates "
        "a great deal."
    ]


def fit(bands: Sequence[Band], sample: Sample) -> Fit:
    """Raises Inseparable."""
    if len(bands) > MOST_BANDS:
        raise Refusal(f"There are more than {MOST_BANDS} bands.")
    used, incomplete = usable(bands, sample)
    left_out = incomplete, len(sample.prices) - len(used) - incomplete
    by_period: dict[Hashable, list[int]] = {}
    for place in used:
        by_period.setdefault(sample.periods[place], []).append(place)
    order = [place for own in by_period.values() for place in own]
    sizes = [len(own) for own in by_period.values()]
    estimates = {band: Estimate(band, None, None, 0) for band in bands}
    if not used:
        return Fit([*estimates.values()], used, *left_out, [])

    reached: list[Band] = []
    columns: list[list[int]] = []
    scales: list[int] = []
    for band in bands:
        values = [sample.figures[band.figure][place] or ZERO for place in order]
        column, scale = _whole({value: band.distance(value) for value in set(values)}, values)
        if any(column):
            reached.append(band)
            columns.append(column)
            scales.append(scale)
    prices = [sample.prices[place] for place in order]
    column, price_scale = _whole({price: price for price in set(prices)}, prices)
    columns.append(column)

    spans = list(pairwise([0, *accumulate(sizes)]))
    sums = [[sum(column[start:end]) for start, end in spans] for column in columns]
    matrix = _about_the_means(columns, sums, sizes)
    alone = [row[place] for place, row in enumerate(matrix)]
    _sweep(matrix, reached)
    spare = len(used) - len(sizes) - len(reached)
    for place, band in enumerate(reached):
        unit = Fraction(scales[place], price_scale)
        variance = matrix[-1][-1] / (spare or 1) * -matrix[place][place] * unit**2
        estimates[band] = Estimate(
            band,
            round_to(matrix[place][-1] * unit, PLACES),
            _root(variance) if spare else None,
            len(used) - columns[place].count(0),
        )
    doubts = _doubts(reached, alone, matrix)
    if reached and not spare:
        doubts.append("There are only just enough points, so no standard error can be given.")
    return Fit([*estimates.values()], used, *left_out, doubts)


def worth(estimates: Iterable[Estimate], figure: str, value: Decimal) -> Decimal:
    """What a figure adds to the price at the base."""
    own = (each for each in estimates if each.band.figure == figure)
    return total(EXACT.multiply(e.per_unit or ZERO, e.band.distance(value)) for e in own)
