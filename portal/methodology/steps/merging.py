"""Steps that turn a contributor's several rows into its points."""

from decimal import Decimal
from operator import mul

from portal.languages import _
from portal.methodology.exact import ONE, ZERO, ratio, round_to
from portal.methodology.points import TALK, TYPES, Outcome, Point
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Phase, Run, Step, by_party, prices, volumes

_RANK = list(TYPES)
_ONLY_TALK = frozenset({TALK})


def _one_point(rows: list[Outcome], by_volume: bool, step: Decimal) -> Outcome:
    kind = min((row.point.type for row in rows), key=_RANK.index)
    best = [row for row in rows if row.point.type == kind]
    sizes = volumes(best)
    volume = sum(sizes, ZERO) if all(sizes) else None
    if by_volume and volume:
        price = ratio(sum(map(mul, sizes, prices(best)), ZERO), volume)
    else:
        price = ratio(sum(prices(best), ZERO), len(best))
    key = "+".join(sorted([row.point.key for row in rows]))
    first = rows[0].point
    point = Point(key, first.contributor, round_to(price, step), volume, kind, group=first.group)
    if TALK in first.marks:
        point.marks = _ONLY_TALK
    return Outcome(point, flags=tuple([flag for row in best for flag in row.flags]))


def _merge(run: Run) -> None:
    counted = run.counted()
    if len({outcome.point.contributor for outcome in counted}) == len(run.outcomes):
        return  # as is usual, each has one row
    by_type = run.settings["merge_by"] == "type"
    by_volume = run.settings["merge_mean"] == "volume"
    groups: dict[object, list[Outcome]] = {}
    for outcome in counted:
        point = outcome.point
        group = (point.contributor, point.type) if by_type else point.contributor
        groups.setdefault(group, []).append(outcome)
    step = ONE.scaleb(-run.settings["merge_places"])
    merged = [
        rows[0] if len(rows) == 1 else _one_point(rows, by_volume, step) for rows in groups.values()
    ]
    run.outcomes = merged + [outcome for outcome in run.outcomes if not outcome.counted]


def _merge_words(settings: Settings) -> str:
    is_plain = settings["merge_mean"] == "plain"
    mean = _("plain mean") if is_plain else _("volume-weighted mean")
    if settings["merge_by"] == "type":
        words = _(
            "A contributor’s rows of one type become one point, at their %(mean)s to "
            "{merge_places} decimals.",
            mean=mean,
        )
    else:
        words = _(
            "A contributor’s rows become one point, at their %(mean)s to {merge_places} decimals.",
            mean=mean,
        )
    if settings["merge_by"] == "contributor" and len(settings["types"]) > 1:
        words += " " + _("Only its firmest type is used.")
        if not is_plain:
            words += " " + _("The mean is plain if a volume is missing.")
    return words


MERGE = Step(
    "merge",
    _("One point for each contributor"),
    _merge_words,
    {Phase.MERGE: _merge},
    (
        Setting(
            "merge_by",
            "choice",
            "contributor",
            _("Merge a contributor’s prices into one point per"),
            choices=("contributor", "type"),
        ),
        Setting(
            "merge_mean",
            "choice",
            "volume",
            _("Mean of merged prices: by volume, or plain"),
            ours=True,
            choices=("volume", "plain"),
        ),
        Setting(
            "merge_places", "count", 4, _("Decimals kept in a merged price"), ours=True, most=8
        ),
    ),
)


def _deals_first(run: Run) -> None:
    dealers = by_party(run.counted("transaction"))
    for outcome in run.counted():
        if outcome.point.type != "transaction" and outcome.point.party in dealers:
            outcome.discount("has_transaction")


DEALS_FIRST = Step(
    "deals_first",
    _("Transactions first"),
    _("A contributor’s other points count only if neither it nor its group has a transaction."),
    {Phase.MERGE: _deals_first},
)
