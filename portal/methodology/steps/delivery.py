"""A delivery period that rolls with a deal's date."""

from calendar import monthrange
from datetime import date, timedelta

from portal.errors import Refusal
from portal.languages import _, ngettext
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Asks, Phase, Run, Step


def delivery_window(settings: Settings, day: date) -> tuple[date, date]:
    """The first and last day of delivery for a deal of that day."""
    if settings["delivery_in"] == "weeks":
        first, last = settings["delivery_from"], settings["delivery_to"]
        return day + timedelta(weeks=first), day + timedelta(weeks=last)
    has_rolled = 1 < settings["delivery_rolls_on"] <= day.day

    def month(ahead: int) -> date:
        years, index = divmod(day.month - 1 + ahead + has_rolled, 12)
        return date(day.year + years, index + 1, 1)

    end = month(settings["delivery_to"])
    return month(settings["delivery_from"]), end.replace(day=monthrange(end.year, end.month)[1])


def _admit(run: Run) -> None:
    for outcome in run.counted():
        if due := outcome.point.delivery_date:
            first, last = delivery_window(run.settings, outcome.point.day or run.inputs.period_end)
            if not first <= due <= last:
                days = {"day": due, "first": first, "last": last}
                outcome.discount("outside_delivery", **{k: d.isoformat() for k, d in days.items()})


def _asks(settings: Settings, asks: Asks) -> None:
    asks.day = asks.delivery = True


def _check(settings: Settings) -> None:
    if settings["delivery_from"] > settings["delivery_to"]:
        raise Refusal("The setting delivery_from must not be above delivery_to.", "delivery_from")
    if settings["delivery_in"] == "weeks" and settings["delivery_rolls_on"] != 1:
        raise Refusal(
            "The setting delivery_rolls_on has no effect unless delivery_in is months.",
            "delivery_rolls_on",
        )


def _words(settings: Settings) -> str:
    if settings["delivery_in"] == "weeks":
        words = _("Delivery must be {delivery_from} to {delivery_to} weeks after a point’s date.")
    elif settings["delivery_from"] == settings["delivery_to"]:
        words = ngettext(
            "Delivery must be in the calendar month %(num)s month after that of a point’s date.",
            "Delivery must be in the calendar month %(num)s months after that of a point’s date.",
            settings["delivery_from"],
        )
    else:
        words = _(
            "Delivery must be {delivery_from} to {delivery_to} calendar months after the month "
            "of a point’s date."
        )
    if settings["delivery_rolls_on"] > 1:
        words += " " + _("From day {delivery_rolls_on} of a month, it is one month later.")
    return words + " " + _("A point with another delivery date is kept but not counted.")


DELIVERY_WINDOW = Step(
    "delivery_window",
    _("Delivery window"),
    _words,
    {Phase.ADMIT: _admit},
    (
        Setting(
            "delivery_in",
            "choice",
            "weeks",
            _("Count the time until delivery in"),
            choices=("weeks", "months"),
        ),
        Setting("delivery_from", "count", 2, _("Earliest delivery, in those units"), most=104),
        Setting("delivery_to", "count", 8, _("Latest delivery, in those units"), most=104),
        Setting(
            "delivery_rolls_on",
            "count",
            1,
            _("Day of the month on which the months roll"),
            least=1,
            most=28,
        ),
    ),
    asks=_asks,
    check=_check,
    optional=True,
)
