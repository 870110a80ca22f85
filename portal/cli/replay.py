"""`cpcp replay`: run a methodology over a file, with no database and no human decisions."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count, groupby
from pathlib import Path

import click

from portal import methodology as engine
from portal.cli.output import format_option
from portal.cli.reading import (
    Invalid,
    file_bytes,
    key_value_pairs,
    progress,
    reading_options,
    report,
    without_garbage_collection,
)
from portal.cli.replay_input import Periods, points_by_period, read_submissions
from portal.cli.replay_output import Period, print_periods
from portal.errors import Refusal
from portal.intake.cells import printable
from portal.intake.model import Options

_LARGEST_TOML = 1024 * 1024


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--methodology",
    "name",
    default=engine.DEFAULT,
    show_default=True,
    metavar="NAME_OR_TOML",
    help="A preset or a file.",
)
@click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Change one setting. Repeats."
)
@click.option("--product", metavar="NAME", help="The product, for a file with no such column.")
@click.option(
    "--workbook",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="OUT.xlsx",
    help="Also write the results as a workbook.",
)
@format_option
@reading_options
@without_garbage_collection()
def replay(
    file: Path,
    name: str,
    settings: Sequence[str],
    product: str | None,
    workbook: Path | None,
    form: str,
    options: Options,
    invalid: Invalid,
) -> None:
    """Run a methodology over a file of submissions, period by period."""
    methodology = _methodology(name).changed(key_value_pairs(settings, "--set", "KEY=VALUE"))
    if missing := methodology.missing({}):
        flags = " ".join(f"--set {setting.key}=VALUE" for setting in missing)
        raise Refusal(f"With no assessor to ask, {methodology.name} needs {flags}.")
    if workbook and workbook.exists() and workbook.samefile(file):
        raise Refusal("--workbook names the file that is being read. Choose another name.")
    if workbook and not workbook.parent.is_dir():
        raise Refusal(f"--workbook cannot be written: there is no folder {workbook.parent}.")
    with progress("Reading: {:,} rows") as advance:
        table = read_submissions(file_bytes(file), file.name, methodology, options, advance)
    if product and "product" in table.matches:
        table.notes.append(f"--product is not used: column “{table.matches['product']}” is.")
    points = points_by_period(table, methodology, printable(product or file.stem))
    report(table, invalid, "nothing was calculated")
    if not points:
        raise Refusal("The file has no rows to calculate from.")
    shows_flags = workbook or form == "json"
    rules = methodology if shows_flags else methodology.for_prices_alone()
    periods: Iterable[Period] = _calculate(rules, points)
    if workbook:
        from portal.workflow.assessment.sheets import replay_workbook

        periods = list(periods)
        with progress("Writing the workbook…", after=0) as advance:
            advance(0)
            workbook.write_bytes(replay_workbook(methodology, periods))
    print_periods(periods, methodology, form)
    if methodology.judged:
        click.echo(f"These are suggestions: in {methodology.name} an assessor decides.", err=True)


def _methodology(name: str) -> engine.Methodology:
    path = Path(name)
    if name in engine.preset_names():
        return engine.preset(name)
    if not path.is_file():
        presets = ", ".join(engine.preset_names())
        raise Refusal(f"“{name}” is neither a file nor a preset. The presets are {presets}.")
    if path.stat().st_size > _LARGEST_TOML:
        raise Refusal(f"{name} is too large to be a methodology.")
    try:
        return engine.from_toml(path.read_text(encoding="utf-8"))
    except UnicodeDecodeError:
        raise Refusal(f"{name} is not UTF-8 text.") from None
    except RecursionError:
        raise Refusal(f"{name} is nested too deeply to be a methodology.") from None
    except Refusal as refusal:
        raise Refusal(f"{name}: {refusal.message}") from None


def _calculate(methodology: engine.Methodology, points: Periods) -> Iterator[Period]:
    """One at a time, so that only a workbook has to keep every result."""
    done = count(1)
    with progress(f"Calculating: {{:,}} of {len(points):,} periods") as advance:
        for product, group in groupby(sorted(points), key=lambda key: key[0]):
            spans = [span for _, span in group]
            inputs = (engine.Inputs(span[1], list(points.pop((product, span)))) for span in spans)
            for span, result in zip(spans, engine.replay(methodology, inputs), strict=True):
                yield Period(product, *span, result)
                advance(next(done))
