"""Steps that weigh the included points by volume, or equally."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

from portal.languages import _
from portal.methodology.exact import ONE, ZERO, limit_percent, percent, ratio
from portal.methodology.points import DEALS, TYPES, Outcome
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import (
    Asks,
    Phase,
    Run,
    Step,
    by_party,
    one_point_each,
    volumes,
    with_groups_as_one,
)

WHOLE = Fraction(1)
# Points that share one cap, and the size of each.
Group = tuple[list[Outcome], list[Decimal]]


def _needs_volume(settings: Settings, asks: Asks) -> None:
    asks.volume_for.update(TYPES)


def _cap_the_largest(
    run: Run, totals: list[Decimal], group: Callable[[int], Group]
) -> tuple[Fraction, list[int]]:
    """Give the cap to each group that would pass it. Returns the share and the places left."""
    cap = run.settings["cap"]
    whole = size_left = sum(totals, ZERO)
    share_left = ONE
    places = sorted(range(len(totals)), key=totals.__getitem__)
    # Capping one only ever raises the others, so taking the largest first ends where repeated
    # passes would.
    while (size := totals[places[-1]]) * share_left > cap * size_left:
        members, sizes = group(places.pop())
        run.pool(ratio(cap, 1), members, sizes)
        for outcome in members:
            outcome.flag("capped", share=percent(ratio(size, whole)), cap=limit_percent(cap))
        share_left -= cap
        size_left -= size
    return ratio(share_left, 1), places


def _share_with_cap(run: Run, groups: Sequence[Group]) -> None:
    """Weigh groups of points by size, none above the cap."""
    if len(groups) * run.settings["cap"] <= 1:
        for members, sizes in groups:
            run.pool(Fraction(1, len(groups)), members, sizes)
        return
    totals = [sum(sizes, ZERO) for _, sizes in groups]
    share, places = _cap_the_largest(run, totals, groups.__getitem__)
    run.pool(
        share,
        [outcome for place in places for outcome in groups[place][0]],
        [size for place in places for size in groups[place][1]],
    )


def _share_singly(run: Run, points: list[Outcome]) -> None:
    """As `_share_with_cap` with each point a group, which is quicker in a long replay."""
    sizes = volumes(points)
    if max(sizes) <= run.settings["cap"] * sum(sizes, ZERO):
        run.pool(WHOLE, points, sizes)
        return
    share, places = _cap_the_largest(run, sizes, lambda place: ([points[place]], [sizes[place]]))
    run.pool(share, [points[place] for place in places], [sizes[place] for place in places])


def _capped_weights(run: Run) -> None:
    included = run.included()
    most_equal = run.settings["equal_weight_max"]
    many = len(included) > most_equal and len(included) * run.settings["cap"] > 1
    if many and not any(outcome.point.group for outcome in included):
        _share_singly(run, included)
        return
    points = [(own, volumes(own)) for own in with_groups_as_one(included)]
    if len(points) > most_equal:
        _share_with_cap(run, points)
    elif len(points) < len(included):
        for own, sizes in points:
            run.pool(Fraction(1, len(points)), own, sizes)
    elif included:
        run.pool(WHOLE, included)


CAPPED_WEIGHTS = Step(
    "capped_weights",
    _("Weights"),
    _(
        "With {equal_weight_max} or fewer included points, weights are equal. Otherwise they "
        "follow volume and none may exceed {cap}: the excess is shared among the others by volume "
        "until none does. The companies of one group count as one point, whose weight they share "
        "by volume. The price is the weighted mean."
    ),
    {Phase.WEIGH: _capped_weights},
    (
        Setting("equal_weight_max", "count", 5, _("Equal weights up to this many points")),
        Setting("cap", "share", Decimal("0.20"), _("Largest weight of one point"), positive=True),
    ),
    asks=_needs_volume,
)


def _contributor_weights(run: Run) -> None:
    def size(outcome: Outcome) -> Decimal:
        factor = ONE if outcome.point.type == "transaction" else run.settings["non_deal_factor"]
        return (outcome.point.volume or ZERO) * factor

    if groups := by_party(run.included()).values():
        _share_with_cap(run, [(own, [size(outcome) for outcome in own]) for own in groups])


CONTRIBUTOR_WEIGHTS = Step(
    "contributor_weights",
    _("Weights"),
    _(
        "Weights follow volume; a point that is not a transaction counts {non_deal_factor} of its "
        "own. No contributor’s total may exceed {cap}, and where that cannot be met contributors "
        "weigh equally. The companies of one group count as one contributor. The price is the "
        "weighted mean."
    ),
    {Phase.WEIGH: _contributor_weights},
    (
        Setting(
            "non_deal_factor",
            "share",
            Decimal("0.25"),
            _("Share of volume counted for other than transactions"),
            ours=True,
            positive=True,
        ),
        Setting(
            "cap",
            "share",
            Decimal("0.40"),
            _("Largest weight of one contributor"),
            ours=True,
            positive=True,
        ),
    ),
    asks=_needs_volume,
)


def _enough_firm_points(run: Run) -> None:
    firm = len(run.included(*DEALS))
    if firm >= run.settings["min_points"]:
        for outcome in run.included():
            if outcome.point.type not in DEALS and not run.put_in(outcome):
                outcome.leave_out("not_needed", firm=Decimal(firm))


def _tiered_weights(run: Run) -> None:
    factors: dict[str, Decimal] = {
        "transaction": ONE,
        "matched": run.settings["matched_factor"],
        "floating": run.settings["floating_factor"],
    }
    survey: Decimal = run.settings["survey_factor"]
    if included := run.included():
        sizes = [
            volume * factors.get(outcome.point.type, survey)
            for outcome, volume in zip(included, volumes(included), strict=True)
        ]
        run.pool(WHOLE, included, sizes)


TIERED_WEIGHTS = Step(
    "tiered_weights",
    _("Weights"),
    _(
        "A transaction weighs its whole volume, a matched bid and offer {matched_factor} and a "
        "floating price {floating_factor}. With fewer than {min_points} of those, the other types "
        "join at {survey_factor} of their own volume. The price is the weighted mean."
    ),
    {Phase.SELECT: _enough_firm_points, Phase.WEIGH: _tiered_weights},
    (
        Setting(
            "matched_factor",
            "share",
            Decimal("0.20"),
            _("Share of volume counted for a matched bid and offer"),
            positive=True,
        ),
        Setting(
            "floating_factor",
            "share",
            Decimal("0.10"),
            _("Share of volume counted for a floating price"),
            positive=True,
        ),
        Setting(
            "survey_factor",
            "share",
            Decimal("0.05"),
            _("Share of volume counted for quotes and opinions"),
            ours=True,
            positive=True,
        ),
        Setting("min_points", "count", 7, _("Use quotes and opinions when deals are fewer than")),
    ),
    asks=_needs_volume,
)


def _plain_mean(run: Run) -> None:
    if included := run.included():
        run.pool_equally(WHOLE, included)


def _mean_words(settings: Settings) -> str:
    words = _("The price is the plain mean of the included points.")
    if one_point_each(settings):
        words += " " + _("The companies of one group share the weight of one point.")
    return words


PLAIN_MEAN = Step(
    "plain_mean",
    _("Mean"),
    _mean_words,
    {Phase.WEIGH: _plain_mean},
)
