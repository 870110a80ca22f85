"""Invented figures. They depend only on who, what and which week, so every demo tells one story."""

from decimal import Decimal
from random import Random

from portal.demo.cast import Market
from portal.methodology import Methodology, Point


def level(market: Market, weeks_ago: int) -> int:
    """In thousandths of the market's starting level. The markets drift together."""
    shared = Random("steel")
    own = Random(market.code)
    steps = [shared.randint(-11, 14) + own.randint(-4, 4) for _ in range(30)]
    return 1000 + sum(steps[weeks_ago:])


def price(market: Market, weeks_ago: int, offset: int = 0) -> Decimal:
    """`offset` is in thousandths too."""
    exact = Decimal(market.level * (level(market, weeks_ago) + offset)) / 1000
    return exact.quantize(Decimal(1) if market.level > 200 else Decimal("0.1"))


def points(market: Market, rules: Methodology, company: int, weeks_ago: int) -> list[Point]:
    habit = Random(f"{market.code} {company}")
    lean = habit.randint(-10, 10)
    size = habit.choice((40, 60, 80, 100, 130, 180, 420))
    chance = Random(f"{market.code} {company} {weeks_ago}")
    kinds = [kind for kind in rules.settings["types"] if kind in ("bid", "offer", "opinion")]
    found = []
    for number in range(2 if rules.settings["several_rows"] else 1):
        kind = chance.choice(kinds) if kinds and (number or company % 4 == 3) else "transaction"
        offset = lean + chance.randint(-13, 13) + {"bid": -12, "offer": 12}.get(kind, 0)
        if weeks_ago and chance.randrange(45) == 0:
            offset += chance.choice((-1, 1)) * chance.randint(55, 85)
        volume = market.lot * size * chance.randint(75, 125) // 100_000 * 10
        found.append(
            Point(
                "", "", price(market, weeks_ago, offset), Decimal(volume) if volume else None, kind
            )
        )
    return found
