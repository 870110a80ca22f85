"""One figure's effect on the price: its points, the fitted line, and the earlier table."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby

from portal.methodology.exact import ZERO, grouped, mean, shown, total
from portal.methodology.regression import Estimate, worth
from portal.web.shared.charts import Chart, Mark, round_axis
from portal.workflow.assessment.fits import Proposal

_MOST_MARKS = 600


def _leftovers(proposal: Proposal, estimates: Sequence[Estimate]) -> dict[int, Decimal]:
    """By point, what neither its quality nor its period's level explains."""
    sample = proposal.sample
    found: dict[int, Decimal] = {}
    for _period, places in groupby(proposal.used, sample.periods.__getitem__):
        at_base = {
            n: sample.prices[n]
            - total(worth(estimates, name, own[n] or ZERO) for name, own in sample.figures.items())
            for n in places
        }
        level = shown(mean([*at_base.values()]))
        found |= {n: price - level for n, price in at_base.items()}
    return found


def fit_charts(proposal: Proposal, unit: str) -> dict[str, Chart]:
    """By figure. A point stands where it would if its other figures were at the base."""
    fitted = [line.estimate for line in proposal.lines]
    tables = {
        "Fitted": fitted,
        "In force before": [
            line.estimate._replace(per_unit=line.before) for line in proposal.lines
        ],
    }
    leftovers = list(_leftovers(proposal, fitted).items())
    drawn = leftovers[:: len(leftovers) // _MOST_MARKS + 1]
    charts = {}
    for figure, values in proposal.sample.figures.items() if drawn else ():
        spots = [(x := values[n] or ZERO, left + worth(fitted, figure, x)) for n, left in drawn]
        bands = [each.band for each in fitted if each.band.figure == figure]
        ends = [bands[0].base, *(x for x, _ in spots)]
        inner = (band.high for band in bands if min(ends) < band.high < max(ends))
        corners = sorted({min(ends), max(ends), *inner})
        lines = {
            name: [(x, worth(table, figure, x)) for x in corners] for name, table in tables.items()
        }
        heights = [y for own in (spots, *lines.values()) for _, y in own]
        chart = Chart(round_axis(ends), round_axis(heights), figure, unit, width=460, height=320)
        for name, own in lines.items():
            chart.lines.append((name, [(chart.x(x), chart.y(y)) for x, y in own]))
        for x, y in spots:
            title = f"{figure} {grouped(x)}: {grouped(shown(y))} {unit}"
            chart.marks.append(Mark(chart.x(x), chart.y(y), True, title, ""))
        charts[figure] = chart
    return charts
