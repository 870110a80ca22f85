"""A fit's points and results as JSON values, and the points that a calculation gives it."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from portal.errors import Refusal
from portal.methodology.definition import Methodology
from portal.methodology.engine import before_merging
from portal.methodology.exact import ZERO, plain, total
from portal.methodology.points import TALK, Inputs, Result
from portal.methodology.records import Record
from portal.methodology.regression import Band, Estimate, Sample, fit
from portal.methodology.steps.normalisation import bands_on, worth_of


def points_to_fit(rules: Methodology, inputs: Inputs, result: Result) -> Iterator[Record]:
    """Counted rows, moved for everything but their quality.

    Those that a person or the range left out stay out, since one slip would spoil a fit.
    """
    doubted = {
        key
        for o in result.outcomes
        if not o.included and (o.has("out_of_range") or o.point.key in inputs.decisions)
        for key in o.point.key.split("+")
    }
    stated = rules.settings.get("differentials", ())
    for outcome in before_merging(rules, inputs).counted():
        point = outcome.point
        if point.key in doubted or TALK in point.marks:
            continue
        day = point.day or inputs.period_end
        figures = point.figures or {}
        tables = {name: bands_on(stated, inputs.differentials, name, day) for name in figures}
        worths = (worth_of(bands, figures[name]) or ZERO for name, bands in tables.items() if bands)
        yield {
            "period": inputs.period_end.isoformat(),
            "party": point.party,
            "price": plain(total([point.price, *worths])),
            "figures": {name: plain(value) for name, value in figures.items()},
        }


def dump_inputs(bands: Sequence[Band], points: Sequence[Record]) -> Record:
    return {"bands": [[band.figure, *map(plain, band[1:])] for band in bands], "points": [*points]}


def load_inputs(record: Mapping[str, Any]) -> tuple[list[Band], Sample]:
    bands = [Band(figure, *map(Decimal, ends)) for figure, *ends in record["bands"]]
    points = record["points"]
    figures = {
        band.figure: [_decimal(point["figures"].get(band.figure)) for point in points]
        for band in bands
    }
    prices = [Decimal(point["price"]) for point in points]
    return bands, Sample([point["period"] for point in points], prices, figures)


def _decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def _text(value: Decimal | None) -> str | None:
    return None if value is None else plain(value)


def result_of(inputs: Mapping[str, Any]) -> Record:
    """A fit that cannot be made has no estimates, and says why among its doubts."""
    bands, sample = load_inputs(inputs)
    try:
        made = fit(bands, sample)
    except Refusal as refusal:
        empty = [[None, None, 0]] * len(bands)
        return {"estimates": empty, "points": 0, "doubts": [refusal.message], "refused": True}
    estimates = [[_text(e.per_unit), _text(e.standard_error), e.points] for e in made.estimates]
    return {"estimates": estimates, "points": len(made.used), "doubts": made.doubts}


def load_estimates(bands: Sequence[Band], result: Mapping[str, Any]) -> list[Estimate]:
    return [
        Estimate(band, _decimal(per_unit), _decimal(error), points)
        for band, (per_unit, error, points) in zip(bands, result["estimates"], strict=True)
    ]
