"""`cpcp read-prices`: show how a price history would be imported."""

from pathlib import Path

import click

from portal.cli.output import format_option, print_csv, print_json, print_table
from portal.cli.reading import Invalid, file_bytes, progress, reading_options, report
from portal.errors import Refusal
from portal.intake.model import Options
from portal.intake.prices import read_price_history

HEADERS = ("date", "price")


@click.command("read-prices")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@format_option
@reading_options
def read_prices(file: Path, form: str, options: Options, invalid: Invalid) -> None:
    """Show how a file of past prices is read: a date and a price, oldest first."""
    with progress("Reading: {:,} rows") as advance:
        prices, table = read_price_history(file_bytes(file), file.name, options, advance)
    report(table, invalid, "nothing would be imported")
    if not prices:
        raise Refusal("The file has no row with a date and a price.")
    has_ranges = any(figures.low is not None for figures in prices.values())
    headers = (*HEADERS, "low", "high") if has_ranges else HEADERS
    rows = [
        [day.isoformat(), *("" if each is None else f"{each:f}" for each in figures)][
            : len(headers)
        ]
        for day, figures in prices.items()
    ]
    if form == "csv":
        print_csv(headers, rows)
    elif form == "json":
        print_json(
            {name: text or None for name, text in zip(headers, row, strict=True)} for row in rows
        )
    else:
        print_table(headers, rows, figures=headers[1:])
