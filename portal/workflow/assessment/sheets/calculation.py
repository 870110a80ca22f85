"""The Excel backup of one initial or final calculation."""

from collections.abc import Iterable
from fractions import Fraction

from exports.live_formulas import Line, Live, Rounding, live_sheet
from exports.recipes import GROUP_RECIPES, RECIPES, STORED_WEIGHTS, Recipe
from exports.workbook import MOMENT, PERCENT, Column, Row, Sheet, workbook
from portal.methodology import TYPES, Inputs, Methodology, Result
from portal.methodology.steps.base import Phase, one_point_each, shared_groups, with_groups_as_one
from portal.methodology.steps.market_on_close import in_time
from portal.workflow.assessment.sheets.common import (
    CARRIED,
    fitting,
    in_words,
    inclusion,
    setting_value,
    settings_sheet,
)
from portal.workflow.assessment.sheets.contents import Cover, DecisionRow, VersionRow
from portal.workflow.assessment.sheets.submissions import Submissions
from portal.workflow.assessment.sheets.summary import summary_sheet


def _carried(result: Result) -> list[Line]:
    """The part of the price that comes from no point of this period, if there is one."""
    if not result.has("carried_deals"):
        return []
    share = 1 - sum((outcome.weight for outcome in result.outcomes), Fraction(0))
    return [Line(CARRIED, TYPES["transaction"], result.carry["deal_average"], None, True, share)]


def _weights(cover: Cover, inputs: Inputs, result: Result, formats: tuple[str, str]) -> Sheet:
    rows: list[Row] = []
    groups = shared_groups(result.outcomes)
    for outcome in result.outcomes:
        point = outcome.point
        rows.append(
            [
                *(point.contributor, TYPES[point.type], point.price, point.volume, outcome.weight),
                inclusion(outcome),
                "Yes" if inputs.decisions.get(point.key) == outcome.included else None,
                in_words(outcome.flags, cover.price_unit, cover.volume_unit),
                *([point.group] if point.group in groups else []),
            ]
        )
    for line in _carried(result):
        rows.append([*line[:4], line.weight, "Yes", None, "From an earlier period’s deals."])
    columns = [
        Column("Contributor", 21),
        Column("Type", 22),
        Column(f"Price\n({cover.price_unit})", 18, formats[0]),
        Column(f"Volume\n({cover.volume_unit})", 14, formats[1]),
        Column("Weight", 11, PERCENT),
        Column("Included", 13),
        Column("By a decision", 11),
        Column("Flags", 62, wrap=True),
        *([Column("Group", 15)] if groups else []),
    ]
    return Sheet("Weights", columns, rows)


def _decisions(cover: Cover, decisions: Iterable[DecisionRow], price_format: str) -> Sheet:
    columns = [
        Column(f"When ({cover.zone.key})", 21, MOMENT),
        Column("Who", 22, wrap=True),
        Column("Decision", 24, wrap=True),
        Column("Contributor", 14),
        Column(f"Price\n({cover.price_unit})", 18, price_format),
        Column("Reason", 70, wrap=True),
    ]
    ordered = sorted(decisions, key=lambda decision: decision.at)
    return Sheet("Decisions", columns, [[d.at.astimezone(cover.zone), *d[1:]] for d in ordered])


def _recipe(methodology: Methodology, grouped: bool) -> Recipe:
    weighing = next(step.name for step in methodology.steps if Phase.WEIGH in step.does)
    as_one = "cap" in methodology.settings or one_point_each(methodology.settings)
    if grouped and as_one and weighing in GROUP_RECIPES:
        return GROUP_RECIPES[weighing]
    return RECIPES.get(weighing, STORED_WEIGHTS)


def _live(
    methodology: Methodology,
    inputs: Inputs,
    result: Result,
    submissions: Submissions,
    formats: tuple[str, str],
) -> Live | None:
    counted = [outcome for outcome in result.outcomes if outcome.counted]
    if not counted:
        return None
    used = methodology.settings_for(inputs)
    if methodology.uses("closing_value"):
        counted.sort(key=in_time(used, inputs))
    groups = shared_groups(counted)
    if methodology.uses("capped_weights"):  # there, one member's several points are one too
        groups = {own[0].point.party for own in with_groups_as_one(counted) if len(own) > 1}
    recipe = _recipe(methodology, bool(groups))
    lines = []
    for outcome in counted:
        point = outcome.point
        (low, high) = submissions.ends(outcome, used)
        given = {"group": point.group if point.group in groups else None, "from": low, "to": high}
        price, volume = submissions.sources(outcome, used)
        kind = TYPES[point.type]
        lines.append(
            Line(point.contributor, kind, price, volume, outcome.included, outcome.weight, given)
        )
    declared = (methodology.declared[key] for key in recipe.settings)
    settings = {s.key: (s.label, *setting_value(s, used[s.key])) for s in declared}
    prices = [outcome.point.price for outcome in counted]
    rounding = Rounding(used["round_to"], used["round_halves"])
    return live_sheet(recipe, lines + _carried(result), settings, rounding, prices, formats)


def calculation_workbook(
    cover: Cover,
    methodology: Methodology,
    inputs: Inputs,
    result: Result,
    versions: Iterable[VersionRow],
    decisions: Iterable[DecisionRow],
) -> bytes:
    submissions = Submissions(versions)
    points = [*submissions.points, *(outcome.point for outcome in result.outcomes)]
    formats = (
        fitting((point.price for point in points), methodology.places),
        fitting(point.volume for point in points),
    )
    final = cover.kind == "final"
    live = _live(methodology, inputs, result, submissions, formats) if final else None
    sheets = [
        summary_sheet(cover, methodology, result, live.results if live else {}),
        submissions.sheet(cover, result, formats),
        _weights(cover, inputs, result, formats),
        _decisions(cover, decisions, formats[0]),
        settings_sheet(methodology, inputs),
        *([live.sheet] if live else []),
    ]
    title = f"{cover.product_code}, {cover.kind} calculation for the period to {cover.period_end}"
    if cover.invented:
        title = f"Invented data: {title}"
    return workbook(title, sheets, cover.calculated_at)
