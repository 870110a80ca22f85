"""Inputs and results as JSON values. Stored calculations and audit packs keep this layout."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Any

from portal.methodology.exact import ONE, plain
from portal.methodology.points import TALK, Flag, Inputs, Outcome, Past, Point, Pool, Result
from portal.methodology.steps.normalisation import DIFFERENTIALS

Record = dict[str, Any]


def _text(value: Decimal | None) -> str | None:
    return None if value is None else plain(value)


def _decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def _as_json(value: object) -> Any:
    """A period's settings, whether they are given as typed or as `Setting.read` returns them."""
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value.isoformat() if isinstance(value, date | time) else value


def dump_point(point: Point) -> Record:
    record = {
        "key": point.key,
        "contributor": point.contributor,
        "price": plain(point.price),
        "volume": _text(point.volume),
        "type": point.type,
        "day": point.day.isoformat() if point.day else None,
        "time": point.time.isoformat() if point.time else None,
        "low": _text(point.low),
        "high": _text(point.high),
        "counterparty": point.counterparty,
        "figures": {name: plain(value) for name, value in (point.figures or {}).items()},
        "terms": dict(point.terms or {}),
        "marks": sorted(point.marks),
        "group": point.group,
        "delivery_date": point.delivery_date and point.delivery_date.isoformat(),
        "deal": point.deal,
    }
    return {name: value for name, value in record.items() if value}


def load_point(record: Mapping[str, Any]) -> Point:
    return Point(
        record.get("key", ""),
        record.get("contributor", ""),
        Decimal(record["price"]),
        _decimal(record.get("volume")),
        record["type"],
        date.fromisoformat(record["day"]) if "day" in record else None,
        time.fromisoformat(record["time"]) if "time" in record else None,
        _decimal(record.get("low")),
        _decimal(record.get("high")),
        record.get("counterparty"),
        {name: Decimal(value) for name, value in record.get("figures", {}).items()} or None,
        record.get("terms"),
        frozenset(record.get("marks", ())),
        record.get("group"),
        date.fromisoformat(record["delivery_date"]) if "delivery_date" in record else None,
        deal=record.get("deal"),
    )


def dump_inputs(inputs: Inputs) -> Record:
    optional = {
        "close": inputs.close and inputs.close.isoformat(),
        "adjustments": {key: plain(amount) for key, amount in inputs.adjustments.items()},
        "differentials": DIFFERENTIALS.store(inputs.differentials),
    }
    return {
        "period_end": inputs.period_end.isoformat(),
        "points": [dump_point(point) for point in inputs.points],
        "history": {
            contributor: [plain(past.last_price), plain(past.volume_total), past.volume_count]
            for contributor, past in inputs.history.items()
        },
        "decisions": dict(inputs.decisions),
        "parameters": _as_json(inputs.parameters),
        "carried": {name: str(value) for name, value in inputs.carried.items()},
        "previous_points": [dump_point(point) for point in inputs.previous_points],
        "final": inputs.final,
        "format": inputs.format,
        **{name: value for name, value in optional.items() if value},
    }


def load_inputs(record: Mapping[str, Any]) -> Inputs:
    return Inputs(
        date.fromisoformat(record["period_end"]),
        [load_point(point) for point in record["points"]],
        {
            contributor: Past(Decimal(price), Decimal(total), count)
            for contributor, (price, total, count) in record["history"].items()
        },
        record["decisions"],
        record["parameters"],
        {name: Fraction(value) for name, value in record["carried"].items()},
        [load_point(point) for point in record["previous_points"]],
        record["final"],
        record.get("format", 1),
        datetime.fromisoformat(record["close"]) if "close" in record else None,
        {key: Decimal(amount) for key, amount in record.get("adjustments", {}).items()},
        DIFFERENTIALS.read(record.get("differentials")),
    )


def as_today(inputs: Inputs) -> Inputs:
    """For a new calculation from stored inputs, which must follow the rules as they now run."""
    if inputs.format > 1:
        return inputs
    # Format 1 tells market talk only by its label.
    points = [
        replace(point, marks=point.marks | {TALK})
        if point.contributor.startswith("Talk ")
        else point
        for point in inputs.points
    ]
    return replace(inputs, points=points, format=2)


def _dump_flag(flag: Flag) -> Record:
    figures = flag.figures.items()
    return {
        "name": flag.name,
        "numbers": {name: plain(value) for name, value in figures if isinstance(value, Decimal)},
        "words": {name: value for name, value in figures if isinstance(value, str)},
    }


def _load_flag(record: Mapping[str, Any]) -> Flag:
    numbers = {name: Decimal(value) for name, value in record["numbers"].items()}
    return Flag(record["name"], numbers | record["words"])


def dump_result(result: Result) -> Record:
    return {
        "outcomes": [
            {
                "point": dump_point(outcome.point),
                "counted": outcome.counted,
                "included": outcome.included,
                "weight": str(outcome.weight),
                "flags": [_dump_flag(flag) for flag in outcome.flags],
            }
            for outcome in result.outcomes
        ],
        "exact": None if result.exact is None else str(result.exact),
        "price": _text(result.price),
        "low": _text(result.low),
        "high": _text(result.high),
        "figures": {name: plain(value) for name, value in result.figures.items()},
        "flags": [_dump_flag(flag) for flag in result.flags],
        "carry": {name: str(value) for name, value in result.carry.items()},
    }


def _load_outcome(record: Mapping[str, Any]) -> Outcome:
    point = load_point(record["point"])
    flags = tuple(_load_flag(flag) for flag in record["flags"])
    pool = Pool(Fraction(record["weight"]), ONE, Fraction(point.price))
    return Outcome(point, record["counted"], record["included"], flags, pool)


def load_result(record: Mapping[str, Any]) -> Result:
    return Result(
        [_load_outcome(outcome) for outcome in record["outcomes"]],
        None if record["exact"] is None else Fraction(record["exact"]),
        _decimal(record["price"]),
        _decimal(record["low"]),
        _decimal(record["high"]),
        {name: Decimal(value) for name, value in record["figures"].items()},
        [_load_flag(flag) for flag in record["flags"]],
        {name: Fraction(value) for name, value in record["carry"].items()},
    )
