"""One invented company that reports for every market, to show the grid and a paste."""

from portal.demo import cast, figures
from portal.demo.cast import COMPANIES, Market

_PLACE = 16  # in COMPANIES. It has yet to answer in the open week
PERSON = COMPANIES[_PLACE][1]

_LONG_PRODUCTS = tuple(
    Market(
        code,
        name,
        f"{grade} Spot orders, FOB mill in the US Midwest.",
        *("USD", "short ton", "capped-vwap", "us-weekly"),
        level=level,
        lot=500,
        panel=range(10, 16),
        weeks=2,
        imported=24,
    )
    for code, name, grade, level in (
        ("REBAR", "US Midwest rebar", "Grade 60, No. 5.", 780),
        ("WIRE_ROD", "US Midwest wire rod", "Low carbon, industrial quality.", 900),
    )
)
# The cast's markets and two more, each with this company on its panel.
MARKETS = tuple(
    market._replace(panel={*market.panel, _PLACE}) for market in (*cast.MARKETS, *_LONG_PRODUCTS)
)


def sheet() -> str:
    """Its week as a spreadsheet would copy it, in another order than the grid's."""
    lines = ["Product\tPrice\tVolume"]
    for market in sorted(MARKETS, key=lambda market: market.code):
        sign = "€" if market.currency == "EUR" else "$"
        volume = f"{market.lot:,}" if market.lot else ""
        lines.append(f"{market.code}\t{sign}{figures.price(market, 0):,.2f}\t{volume}")
    return "\n".join(lines)
