"""Moving a price to the base specification, by dated tables."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any

from portal.errors import Refusal
from portal.languages import _
from portal.methodology.exact import ZERO
from portal.methodology.points import Outcome
from portal.methodology.settings import Setting, Settings, column
from portal.methodology.steps.base import Asks, Phase, Run, Step

Rows = Sequence[Mapping[str, Any]]
DIFFERENTIALS = Setting(
    "differentials",
    "table",
    (),
    _("Quality differentials"),
    columns=(
        column("starts", "date", _("In force from")),
        column("figure", "name", _("Figure")),
        column("base", "number", _("Base value")),
        column("from", "number", _("Band from")),
        column("to", "number", _("Band to")),
        column("per_unit", "number", _("Worth of one more unit")),
    ),
)


def _in_force(rows: Rows, key: str, name: str, day: date) -> Rows:
    begun = [row for row in rows if row[key] == name and row["starts"] <= day]
    latest = max((row["starts"] for row in begun), default=None)
    return [row for row in begun if row["starts"] == latest]


def bands_on(stated: Rows, accepted: Rows, figure: str, day: date) -> Rows:
    """The table that began last: the methodology's own, or one that was fitted and accepted."""
    own, fitted = (_in_force(rows, "figure", figure, day) for rows in (stated, accepted))
    return fitted if own and fitted and fitted[0]["starts"] >= own[0]["starts"] else own


def worth_of(bands: Rows, value: Decimal) -> Decimal | None:
    """What the difference from the base is worth, band by band. None outside every band."""
    if not any(band["from"] <= value <= band["to"] for band in bands):
        return None
    low, high = sorted((bands[0]["base"], value))
    worth = ZERO
    for band in bands:
        overlap = min(high, band["to"]) - max(low, band["from"])
        worth += max(ZERO, overlap) * band["per_unit"]
    return worth if value >= bands[0]["base"] else -worth


def _before_tables(run: Run, outcome: Outcome, day: date) -> bool:
    """Set the point aside if it states a figure or term whose first table starts later."""
    point = outcome.point
    for table, key, stated in (
        ("differentials", "figure", point.figures),
        ("adjustments", "term", point.terms),
    ):
        for name in sorted(stated or ()):
            starts = [row["starts"] for row in run.settings[table] if row[key] == name]
            if starts and day < min(starts):
                outcome.discount("before_tables", figure=name, starts=min(starts).isoformat())
                return True
    return False


def _base_price(run: Run, outcome: Outcome) -> Decimal | None:
    settings = run.settings
    point = outcome.point
    day = point.day or run.inputs.period_end
    price = point.price
    adjusted = run.is_adjusted(outcome)
    if settings["needs_table"] and not adjusted and _before_tables(run, outcome, day):
        return None
    if point.type == "floating" and settings["floating_as_premium"]:
        forwards = {row["day"]: row["price"] for row in settings["forwards"]}
        if day not in forwards:
            outcome.discount("no_forward_price", day=day.isoformat())
            return None
        price += forwards[day]
    for figure, value in sorted((point.figures or {}).items()):
        if bands := bands_on(settings["differentials"], run.inputs.differentials, figure, day):
            worth = worth_of(bands, value)
            if worth is None and not adjusted:
                outcome.discount("outside_bands", figure=figure, value=value)
                return None
            price -= worth or ZERO
    for term, choice in sorted((point.terms or {}).items()):
        rows = _in_force(settings["adjustments"], "term", term, day)
        amounts = {row["choice"].casefold(): row["amount"] for row in rows}
        if amounts and choice.casefold() not in amounts and not adjusted:
            outcome.discount("outside_bands", figure=term, value=choice)
            return None
        price += amounts.get(choice.casefold(), ZERO)
    return price


def _normalise(run: Run) -> None:
    for outcome in run.counted():
        if (price := _base_price(run, outcome)) is not None:
            run.move(outcome, price, "normalised")


def _asks(settings: Settings, asks: Asks) -> None:
    asks.day = True
    asks.figures += [row["figure"] for row in settings["differentials"]]
    for row in settings["adjustments"]:
        choices = asks.terms.setdefault(row["term"], [])
        if row["choice"] not in choices:
            choices.append(row["choice"])
    if settings["floating_as_premium"]:
        asks.signed_for.add("floating")


def once_each(key: str, entries: Iterable[str]) -> None:
    for entry, times in Counter(entries).items():
        if times > 1:
            raise Refusal(f"The setting {key} has more than one row for {entry}.", key)


def _check(settings: Settings) -> None:
    once_each("forwards", (str(row["day"]) for row in settings["forwards"]))
    once_each(
        "adjustments",
        (
            f"{row['term']} {row['choice'].casefold()} from {row['starts']}"
            for row in settings["adjustments"]
        ),
    )
    if settings["forwards"] and not settings["floating_as_premium"]:
        raise Refusal(
            "The setting forwards has no effect unless floating_as_premium is on.", "forwards"
        )
    rows = settings["differentials"]
    for figure, starts in sorted({(row["figure"], row["starts"]) for row in rows}):
        bands = sorted(_in_force(rows, "figure", figure, starts), key=lambda band: band["from"])
        if (
            len({band["base"] for band in bands}) > 1
            or any(band["from"] >= band["to"] for band in bands)
            or any(one["to"] != other["from"] for one, other in pairwise(bands))
            or not bands[0]["from"] <= bands[0]["base"] <= bands[-1]["to"]
        ):
            raise Refusal(
                f"In the setting differentials, the bands for {figure} from {starts} must share "
                "one base that lies within them, and each must start where the last one ends.",
                "differentials",
            )


def _words(settings: Settings) -> str:
    words = _(
        "Before any check, a price is moved to the base specification by the tables in force on "
        "its day. Both prices are kept. A figure that is not stated is taken to be at the base; a "
        "point outside every band is not counted."
    )
    if settings["needs_table"]:
        words += " " + _(
            "Nor is one dated before the first table for a figure or term that it states."
        )
    if settings["floating_as_premium"]:
        words += " " + _("A floating price is its premium plus the forward price of its day.")
    return words


NORMALISATION = Step(
    "normalisation",
    _("Normalisation"),
    _words,
    {Phase.NORMALISE: _normalise},
    (
        DIFFERENTIALS,
        Setting(
            "adjustments",
            "table",
            (),
            _("Fixed amounts for freight, payment and other terms"),
            columns=(
                column("starts", "date", _("In force from")),
                column("term", "name", _("Term")),
                column("choice", "text", _("Choice")),
                column("amount", "number", _("Amount added to the price")),
            ),
        ),
        Setting(
            "needs_table",
            "switch",
            True,
            _("A point dated before the first table for its figure or term is not counted"),
            was=False,
        ),
        Setting(
            "floating_as_premium",
            "switch",
            False,
            _("A floating price is reported as a premium over the forward price"),
        ),
        Setting(
            "forwards",
            "table",
            (),
            _("Forward prices, by day"),
            columns=(
                column("day", "date", _("Day")),
                column("price", "number", _("Forward price")),
            ),
            per_period=True,
        ),
    ),
    asks=_asks,
    check=_check,
    optional=True,
)


def _check_regression(settings: Settings) -> None:
    if not settings.get("differentials"):
        raise Refusal(
            "The step regression fits the bands of the setting differentials. Give those first, "
            "with a worth of 0 where you do not know it.",
            "differentials",
        )


# The fit itself is in regression.py. It is only proposed, and changes no figure by itself.
REGRESSION = Step(
    "regression",
    _("Differentials by regression"),
    _(
        "Each Friday the quality differentials are fitted by least squares to the points of the "
        "last {fit_weeks} weeks, with a level for each period. An assessor accepts or changes the "
        "result, which is then published as the next dated table."
    ),
    {},
    (Setting("fit_weeks", "count", 13, _("Weeks of points in the fit"), True, least=1, most=104),),
    check=_check_regression,
    optional=True,
)
