"""`cpcp import`: move an agency's records in, after a preview."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import click

from portal.cli.context import portal_in, uses_installation
from portal.cli.output import print_table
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
from portal.intake.conversion import ANSWERS
from portal.intake.model import Options
from portal.intake.questions import UnmatchedColumns
from portal.workflow import moving_in
from portal.workflow.acts import Portal
from portal.workflow.collection.uploads.fields import unused_headers
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.moving_in import KINDS, carry_out
from portal.workflow.moving_in.prices import DATES
from portal.workflow.moving_in.series import Unclear

_UNIT = click.Choice(ANSWERS)
_ONLY_FOR = {
    "product": ("submissions", "prices"),
    "series": ("prices",),
    "dates": ("prices",),
    "price_unit": ("submissions", "prices"),
    "currency": ("submissions", "prices"),
    "volume_unit": ("submissions",),
}


def _codes_by_header(pairs: Sequence[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in pairs:
        ((code, header),) = key_value_pairs([pair], "--series", "CODE=HEADER").items()
        if not header or found.setdefault(header, code) != code:
            raise Refusal(f"--series needs a column of its own for {code}.")
    return found


def _prepare(portal: Portal, kind: str, source: Source) -> moving_in.Prepared:
    by_hand = 'give each product’s column with --series "CODE=HEADER"'
    try:
        return moving_in.prepare(portal, None, kind, source)
    except Unclear as unclear:
        raise Refusal(f"{unclear.message}\nTo say which is which, {by_hand}.") from None
    except UnmatchedColumns as question:
        if kind == "prices" and "price" in question.unmatched:
            question.message += f"\nIf the file holds several products, {by_hand}."
        raise


@click.command("import")
@click.argument("kind", type=click.Choice(list(KINDS)))
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--yes", is_flag=True, help="Import after the preview, without asking.")
@click.option("--product", metavar="CODE", help="The product, for a file with no such column.")
@click.option(
    "--series",
    multiple=True,
    metavar="CODE=HEADER",
    help="A product's column, in a file with one for each. Repeat it for each.",
)
@click.option(
    "--dates",
    type=click.Choice(DATES),
    help="Whether a price's date is the day of its publication, or a day that it covers.",
)
@click.option("--price-unit", type=_UNIT, help="For prices whose unit the file leaves unclear.")
@click.option("--volume-unit", type=_UNIT, help="For volumes whose unit the file leaves unclear.")
@click.option("--currency", metavar="CODE", help="For prices in a file that mentions another.")
@reading_options
@uses_installation
@without_garbage_collection()
def import_file(
    kind: str,
    file: Path,
    yes: bool,
    series: Sequence[str],
    options: Options,
    invalid: Invalid,
    data_dir: Path,
    **answers: str | None,
) -> None:
    """Import products, contributors, past submissions or past prices: all of a file, or none."""
    given = asdict(options) | answers | {"series": _codes_by_header(series)}
    for option, kinds in _ONLY_FOR.items():
        if given[option] and kind not in kinds:
            raise Refusal(f"--{option.replace('_', '-')} is only for {' and '.join(kinds)}.")
    if series and (
        given["product"] or {"price", "low", "high", "product"} & options.columns.keys()
    ):
        raise Refusal("--series says which column holds which product's price. Use it alone.")
    portal = portal_in(data_dir)
    with progress("Reading: {:,} rows") as advance:
        prepared = _prepare(portal, kind, Source(file.name, file_bytes(file), given, advance))
    plan = prepared.plan
    if unused := unused_headers(plan.table):
        listed = ", ".join(map(quote, unused[:30])) + (" …" if unused[30:] else ".")
        plan.table.notes.insert(0, f"Columns that are not used: {listed}")
    report(plan.table, invalid, "nothing was imported")
    if plan.summary:
        print_table(plan.headings, [list(row) for row in plan.summary], figures=())
    click.echo(plan.sentence)
    if not plan.new:
        return
    if not (yes or (sys.stdin.isatty() and click.confirm("Import it?", err=True))):
        click.echo("That was a preview, and nothing was imported. Add --yes to import.", err=True)
        return
    with progress(f"Storing: {{:,}} of {plan.new:,}", after=0) as advance:
        advance(0)
        carry_out(portal, None, prepared, invalid.skip, advance)
    click.echo(f"Imported {plan.adds}.")
