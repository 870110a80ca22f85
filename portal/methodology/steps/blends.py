"""Steps that blend the mean of the deals with a mean of other evidence."""

from decimal import Decimal
from fractions import Fraction

from portal.methodology.exact import ONE, shown
from portal.methodology.points import Pool
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Asks, Phase, Run, Step, volumes

_DEAL_SHARE = Setting("deal_share", "share", Decimal("0.50"), "Share of the deals")


def _deal_share(run: Run, deals: bool, others: bool) -> Fraction:
    return Fraction(run.settings["deal_share"]) if deals and others else Fraction(deals)


def _blend_sides(run: Run) -> None:
    deals = run.included("transaction")
    sides = [side for side in (run.included("bid"), run.included("offer")) if side]
    share = _deal_share(run, bool(deals), bool(sides))
    if deals:
        run.pool(share, deals)
    for side in sides:
        run.pool((1 - share) / len(sides), side)


BLEND_SIDES = Step(
    "blend_sides",
    "Blend",
    "The plain mean of the transactions is {deal_share} of the price. The rest is the midpoint of "
    "the bids’ mean and the offers’ mean, where one side alone stands for both. With one part "
    "missing, the other is the price.",
    {Phase.WEIGH: _blend_sides},
    (_DEAL_SHARE,),
)


def _blend_survey(run: Run) -> None:
    deals = run.included("transaction")
    survey = [outcome for outcome in run.included() if outcome.point.type != "transaction"]
    carried = None
    if run.settings["carry_deals"] and not run.settings["drop_carried_deals"] and not deals:
        carried = run.inputs.carried.get("deal_average")
    share = _deal_share(run, bool(deals) or carried is not None, bool(survey))
    if deals:
        sizes = volumes(deals) if run.settings["weigh_deals"] else None
        run.carry["deal_average"] = run.pool(share, deals, sizes).mean
    elif carried is not None:
        run.carry["deal_average"] = carried
        if survey:
            run.pools.append(Pool(share, ONE, carried))
            run.flag("carried_deals", average=shown(carried))
    if survey:
        run.pool(1 - share, survey)


def _survey_asks(settings: Settings, asks: Asks) -> None:
    if settings["weigh_deals"]:
        asks.volume_for.add("transaction")


def _survey_words(settings: Settings) -> str:
    average = "volume-weighted" if settings["weigh_deals"] else "plain"
    words = (
        f"The {average} mean of the transactions is {{deal_share}} of the price. The rest is the "
        "plain mean of the other points. With one part missing, the other is the price."
    )
    if settings["carry_deals"]:
        words += " A period with no deals uses the last deal average, until the assessor drops it."
    return words


BLEND_SURVEY = Step(
    "blend_survey",
    "Blend",
    _survey_words,
    {Phase.WEIGH: _blend_survey},
    (
        _DEAL_SHARE,
        Setting("weigh_deals", "switch", True, "Weigh deals by volume"),
        Setting("carry_deals", "switch", False, "Carry the last deal average"),
        Setting("drop_carried_deals", "switch", False, "Drop the carried deals", per_period=True),
    ),
    asks=_survey_asks,
)
