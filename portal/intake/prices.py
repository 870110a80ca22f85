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
    first: dict[date, tuple[int, Decimal]] = {}
    disputed: dict[int, date] = {}
    for line, day, price in zip(table.lines, *table.columns.values(), strict=True):
        if price is None:
            table.notes.append(f"Skipped {place(table.sheet, line)}: {day} has no price.")
        elif day not in first:
            first[day] = line, price
        elif first[day][1] == price:
            table.notes.append(f"Skipped {place(table.sheet, line)}: it repeats {day}.")
        else:
            disputed |= {first[day][0]: day, line: day}
    # Nothing says which of two prices is right, so neither stands.
    for line, day in disputed.items():
        table.problems.append(table.problem(line, "date", f"{day} has more than one price"))
        first.pop(day, None)
    return {day: first[day][1] for day in sorted(first)}, table
