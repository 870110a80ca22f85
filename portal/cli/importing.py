"""`cpcp import`: move an agency's records in, after a preview."""

import sys
from dataclasses import asdict
from pathlib import Path

import click

from portal.cli.context import portal_in, uses_installation
from portal.cli.output import print_table
from portal.cli.reading import (
    file_bytes,
    progress,
    reading_options,
    report,
    without_garbage_collection,
)
from portal.errors import Refusal
from portal.intake.cells import quote
from portal.intake.conversion import ANSWERS
from portal.intake.model import Options
from portal.workflow import moving_in
from portal.workflow.collection.uploads.fields import unused_headers
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.moving_in import KINDS, carry_out
from portal.workflow.moving_in.prices import DATES

_UNIT = click.Choice(ANSWERS)
_ONLY_FOR = {
    "product": ("submissions", "prices"),
    "dates": ("prices",),
    "price_unit": ("submissions", "prices"),
    "currency": ("submissions", "prices"),
    "volume_unit": ("submissions",),
}


@click.command("import")
@click.argument("kind", type=click.Choice(list(KINDS)))
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--yes", is_flag=True, help="Import after the preview, without asking.")
@click.option("--product", metavar="CODE", help="The product, for a file with no such column.")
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
    options: Options,
    skip_invalid: bool,
    data_dir: Path,
    **answers: str | None,
) -> None:
    """Import products, contributors, past submissions or past prices: all of a file, or none."""
    for option, kinds in _ONLY_FOR.items():
        if answers[option] and kind not in kinds:
            raise Refusal(f"--{option.replace('_', '-')} is only for {' and '.join(kinds)}.")
    portal = portal_in(data_dir)
    given = asdict(options) | answers
    with progress("Reading: {:,} rows") as advance:
        source = Source(file.name, file_bytes(file), given, advance)
        prepared = moving_in.prepare(portal, None, kind, source)
    plan = prepared.plan
    if unused := unused_headers(plan.table):
        plan.table.notes.insert(0, f"Columns that are not used: {', '.join(map(quote, unused))}.")
    report(plan.table, skip_invalid, "nothing was imported")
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
        carry_out(portal, None, prepared, skip_invalid, advance)
    click.echo(f"Imported {plan.adds}.")
