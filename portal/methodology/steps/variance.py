"""Steps that compare a point with its own contributor's history."""

from collections.abc import Callable
from decimal import Decimal

from portal.languages import _
from portal.methodology.exact import limit_percent, shown_mean
from portal.methodology.points import Outcome
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Phase, Run, Step

_ACTION = Setting(
    "variance_action",
    "choice",
    "flag",
    _("On a large change, flag the point or exclude it"),
    choices=("flag", "exclude"),
)


def _only_flags(settings: Settings) -> bool:
    return bool(settings["variance_action"] != "exclude")


def _flag_or_exclude(run: Run) -> Callable[..., None]:
    return Outcome.flag if _only_flags(run.settings) else Outcome.leave_out


def _effect(settings: Settings) -> str:
    if settings["variance_action"] == "exclude":
        return _("is flagged and left out")
    return _("is flagged, and stays in unless a person takes it out")


def _price_variance(run: Run) -> None:
    limit = run.settings["price_variance"]
    history = run.inputs.history
    mark = _flag_or_exclude(run)
    for outcome in run.counted():
        past = history.get(outcome.point.contributor)
        if past is None:
            continue
        last = past.last_price
        change = outcome.point.price - last
        if abs(change) > limit * abs(last):
            mark(outcome, "price_variance", last=last, change=change, limit=limit_percent(limit))


PRICE_VARIANCE = Step(
    "price_variance",
    _("Change of price"),
    lambda settings: _(
        "A price more than {price_variance} from the same contributor’s latest earlier price "
        "%(effect)s.",
        effect=_effect(settings),
    ),
    {Phase.SCREEN: _price_variance},
    (
        Setting(
            "price_variance",
            "share",
            Decimal("0.10"),
            _("Change allowed from a contributor’s last price"),
            ours=True,
            most=100,
        ),
        _ACTION,
    ),
    looks_back=True,
    only_flags=_only_flags,
)


def _volume_variance(run: Run) -> None:
    limit = run.settings["volume_variance"]
    limit_words = limit_percent(limit)
    history = run.inputs.history
    mark = _flag_or_exclude(run)
    for outcome in run.counted():
        point = outcome.point
        past = history.get(point.contributor)
        if past is None or point.volume is None or not past.volume_count:
            continue
        total, count = past.volume_total, Decimal(past.volume_count)
        if abs(point.volume * count - total) > limit * total:
            mark(outcome, "volume_variance", usual=shown_mean(total, count), limit=limit_words)


VOLUME_VARIANCE = Step(
    "volume_variance",
    _("Change of volume"),
    lambda settings: _(
        "A volume more than {volume_variance} from the mean of the same contributor’s earlier "
        "volumes %(effect)s.",
        effect=_effect(settings),
    ),
    {Phase.SCREEN: _volume_variance},
    (
        Setting(
            "volume_variance",
            "share",
            Decimal("0.50"),
            _("Change allowed from a contributor’s mean volume"),
            ours=True,
            most=100,
        ),
        _ACTION,
    ),
    looks_back=True,
    only_flags=_only_flags,
)
