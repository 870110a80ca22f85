"""Steps that compare a point with its own contributor's history."""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache

from portal.methodology.exact import percent, ratio, shown
from portal.methodology.points import Outcome
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Phase, Run, Step

_as_percent = lru_cache(maxsize=32)(percent)
_ACTION = Setting(
    "variance_action",
    "choice",
    "flag",
    "On a large change, flag the point or exclude it",
    choices=("flag", "exclude"),
)


def _flag_or_exclude(run: Run) -> Callable[..., None]:
    return Outcome.leave_out if run.settings["variance_action"] == "exclude" else Outcome.flag


def _effect(settings: Settings) -> str:
    if settings["variance_action"] == "exclude":
        return "is flagged and left out."
    return "is flagged, and stays in unless a person takes it out."


def _price_variance(run: Run) -> None:
    limit = run.settings["price_variance"]
    history = run.inputs.history
    mark = _flag_or_exclude(run)
    for outcome in run.counted():
        past = history.get(outcome.point.contributor)
        if past is None:
            continue
        change = outcome.point.price - past.last_price
        if abs(change) > limit * abs(past.last_price):
            mark(
                outcome,
                "price_variance",
                last=past.last_price,
                change=change,
                limit=_as_percent(limit),
            )


PRICE_VARIANCE = Step(
    "price_variance",
    "Change of price",
    lambda settings: (
        "A price more than {price_variance} from the same contributor’s latest earlier price "
        + _effect(settings)
    ),
    {Phase.SCREEN: _price_variance},
    (
        Setting(
            "price_variance",
            "share",
            Decimal("0.10"),
            "Change allowed from a contributor’s last price",
            ours=True,
            most=100,
        ),
        _ACTION,
    ),
    looks_back=True,
)


def _volume_variance(run: Run) -> None:
    limit = run.settings["volume_variance"]
    history = run.inputs.history
    mark = _flag_or_exclude(run)
    for outcome in run.counted():
        past = history.get(outcome.point.contributor)
        volume = outcome.point.volume
        if past is None or volume is None or not past.volume_count:
            continue
        if abs(volume * past.volume_count - past.volume_total) > limit * past.volume_total:
            usual = shown(ratio(past.volume_total, past.volume_count))
            mark(outcome, "volume_variance", usual=usual, limit=_as_percent(limit))


VOLUME_VARIANCE = Step(
    "volume_variance",
    "Change of volume",
    lambda settings: (
        "A volume more than {volume_variance} from the mean of the same contributor’s earlier "
        "volumes " + _effect(settings)
    ),
    {Phase.SCREEN: _volume_variance},
    (
        Setting(
            "volume_variance",
            "share",
            Decimal("0.50"),
            "Change allowed from a contributor’s mean volume",
            ours=True,
            most=100,
        ),
        _ACTION,
    ),
    looks_back=True,
)
