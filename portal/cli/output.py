"""Rows of text on standard output, as a table, CSV or JSON."""

import csv
import io
import json
import sys
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import click

format_option = click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json"], case_sensitive=False),
    default="table",
    show_default=True,
)


def print_csv(headers: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headers, *rows])
    # As bytes, so that it is UTF-8 whatever the terminal's code page.
    click.echo(text.getvalue().encode(), nl=False)


def print_json(records: Iterable[dict[str, Any]]) -> None:
    """A list with a record on each line."""
    lines = ",\n".join(json.dumps(record, ensure_ascii=False) for record in records)
    click.echo(f"[\n{lines}\n]".encode())


def print_table(headers: Sequence[str], rows: list[list[str]], figures: Collection[str]) -> None:
    """Columns named in `figures` are aligned to the right."""
    titles = [header.replace("_", " ").capitalize() for header in headers]
    widths = [max(map(len, column)) for column in zip(titles, *rows, strict=True)]
    pads = [str.rjust if header in figures else str.ljust for header in headers]
    lines = []
    for row in (titles, *rows):
        cells = (pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        lines.append("  ".join(cells).rstrip())
    text = "\n".join(lines)
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "replace").decode(encoding))
