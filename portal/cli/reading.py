"""What the commands that read a user's file share: options, questions and reports."""

import gc
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, NamedTuple

import click

from portal import words
from portal.errors import Refusal
from portal.intake.limits import FILE_BYTES
from portal.intake.model import Options, Table
from portal.intake.questions import OverlookedColumns, Question, UnmatchedColumns
from portal.intake.values.periods import SHORT_DATES

_MOST_NOTES = 20
_OPTIONS = (
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="FIELD=HEADER",
        help="Which column holds a field. Repeat it for each.",
    ),
    click.option("--sheet", metavar="NAME", help="Which sheet of a workbook."),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
        help="How to read 03/04/2026.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"], case_sensitive=False),
        help="Which is the decimal mark.",
    ),
    click.option("--encoding", metavar="NAME", help="The code page, such as cp1250."),
    click.option(
        "--short-dates",
        type=click.Choice(SHORT_DATES, case_sensitive=False),
        help="Whether Mar-26 is a month, or a day with no year.",
    ),
    click.option(
        "--where",
        multiple=True,
        metavar="HEADER=VALUE",
        help="Read only the rows with this value. Repeat it for other values or columns.",
    ),
    click.option("--skip-invalid", is_flag=True, help="List invalid rows and go on without them."),
    click.option("--all-invalid", is_flag=True, help="List every invalid row, however many."),
)
_ANSWERS = ("date_order", "decimal", "sheet", "encoding", "short_dates")


class Invalid(NamedTuple):
    """What to do about invalid rows."""

    skip: bool
    list_all: bool


def _condition(pair: str) -> tuple[str, str]:
    header, equals, value = (part.strip() for part in pair.partition("="))
    if not (header and equals):
        raise Refusal(f"--where takes HEADER=VALUE, not “{pair}”.")
    return header, value


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command `options` and `invalid`, and name the flag that answers a question."""

    @wraps(command)
    def with_options(columns: Sequence[str], where: Sequence[str], **given: Any) -> None:
        answers = {key: given.pop(key) for key in _ANSWERS}
        answers["where"] = [_condition(pair) for pair in where]
        invalid = Invalid(given.pop("skip_invalid"), given.pop("all_invalid"))
        named = key_value_pairs(columns, "--column", "FIELD=HEADER")
        options = Options({field.lower(): header for field, header in named.items()}, **answers)
        try:
            command(options=options, invalid=invalid, **given)
        except Question as question:
            raise Refusal(f"{question.message}\n{_how_to_answer(question)}") from None

    for option in reversed(_OPTIONS):
        option(with_options)
    return with_options


def key_value_pairs(given: Iterable[str], flag: str, shape: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in given:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not (key and equals):
            raise Refusal(f"{flag} takes {shape}, not “{pair}”.")
        if found.setdefault(key, value) != value:
            raise Refusal(f"{flag} gives {key} twice, as “{found[key]}” and “{value}”.")
    return found


def _how_to_answer(question: Question) -> str:
    if isinstance(question, UnmatchedColumns):
        flags = " ".join(f'--column "{name}=HEADER"' for name in question.unmatched)
        if isinstance(question, OverlookedColumns):
            return f"Say which with {flags}, or leave HEADER empty for none."
        return f"Say which with {flags}."
    flag = "--" + question.option.replace("_", "-")
    if question.option == "sheet" or not question.choices:
        return f"Say which with {flag} NAME."
    choices = (f"  {flag} {choice.value}  if {choice.reading}" for choice in question.choices)
    return "\n".join(["Say which with:", *choices])


def file_bytes(path: Path) -> bytes:
    """No more than it takes for the reader to see that a file is past its limit."""
    with path.open("rb") as file:
        return file.read(FILE_BYTES + 1)


@contextmanager
def progress(label: str, after: float = 0.5) -> Iterator[Callable[[int], None]]:
    """A counter on a terminal, once the work has lasted `after` seconds."""
    due = time.monotonic() + after
    shown = 0
    terminal = sys.stderr.isatty()

    def advance(count: int) -> None:
        nonlocal due, shown
        if terminal and time.monotonic() >= due:
            line = label.format(count)
            click.echo(f"\r{line}", err=True, nl=False)
            due = time.monotonic() + 0.1
            shown = len(line)

    try:
        yield advance
    finally:
        if shown:
            click.echo(f"\r{' ' * shown}\r", err=True, nl=False)


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """A large file makes many objects and few cycles, so looking for those only costs time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _problem_lines(table: Table, list_all: bool) -> Iterator[str]:
    if list_all:
        yield from map(str, sorted(table.problems, key=lambda problem: problem.line))
        return
    causes = table.causes
    for cause in causes:
        yield from map(str, cause.first)
        if cause.unlisted:
            in_all = cause.unlisted + len(cause.first)
            yield f"  and {cause.unlisted:,} more like these, {in_all:,} in all"
    if any(cause.unlisted for cause in causes):
        yield "Add --all-invalid to list every one."


def report(table: Table, invalid: Invalid, outcome: str) -> None:
    """List the notes and the problems. Problems stop the command, unless it may skip them."""
    lines = [f"Note: {note}" for note in table.notes[:_MOST_NOTES]]
    if more := len(table.notes[_MOST_NOTES:]):
        lines.append(f"Note: and {more:,} more like these.")
    lines += _problem_lines(table, invalid.list_all)
    if table.split_by:
        lines.append(f'To read one series, add --where "{table.split_by}=VALUE".')
    count = table.invalid_count
    rows = words.count(count, "invalid row")
    if count and invalid.skip:
        lines.append(f"Skipped {rows}.")
    if lines:
        click.echo("\n".join(lines), err=True)
    if count and not invalid.skip:
        raise Refusal(f"The file has {rows}, so {outcome}. Mend it, or add --skip-invalid.")
