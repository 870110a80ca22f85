"""`cpcp fit-differentials`: what each band of quality is worth, from a file of deals."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from pathlib import Path

import click

from portal import words
from portal.cli.output import format_option, print_csv, print_json, print_table
from portal.cli.reading import (
    Invalid,
    file_bytes,
    key_value_pairs,
    progress,
    reading_options,
    report,
    without_garbage_collection,
)
from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.model import Field, Options, Table
from portal.intake.prices import note_several_series
from portal.intake.reader import read_table
from portal.intake.tables import synonyms
from portal.intake.values.ranges import midpoint
from portal.methodology import period_of
from portal.methodology.exact import plain
from portal.methodology.regression import Band, Estimate, Fit, Sample, bands_of, fit

HEADERS = ("figure", "from", "to", "per_unit", "standard_error", "points")
_SHAPE = "FIGURE=BASE:EDGE,EDGE…"
_NUMBER = r"\s*[+-]?(?:\d{1,12}(?:\.\d{0,12})?|\.\d{1,12})\s*"
_BANDS = re.compile(rf"({_NUMBER}):({_NUMBER}(?:,{_NUMBER})*)", re.ASCII)
_FIELDS = (
    Field("date", "date", synonyms=synonyms.DATE, periods="alone"),
    Field("price", "number", synonyms=synonyms.PRICE, ranges=True),
)
_NOT_FIGURES = ("date", "price", "low", "high")


def _bands(given: Sequence[str]) -> list[Band]:
    bands: list[Band] = []
    for pair in given:
        ((figure, text),) = key_value_pairs([pair], "--bands", _SHAPE).items()
        found = _BANDS.fullmatch(text)
        if not found:
            raise Refusal(f"--bands takes {_SHAPE}, such as fe=62:60,63.5, not “{pair}”.")
        if figure.lower() in (*_NOT_FIGURES, *(band.figure.lower() for band in bands)):
            raise Refusal(f"--bands cannot take “{figure}”: that field is given already.")
        if not re.fullmatch(r"\w[\w .%()/]{0,39}", figure):
            raise Refusal(f"--bands needs a plain name for its figure, not {quote(figure)}.")
        bands += bands_of(figure, Decimal(found[1]), [*map(Decimal, found[2].split(","))])
    return bands


def _sample(table: Table, figures: Sequence[str], period: str) -> Sample:
    columns = table.columns
    prices = columns["price"]
    if table.has_ranges:
        rows = zip(prices, columns["low"], columns["high"], strict=True)
        prices = [midpoint(low, high) if price is None else price for price, low, high in rows]
    first_day = cache(lambda day: period_of(day, period)[0])
    periods = list(map(first_day, columns["date"]))
    return Sample(periods, prices, {figure: columns[figure.lower()] for figure in figures})


def _notes(made: Fit) -> list[str]:
    left_out = {"that lack a figure": made.incomplete, "outside the bands": made.outside}
    notes = [f"Note: Left out, as points {why}: {n:,}." for why, n in left_out.items() if n]
    notes += [
        f"Note: No point reaches {each.band}, so it has no estimate."
        for each in made.estimates
        if not each.points
    ]
    return notes + [f"Warning: {doubt}" for doubt in made.doubts]


def _row(estimate: Estimate) -> list[str]:
    band, figures = estimate.band, (estimate.per_unit, estimate.standard_error)
    shown = ("" if figure is None else f"{figure:f}" for figure in figures)
    return [band.figure, plain(band.low), plain(band.high), *shown, str(estimate.points)]


@click.command("fit-differentials")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--bands",
    "given",
    multiple=True,
    required=True,
    metavar="FIGURE=BASE:EDGE,EDGE",
    help="A quality figure, its base and its bands' edges, such as fe=62:60,63.5. Repeats.",
)
@click.option(
    "--period",
    type=click.Choice(["day", "week", "month"], case_sensitive=False),
    default="week",
    show_default=True,
    help="The market has a level of its own in each.",
)
@format_option
@reading_options
@without_garbage_collection()
def fit_differentials(
    file: Path, given: Sequence[str], period: str, form: str, options: Options, invalid: Invalid
) -> None:
    """Fit quality differentials to a file of deals, by least squares."""
    bands = _bands(given)
    figures = list(dict.fromkeys(band.figure for band in bands))
    fields = [*_FIELDS, *(Field(name.lower(), "number", blank=True) for name in figures)]
    with progress("Reading: {:,} rows") as advance:
        table = read_table(file_bytes(file), file.name, fields, options, advance)
    note_several_series(table, 1)
    report(table, invalid, "nothing was fitted")
    made = fit(bands, _sample(table, figures, period))
    if not made.used:
        rows = words.count(len(table.lines), "row")
        raise Refusal(f"The file has {rows}, and none has every figure within its bands.")
    for note in _notes(made):
        click.echo(note, err=True)
    rows_out = [_row(estimate) for estimate in made.estimates]
    if form == "csv":
        print_csv(HEADERS, rows_out)
    elif form == "json":
        print_json(
            {name: text or None for name, text in zip(HEADERS, row, strict=True)}
            | {"points": int(row[-1])}
            for row in rows_out
        )
    else:
        print_table(HEADERS, rows_out, figures=HEADERS[1:])
