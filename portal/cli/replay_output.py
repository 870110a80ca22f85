"""A replay's results as a table, CSV or JSON."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from exports.text import csv_text
from portal.cli.output import print_csv, print_json, print_table
from portal.methodology import Methodology, Outcome, Result
from portal.methodology.exact import round_to

_WEIGHT = Decimal("1e-10")
_FIGURES = ("price", "received", "included", "low", "high")


class Period(NamedTuple):
    product: str
    start: date
    end: date
    result: Result


def print_periods(periods: Iterable[Period], methodology: Methodology, form: str) -> None:
    if form == "json":
        print_json(_summary(period, methodology) | _details(period.result) for period in periods)
        return
    summaries = [_summary(period, methodology) for period in periods]
    headers = list(summaries[0])
    if form == "csv":
        for summary in summaries:
            summary["product"] = csv_text(summary["product"])
        print_csv(headers, (summary.values() for summary in summaries))
    else:
        rows = [list(map(_table_cell, summary.values())) for summary in summaries]
        print_table(headers, rows, _FIGURES)


def _table_cell(value: object) -> str:
    return "-" if value is None else str(value)


def _text(value: Decimal | None) -> str | None:
    return None if value is None else f"{value:f}"


def _summary(period: Period, methodology: Methodology) -> dict[str, Any]:
    result = period.result
    summary = {
        "product": period.product,
        "period_start": period.start.isoformat(),
        "period_end": period.end.isoformat(),
        "price": _text(result.price),
        "received": len(result.outcomes),
        "included": len(result.included),
    }
    if methodology.judged:
        summary["basis"] = "suggestion"
    if methodology.gives_range:
        summary |= {"low": _text(result.low), "high": _text(result.high)}
    return summary


def _details(result: Result) -> dict[str, Any]:
    return {
        "flags": [flag.name for flag in result.flags],
        "points": [_point(outcome) for outcome in result.outcomes],
    }


def _point(outcome: Outcome) -> dict[str, Any]:
    point = outcome.point
    return {
        "contributor": point.contributor,
        "type": point.type,
        "price": _at_least(point.price, 4),
        "volume": None if point.volume is None else _at_least(point.volume, 0),
        "included": outcome.included,
        "weight": _text(round_to(outcome.weight, _WEIGHT)),
        "flags": [flag.name for flag in outcome.flags],
    }


def _at_least(value: Decimal, places: int) -> str:
    """The same text for 850, 850.0 and 850.00, so that a file's style shows nowhere."""
    whole, _, decimals = f"{value:f}".partition(".")
    return f"{whole}.{decimals.rstrip('0').ljust(places, '0')}".rstrip(".")
