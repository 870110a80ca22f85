"""A file of past prices: one price for each date."""

from datetime import date
from decimal import Decimal

from portal.intake.model import Field, Options, Progress, Table, place
from portal.intake.reader import read_table
from portal.intake.tables import synonyms

FIELDS = (
    Field("date", "date", synonyms=(*synonyms.DATE, "week", "month", "period"), months=True),
    Field(
        "price",
        "number",
        synonyms=(*synonyms.PRICE, "value", "close", "closing price", "settle", "settlement"),
        blank=True,
    ),
)


def read_price_history(
    data: bytes, name: str, options: Options | None = None, progress: Progress | None = None
) -> tuple[dict[date, Decimal], Table]:
    """The prices, oldest first, and the table with its notes and problems."""
    table = read_table(data, name, FIELDS, options, progress)
    prices: dict[date, Decimal] = {}
    first_lines: dict[date, int] = {}
    disputed: dict[int, date] = {}
    for line, day, price in zip(table.lines, *table.columns.values(), strict=True):
        if price is None:
            table.notes.append(f"Skipped {place(table.sheet, line)}: {day} has no price.")
        elif day not in prices:
            prices[day] = price
            first_lines[day] = line
        elif prices[day] == price:
            table.notes.append(f"Skipped {place(table.sheet, line)}: it repeats {day}.")
        else:
            disputed |= {first_lines[day]: day, line: day}
    # Nothing says which of two prices is right, so neither stands.
    for line, day in disputed.items():
        table.problems.append(table.problem(line, "date", f"{day} has more than one price"))
        prices.pop(day, None)
    return dict(sorted(prices.items())), table
