"""`cpcp calendar`: list a schedule's windows."""

import csv
import sys
import tomllib
from datetime import date, datetime
from pathlib import Path

import click

from portal.calendar import Schedule, WindowTimes, builtin_schedules, parse_schedule
from portal.cli.output import print_table
from portal.errors import Refusal

# `notice` comes last so that the six columns every reader needs are the first six.
COLUMNS = ("period_start", "period_end", "opens", "reminder", "closes", "publishes", "notice")
LARGEST_FILE = 64 * 1024
ISO_DATE = click.DateTime(["%Y-%m-%d"])


@click.command()
@click.option(
    "--schedule",
    "name",
    required=True,
    metavar="NAME_OR_TOML",
    help="A built-in schedule, such as us-weekly, or a file.",
)
@click.option("--from", "first", required=True, type=ISO_DATE, metavar="YYYY-MM-DD")
@click.option("--to", "last", required=True, type=ISO_DATE, metavar="YYYY-MM-DD")
@click.option(
    "--format", "form", type=click.Choice(["table", "csv"]), default="table", show_default=True
)
def calendar(name: str, first: datetime, last: datetime, form: str) -> None:
    """List the windows that publish between two dates, both included."""
    if first > last:
        raise Refusal(f"--from ({first.date()}) is after --to ({last.date()}).")
    schedule = _schedule(name)
    windows = schedule.windows(first.date(), last.date())
    if form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(COLUMNS)
        writer.writerows([getattr(row, key).isoformat() for key in COLUMNS] for row in windows)
    else:
        _print_windows(windows)
        click.echo(f"Times are local to {schedule.zone.key}.", err=True)
    if not windows:
        click.echo("Nothing is published between those dates.", err=True)


def _schedule(name: str) -> Schedule:
    builtin = builtin_schedules()
    if name in builtin:
        return parse_schedule(builtin[name])
    path = Path(name)
    if not name or not path.exists():
        raise Refusal(
            f"{name!r} is neither a file nor a built-in schedule. "
            f"The built-in ones are {', '.join(builtin)}."
        )
    with path.open("rb") as file:
        content = file.read(LARGEST_FILE + 1)
    if len(content) > LARGEST_FILE:
        raise Refusal(f"{name} is too large to be a schedule.")
    try:
        return parse_schedule(tomllib.loads(content.decode("utf-8-sig")))
    except UnicodeDecodeError:
        raise Refusal(f"{name} is not UTF-8 text.") from None
    except (ValueError, RecursionError) as error:
        raise Refusal(f"{name} is not valid TOML: {error}") from None
    except Refusal as refusal:
        raise Refusal(f"{name}: {refusal.field}: {refusal.message}", refusal.field) from None


def _print_windows(windows: list[WindowTimes]) -> None:
    shown = COLUMNS[:-1]
    rows = [[_cell(getattr(window, key)) for key in shown] for window in windows]
    print_table(shown, rows, figures=())


def _cell(value: date) -> str:
    return f"{value:%a %Y-%m-%d %H:%M}" if isinstance(value, datetime) else value.isoformat()
