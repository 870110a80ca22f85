"""Moving a price for its time of day, and by the assessor's own amount."""

from bisect import bisect_right
from datetime import date, time
from decimal import Decimal

from portal.languages import _
from portal.methodology.settings import Setting, Settings, column
from portal.methodology.steps.base import Asks, Phase, Run, Step
from portal.methodology.steps.normalisation import once_each


def _reading(day: list[tuple[time, Decimal]], at: time) -> Decimal | None:
    """The last one up to that time."""
    place = bisect_right(day, at, key=lambda reading: reading[0])
    return day[place - 1][1] if place else None


def _to_the_stamp(run: Run) -> None:
    stamp = run.settings["move_to"]
    days: dict[date, list[tuple[time, Decimal]]] = {}
    for row in sorted(run.settings["references"], key=lambda row: row["time"]):
        days.setdefault(row["day"], []).append((row["time"], row["price"]))
    for outcome in run.counted():
        point = outcome.point
        is_a_premium = point.type == "floating" and run.settings.get("floating_as_premium")
        if point.time is None or point.time == stamp or is_a_premium:
            continue
        day = point.day or run.inputs.period_end
        then, at_stamp = (_reading(days.get(day, []), at) for at in (point.time, stamp))
        if then is not None and at_stamp is not None:
            run.move(outcome, point.price + at_stamp - then, "timed", stamp=f"{stamp:%H:%M}")
        elif not run.is_adjusted(outcome):
            at = min(point.time, stamp)
            outcome.discount("no_reference", day=day.isoformat(), at=at.isoformat())


def _ask_the_time(settings: Settings, asks: Asks) -> None:
    asks.day = asks.time = True


def _check_references(settings: Settings) -> None:
    once_each("references", (f"{row['day']} {row['time']}" for row in settings["references"]))


TIME_OF_DAY = Step(
    "time_of_day",
    _("Time of day"),
    _(
        "A price is moved to {move_to} by the change in a reference price between its own time "
        "and then. Each time takes that day’s last reading up to it. A point with no time is not "
        "moved, and one with no reading is not counted."
    ),
    {Phase.MOVE: _to_the_stamp},
    (
        Setting("move_to", "time", time(17, 30), _("Time of day to which prices are moved")),
        Setting(
            "references",
            "table",
            (),
            _("Reference prices, by day and time"),
            columns=(
                column("day", "date", _("Day")),
                column("time", "time", _("Time")),
                column("price", "number", _("Reference price")),
            ),
            per_period=True,
        ),
    ),
    asks=_ask_the_time,
    check=_check_references,
    optional=True,
)


def _adjust(run: Run) -> None:
    if run.inputs.adjustments:
        for outcome in filter(run.is_adjusted, run.counted()):
            amount = run.inputs.adjustments[outcome.point.key]
            run.move(outcome, outcome.point.price + amount, "adjusted")


def _adjustment_words(settings: Settings) -> str:
    words = _(
        "Where no table covers a point’s terms, the assessor may move it by an amount, with a "
        "reason. Both prices are kept, and the checks apply to the new one."
    )
    if settings["adjustment_needs_peer"]:
        words += " " + _("A second assessor must then sign the price off.")
    return words


ADJUSTMENT = Step(
    "adjustment",
    _("The assessor’s adjustment"),
    _adjustment_words,
    {Phase.MOVE: _adjust},
    (
        Setting(
            "adjustment_needs_peer",
            "switch",
            True,
            _("A price with an adjusted point needs a second assessor"),
            ours=True,
        ),
    ),
    optional=True,
)
