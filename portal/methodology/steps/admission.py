"""Steps that decide whether a point counts at all."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

from portal.errors import Refusal
from portal.languages import _, figure, joined
from portal.methodology.exact import grouped
from portal.methodology.points import DEALS, TALK, Outcome
from portal.methodology.settings import Setting, Settings, column
from portal.methodology.steps.base import Asks, Phase, Run, Step
from portal.methodology.steps.duplicates import same_deal

_OFF_SPECIFICATION = ("related_party", "unusual_terms", "unconfirmed")


def _unless_marked(run: Run, mark: str) -> None:
    for outcome in run.outcomes:
        if mark in outcome.point.marks:
            outcome.discount(mark)


AGREEMENT = Step(
    "agreement",
    _("Signed agreement"),
    _("A contributor’s points count only once it has signed the data provider’s agreement."),
    {Phase.ADMIT: lambda run: _unless_marked(run, "no_agreement")},
    optional=True,
)

PROBATION = Step(
    "probation",
    _("Probation"),
    _(
        "A new contributor’s points are shown, but count only once it has been approved. That "
        "decision is due within three months."
    ),
    {Phase.ADMIT: lambda run: _unless_marked(run, "probation")},
    optional=True,
)


def _within_groups(run: Run) -> None:
    """Deals between the companies of one group, as far as the points themselves show them."""
    groups = {point.contributor: point.group for point in run.inputs.points if point.group}
    if not groups:
        return
    deals = [outcome for outcome in run.outcomes if outcome.point.type in DEALS]
    alike: dict[object, list[Outcome]] = {}
    for outcome in deals:
        point = outcome.point
        if point.group and groups.get(point.counterparty or "") == point.group:
            if outcome.counted:
                outcome.discount("related_party")
        elif point.group and (point.volume or point.time is not None):
            deal = (point.group, point.price, point.volume, point.day)
            alike.setdefault(deal, []).append(outcome)
    for reports in alike.values():
        for outcome, other in permutations(reports, 2):
            one, two = outcome.point, other.point
            fresh = outcome.counted and not outcome.has("duplicate")
            if fresh and one.contributor != two.contributor and same_deal(one, two):
                # This is only likely, so as with any duplicate the assessor may rule otherwise.
                if not run.put_in(outcome):
                    outcome.discount("related_party")
                outcome.flag("duplicate", of=two.contributor)


def _specification(run: Run) -> None:
    lot = run.settings["min_lot"]
    stamp = run.settings["time_stamp"]
    for outcome in run.counted():
        point = outcome.point
        if lot is not None and point.volume is not None and point.volume < lot:
            outcome.discount("below_minimum_lot", minimum=lot)
        if stamp is not None and point.time is not None and point.time > stamp:
            outcome.discount("after_time_stamp", stamp=stamp.isoformat())
        for limit in run.settings["limits"]:
            value = (point.figures or {}).get(limit["figure"])
            if value is None:
                continue
            nearest = value
            if limit["min"] is not None:
                nearest = max(nearest, limit["min"])
            if limit["max"] is not None:
                nearest = min(nearest, limit["max"])
            if nearest != value:
                outcome.discount(
                    "off_specification", figure=limit["figure"], value=value, limit=nearest
                )
        for mark in _OFF_SPECIFICATION:
            if mark in point.marks:
                outcome.discount(mark)
    _within_groups(run)


def _specification_asks(settings: Settings, asks: Asks) -> None:
    if settings["time_stamp"] is not None:
        asks.time = True
    asks.figures += [limit["figure"] for limit in settings["limits"]]
    asks.marks += _OFF_SPECIFICATION
    asks.barred.setdefault(TALK, "unconfirmed")


def _check_limits(settings: Settings) -> None:
    for limit in settings["limits"]:
        low, high = limit["min"], limit["max"]
        neither = low is None and high is None
        crossed = low is not None and high is not None and low > high
        if neither or crossed:
            raise Refusal(
                f"In the setting limits, {limit['figure']} needs a min, a max or both, with the "
                "min not above the max.",
                "limits",
            )


def _limit_words(limit: Mapping[str, Any]) -> str:
    name, low, high = limit["figure"], limit["min"], limit["max"]
    if high is None:
        return " " + _(
            "The figure %(name)s must be at least %(low)s.", name=name, low=figure(grouped(low))
        )
    if low is None:
        return " " + _(
            "The figure %(name)s must be at most %(high)s.", name=name, high=figure(grouped(high))
        )
    return " " + _(
        "The figure %(name)s must be at least %(low)s and at most %(high)s.",
        name=name,
        low=figure(grouped(low)),
        high=figure(grouped(high)),
    )


def _specification_words(settings: Settings) -> str:
    rules = {
        "min_lot": _("below the minimum lot of {min_lot}"),
        "limits": _("outside a quality or delivery limit"),
        "time_stamp": _("later than {time_stamp}"),
    }
    chosen = [words for key, words in rules.items() if settings[key] not in (None, ())]
    faults = joined(", ", [*chosen, _("between related parties"), _("on unusual terms")])
    return (
        _(
            "A point is kept but not counted if it is %(faults)s, or only heard and unconfirmed. "
            "A deal between the companies of one group is between related parties.",
            faults=faults,
        )
    ) + joined("", map(_limit_words, settings["limits"]))


SPECIFICATION = Step(
    "specification",
    _("Specification"),
    _specification_words,
    {Phase.ADMIT: _specification},
    (
        Setting("min_lot", "number", None, _("Smallest volume that counts"), positive=True),
        Setting("time_stamp", "time", None, _("Latest time of day that counts")),
        Setting(
            "limits",
            "table",
            (),
            _("Quality and delivery limits"),
            columns=(
                column("figure", "name", _("Figure")),
                column("min", "number", _("Lowest allowed"), optional=True),
                column("max", "number", _("Highest allowed"), optional=True),
            ),
        ),
    ),
    asks=_specification_asks,
    check=_check_limits,
    optional=True,
)
