"""The workbook of a replay: many periods, and no decisions."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from exports.workbook import DATE, PERCENT, Column, Row, Sheet, number_format, workbook
from portal.methodology import TYPES, Methodology, Result
from portal.workflow.assessment.sheets.common import fitting, in_words, inclusion, settings_sheet

Period = tuple[str, date, date, Result]
_PERIOD = (Column("Product", 24), Column("Period start", 14, DATE), Column("Period end", 14, DATE))


def _summary(methodology: Methodology, periods: Sequence[Period]) -> Sheet:
    names = ["Suggested price" if methodology.judged else "Price"]
    names += ["Suggested low", "Suggested high"] if methodology.gives_range else []
    columns = [
        *_PERIOD,
        *(Column(name, 18, number_format(methodology.places)) for name in names),
        Column("Received", 12, "0"),
        Column("Included", 12, "0"),
        Column("Flags", 60, wrap=True),
    ]
    rows: list[Row] = []
    for product, start, end, result in periods:
        prices = [result.price]
        if methodology.gives_range:
            prices += [result.low, result.high]
        counts = len(result.outcomes), len(result.included)
        rows.append([product, start, end, *prices, *counts, in_words(result.flags)])
    return Sheet("Summary", columns, rows)


def _point_rows(periods: Sequence[Period]) -> Iterator[Row]:
    for product, start, end, result in periods:
        for outcome in result.outcomes:
            point = outcome.point
            yield (
                *(product, start, end),
                *(point.contributor, TYPES[point.type], point.price, point.volume),
                *(outcome.weight, inclusion(outcome), in_words(outcome.flags)),
            )


def replay_workbook(methodology: Methodology, periods: Iterable[Period]) -> bytes:
    periods = list(periods)
    points = [outcome.point for *_, result in periods for outcome in result.outcomes]
    columns = [
        *_PERIOD,
        Column("Contributor", 24),
        Column("Type", 22),
        Column("Price", 14, fitting((point.price for point in points), methodology.places)),
        Column("Volume", 14, fitting(point.volume for point in points)),
        Column("Weight", 11, PERCENT),
        Column("Included", 13),
        Column("Flags", 70, wrap=True),
    ]
    sheets = [
        _summary(methodology, periods),
        Sheet("Points", columns, _point_rows(periods)),
        settings_sheet(methodology),
    ]
    return workbook(f"Replay under {methodology.name}, with no human decisions", sheets)
