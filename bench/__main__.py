"""Runs the benchmark, and prints its figures as a Markdown table."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from bench import files, first_release, mailing, postgresql, rush, sizes
from bench.measure import Figure

# Taken out of the environment, so that it can never be mistaken for an installation to write to.
_SERVER = os.environ.get("CPCP_DATABASE_URL")
for _name in [name for name in os.environ if name.startswith("CPCP_")]:
    del os.environ[_name]

PARTS: dict[str, Callable[[Path, int], Iterator[Figure]]] = {
    "rush": partial(rush.rush, server=_SERVER),
    "first-release": first_release.against_it,
    "scaling": partial(postgresql.scaling, server=_SERVER),
    "pages": sizes.pages,
    "board": sizes.board,
    "replay": files.replay,
    "regression": files.regression,
    "workbook": files.workbook,
    "reminders": mailing.reminders,
    "records": sizes.records,
    "start-up": files.start_up,
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--runs", type=click.IntRange(1, 15), default=3, show_default=True)
@click.option(
    "--keep",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep the large databases here for the next run.",
)
def main(parts: tuple[str, ...], runs: int, keep: Path | None) -> None:
    """Measure PARTS, or everything. The parts on PostgreSQL need CPCP_DATABASE_URL."""
    click.echo("| Work | CPCP | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    with TemporaryDirectory() as scratch:
        for name in parts or PARTS:
            folder = keep if keep and name in ("pages", "board", "records") else Path(scratch)
            for figure in PARTS[name](folder.resolve(), runs):
                click.echo(figure)


main()
