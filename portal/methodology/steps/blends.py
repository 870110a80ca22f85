"""Steps that blend the mean of the deals with a mean of other evidence."""

from decimal import Decimal
from fractions import Fraction

from portal.languages import _
from portal.methodology.exact import ONE, shown
from portal.methodology.points import TALK, TYPES, Outcome, Pool
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import (
    Asks,
    Phase,
    Run,
    Step,
    deals_and_quotes_only,
    one_point_each,
    volumes,
)

_DEAL_SHARE = Setting(
    "deal_share", "share", Decimal("0.50"), _("Share of the price that comes from transactions")
)
_BY_VOLUME = _("Weigh transactions by volume")


def _deal_share(run: Run, deals: bool, others: bool) -> Fraction:
    if not deals:
        return Fraction(0)
    return Fraction(run.settings["deal_share"]) if others else Fraction(1)


def _pool(run: Run, share: Fraction, members: list[Outcome], switch: str) -> Pool:
    return run.pool(share, members, volumes(members) if run.settings[switch] else None)


def _asks(settings: Settings, asks: Asks) -> None:
    if settings["weigh_deals"]:
        asks.volume_for.add("transaction")
    if settings.get("weigh_survey"):
        asks.volume_for.update(set(TYPES) - {"transaction"})


def _average(settings: Settings, switch: str) -> str:
    return _("volume-weighted mean") if settings[switch] else _("plain mean")


def _both_sides(run: Run) -> None:
    bids, offers = run.included("bid"), run.included("offer")
    if not run.settings["lone_side"] and not (bids and offers):
        for outcome in bids + offers:
            if not run.put_in(outcome):
                outcome.leave_out("one_sided")


def _blend_sides(run: Run) -> None:
    deals = run.included("transaction")
    sides = [side for side in (run.included("bid"), run.included("offer")) if side]
    share = _deal_share(run, bool(deals), bool(sides))
    if deals and run.settings["weigh_deals"]:
        run.pool(share, deals, volumes(deals))
    elif deals:
        run.pool_equally(share, deals)
    for side in sides:
        run.pool_equally((1 - share) / len(sides), side)


def _sides_ask(settings: Settings, asks: Asks) -> None:
    _asks(settings, asks)
    if settings["confirmed_only"]:
        asks.sentiment += ["indicative", "opinion"]
        asks.marks += ["unusual_terms", "unconfirmed"]
        asks.barred |= {mark: mark for mark in ("unusual_terms", "unconfirmed", TALK)}


def _sides_words(settings: Settings) -> str:
    mean = _average(settings, "weigh_deals")
    words = _("The %(mean)s of the transactions is {deal_share} of the price.", mean=mean) + " "
    if settings["lone_side"]:
        words += _(
            "The rest is the midpoint of the bids’ mean and the offers’ mean, where one side "
            "alone stands for both."
        )
    else:
        words += _(
            "The rest is the midpoint of the bids’ mean and the offers’ mean, where one side "
            "alone is left out."
        )
    words += " " + _("With one part missing, the other is the price.")
    if one_point_each(settings):
        words += " " + _(
            "In a plain mean, the companies of one group share the weight of one point."
        )
    if settings["confirmed_only"]:
        words += " " + _(
            "What is unconfirmed, indicative, an opinion or on unusual terms never counts, and is "
            "shown to the assessor as sentiment."
        )
    return words


BLEND_SIDES = Step(
    "blend_sides",
    _("Blend"),
    _sides_words,
    {Phase.SELECT: _both_sides, Phase.WEIGH: _blend_sides},
    (
        _DEAL_SHARE,
        Setting("weigh_deals", "switch", False, _BY_VOLUME, ours=True),
        Setting(
            "lone_side", "switch", True, _("Bids count without offers, and the reverse"), ours=True
        ),
        Setting(
            "confirmed_only",
            "switch",
            True,
            _("Never count market talk, or what is unconfirmed or on unusual terms"),
        ),
    ),
    asks=_sides_ask,
    check=deals_and_quotes_only,
)


def _blend_survey(run: Run) -> None:
    deals = run.included("transaction")
    survey = [outcome for outcome in run.included() if outcome.point.type != "transaction"]
    last = None if run.settings["drop_carried_deals"] else run.inputs.carried.get("deal_average")
    carried = last if run.settings["carry_deals"] else None
    share = _deal_share(run, bool(deals) or carried is not None, bool(survey))
    if deals:
        last = _pool(run, share, deals, "weigh_deals").mean
    elif survey and carried is not None:
        run.pools.append(Pool(share, ONE, carried))
        run.flag("carried_deals", average=shown(carried))
    if survey:
        _pool(run, 1 - share, survey, "weigh_survey")
    if last is not None:
        run.carry["deal_average"] = last


def _survey_words(settings: Settings) -> str:
    mean = _average(settings, "weigh_deals")
    words = _("The %(mean)s of the transactions is {deal_share} of the price.", mean=mean) + " "
    mean = _average(settings, "weigh_survey")
    words += _("The rest is the %(mean)s of the other points.", mean=mean)
    words += " " + _("With one part missing, the other is the price.")
    if settings["carry_deals"]:
        words += " " + _(
            "A period with no deals uses the last deal average, until the assessor drops it."
        )
    return words


BLEND_SURVEY = Step(
    "blend_survey",
    _("Blend"),
    _survey_words,
    {Phase.WEIGH: _blend_survey},
    (
        _DEAL_SHARE,
        Setting("weigh_deals", "switch", True, _BY_VOLUME),
        Setting("weigh_survey", "switch", False, _("Weigh the other points by volume"), ours=True),
        Setting("carry_deals", "switch", False, _("With no transactions, use their last average")),
        Setting(
            "drop_carried_deals",
            "switch",
            False,
            _("Stop using the last average of transactions"),
            per_period=True,
        ),
    ),
    asks=_asks,
)
