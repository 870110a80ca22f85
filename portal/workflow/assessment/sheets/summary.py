"""The first sheet of a calculation's workbook: the price, how it came about, and its proof."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from exports.workbook import DATE, MOMENT, Column, Formula, Row, Sheet, Styled, Value
from portal.methodology import Methodology, Result
from portal.workflow.assessment.sheets.common import fitting, in_words
from portal.workflow.assessment.sheets.contents import Cover

_BASIS = {
    "calculated": "Calculated by the methodology",
    "judgement": "Set by the assessor’s judgement",
    "rolled_over": "Rolled over from the last price",
}
_FIGURES = {
    "mean": "Mean of all prices",
    "range_low": "Range, from",
    "range_high": "Range, to",
    "floor": "Best bid at the close",
    "ceiling": "Best offer at the close",
}
_AGREES = '=IF(B{0}=C{0},"Agrees","Differs")'


def _row(label: str, value: Value, look: str = "General", bold: bool = False) -> list[Styled]:
    return [Styled(label, bold=bold), Styled(value, look, bold, "left", wrap=True)]


def _prices(
    cover: Cover, methodology: Methodology, result: Result, live: Mapping[str, Formula]
) -> Iterator[list[Styled]]:
    def rows(
        name: str, of: Cover | Result, beside: Mapping[str, Formula]
    ) -> Iterator[list[Styled]]:
        values: dict[str, Decimal | None] = {"price": of.price, "low": of.low, "high": of.high}
        look = fitting(values.values(), methodology.places)
        for key, value in values.items():
            if value is not None:
                row = _row(f"{name} {key}", value, look, bold=of is cover)
                yield [*row, Styled(beside[key], look, align="left")] if key in beside else row
            elif key == "price":
                yield _row(f"{name} price", "None: there is too little data", bold=of is cover)

    by_rule = cover.basis == "calculated"
    suggested = methodology.judged and by_rule and cover.kind != "final"
    name = "As checked at the close:" if cover.kind == "closing" else cover.kind.capitalize()
    yield from rows(name, cover, live if by_rule else {})
    yield _row("Basis", "A suggestion: the assessor decides" if suggested else _BASIS[cover.basis])
    if cover.rationale:
        yield _row("Rationale", cover.rationale)
    if not by_rule:
        # No formula gives a price that a person chose, so only the rules' own is recalculated.
        yield from rows("Suggested" if methodology.judged else "Calculated", result, live)


def summary_sheet(
    cover: Cover, methodology: Methodology, result: Result, live: Mapping[str, Formula]
) -> Sheet:
    rows: list[Row] = []
    if cover.invented:
        rows.append(
            _row(
                "Invented data",
                "A demonstration or a practice. These are not market prices.",
                bold=True,
            )
        )
    rows += [
        _row("Product", cover.product_name),
        _row("Code", cover.product_code),
        _row("Period start", cover.period_start, DATE),
        _row("Period end", cover.period_end, DATE),
        _row("Prices are in", cover.price_unit),
        [],
    ]
    for row in _prices(cover, methodology, result, live):
        rows.append([*row, Formula(_AGREES.format(len(rows) + 2))] if len(row) > 2 else row)
    if result.exact is not None:
        exact = _row("Calculated, before rounding", result.exact, "#,##0.000000")
        rows.append([*exact, Styled(live.get("exact"), "#,##0.000000", align="left")])
    if cover.initial_price is not None:
        look = fitting([cover.initial_price], methodology.places)
        rows.append(_row("Initial price, before the review", cover.initial_price, look))
    included = result.included
    rows += [
        [],
        _row("Points received", sum(not o.has("borrowed") for o in result.outcomes)),
        _row("Points included", len(included)),
        _row("Contributors included", len({outcome.point.contributor for outcome in included})),
    ]
    for key, label in _FIGURES.items():
        if (figure := result.figures.get(key)) is not None:
            rows.append(_row(label, figure, fitting([figure], methodology.places)))
    if result.flags:
        rows.append(_row("Flags", in_words(result.flags, cover.price_unit, cover.volume_unit)))
    rows += [
        [],
        _row("Methodology", f"{methodology.title} ({methodology.name})"),
        _row("Methodology version", cover.methodology_version),
        _row(
            f"Calculated at ({cover.zone.key})", cover.calculated_at.astimezone(cover.zone), MOMENT
        ),
        _row("Head of the audit chain", cover.chain_head),
        _row("Confidential", "Contributors’ own figures, by ID. Not for publication."),
    ]
    columns = [Column(f"{cover.kind.capitalize()} calculation", 38), Column("Stored", 72)]
    columns += [Column("Live formula", 18), Column("Check", 10)] if live else []
    return Sheet("Summary", columns, rows, filtered=False)
