"""Steps for a timed market of firm bids, offers and trades that ends at a close."""

from collections.abc import Callable
from datetime import date, time
from fractions import Fraction

from portal.languages import _
from portal.methodology.exact import ONE
from portal.methodology.points import TALK, Inputs, Outcome
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Asks, Phase, Run, Step, deals_and_quotes_only
from portal.methodology.steps.order_book import OrderBook

_ACROSS_DAYS = Setting(
    "across_days",
    "switch",
    True,
    _("Put points in order by their day as well as their time"),
    listed=False,
    was=False,
)


def _seconds(settings: Settings, day: date, moment: time | None) -> int:
    days = day.toordinal() if settings["across_days"] else 0
    clock = moment or time.min
    return ((days * 24 + clock.hour) * 60 + clock.minute) * 60 + clock.second


def in_time(
    settings: Settings, inputs: Inputs
) -> Callable[[Outcome], tuple[int, bool, str, int, str]]:
    """A key for sorting. It starts with the point's moment, in seconds."""

    def key(outcome: Outcome) -> tuple[int, bool, str, int, str]:
        # In one second, quotes come before the trades that hit them, and row 9 before row 10.
        point = outcome.point
        now = _seconds(settings, point.day or inputs.period_end, point.time)
        return now, point.type == "transaction", point.contributor, len(point.key), point.key

    return key


def _session(run: Run) -> None:
    last_day, last_time = run.inputs.period_end, run.settings["close_time"]
    if run.inputs.close:
        last_day, last_time = run.inputs.close.date(), run.inputs.close.time()
    close = _seconds(run.settings, last_day, last_time)
    cut_off = close - run.settings["cut_off"] * 60
    book = OrderBook(run.settings)
    order = in_time(run.settings, run.inputs)
    for outcome in sorted(run.counted(), key=order):
        now = order(outcome)[0]
        if now > close:
            outcome.discount("after_time_stamp", stamp=last_time.isoformat())
        elif outcome.point.type in ("bid", "offer"):
            book.quote(outcome, now, late=now > cut_off)
        else:
            book.trade(outcome, now)


def _asks(settings: Settings, asks: Asks) -> None:
    asks.time = asks.time_required = asks.stamped = True
    asks.marks.append("withdrawn")
    asks.barred[TALK] = "talk"


def _words(settings: Settings) -> str:
    words = _(
        "A point’s time is when it arrived, and the market closes at the window’s deadline. A new "
        "bid or offer must arrive {cut_off} minutes or more before that. Later it may be "
        "withdrawn, moved away from the market, or improved by at most {increment} in any "
        "{interval} seconds. Other moves, quotes that cross the other side, and trades outside "
        "the best bid and offer of their moment are not counted."
    )
    if settings["trades_take_quotes"]:
        words += " " + _(
            "A quote that has traded no longer stands. Within {repeat_within} seconds its owner "
            "may repeat it, at that price or further from the market, even after the cut-off."
        )
    return words


TRADING_RULES = Step(
    "trading_rules",
    _("Trading rules"),
    _words,
    {Phase.COMPARE: _session},
    (
        Setting(
            "close_time",
            "time",
            time(16, 30),
            _("Time of the close when replaying a file"),
            listed=False,
        ),
        Setting(
            "cut_off",
            "count",
            30,
            _("Cut-off for new quotes, in minutes before the close"),
            ours=True,
        ),
        Setting(
            "increment",
            "number",
            ONE,
            _("Largest improvement of a quote after the cut-off"),
            ours=True,
            least=0,
            money=True,
        ),
        Setting(
            "interval",
            "count",
            60,
            _("Seconds over which improvements are added up"),
            ours=True,
            positive=True,
        ),
        Setting(
            "trades_take_quotes",
            "switch",
            True,
            _("A quote that has traded no longer stands"),
            was=False,
        ),
        Setting(
            "repeat_within",
            "count",
            60,
            _("Seconds in which a traded quote may be repeated"),
            ours=True,
        ),
        _ACROSS_DAYS,
    ),
    asks=_asks,
)


def _closing_value(run: Run) -> None:
    order = in_time(run.settings, run.inputs)
    bid = max(run.included("bid"), key=lambda o: (o.point.price, order(o)), default=None)
    offer = min(run.included("offer"), key=lambda o: (o.point.price, order(o)), default=None)
    chosen = max(run.included("transaction"), key=order, default=None)
    if bid:
        run.figures["floor"] = bid.point.price
        if chosen and chosen.point.price < bid.point.price:
            chosen = bid
    if offer:
        run.figures["ceiling"] = offer.point.price
        if chosen and chosen.point.price > offer.point.price:
            chosen = offer
    if chosen:
        run.pool(Fraction(1), [chosen])
    elif bid and offer:
        run.pool(Fraction(1), [bid, offer])


CLOSING_VALUE = Step(
    "closing_value",
    _("Value at the close"),
    _(
        "The value lies between the best bid and the best offer standing at the close. It is the "
        "last counted trade, moved to the nearer of them if it lies outside; with no trade, their "
        "midpoint."
    ),
    {Phase.WEIGH: _closing_value},
    (_ACROSS_DAYS,),
    check=deals_and_quotes_only,
)
