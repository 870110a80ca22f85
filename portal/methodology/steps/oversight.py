"""Steps that tell people where to look, and leave the price to them."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from portal.errors import Refusal
from portal.languages import _
from portal.methodology.exact import ZERO, percent, ratio
from portal.methodology.points import TALK, Outcome
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import (
    Phase,
    Run,
    Step,
    by_contributor,
    by_party,
    one_point_each,
    volumes,
)
from portal.methodology.steps.screens import RANGE_SETTING


def _borrow(run: Run) -> None:
    if not run.settings["use_previous_points"]:
        return
    # Where a contributor has one point, a second would take it past the cap.
    present = by_party(run.counted()) if one_point_each(run.settings) else {}
    for point in run.inputs.previous_points:
        if point.party not in present:
            outcome = Outcome(replace(point, key=f"previous:{point.key}"))
            outcome.flag("borrowed")
            run.admit([outcome])
            run.outcomes.append(outcome)


def _supplier(own: list[Outcome]) -> str:
    """By IDs: the administrator's pages turn those into names, which a label must not be beside."""
    *others, last = sorted(by_contributor(own))
    return f"The group of {', '.join(others)} and {last}" if others else last


def _concentration(run: Run) -> None:
    points = run.counted() if run.settings["concentration_of"] == "counted" else run.included()
    supplied = [o for o in points if not o.has("borrowed") and TALK not in o.point.marks]
    volume = sum(volumes(supplied), ZERO)
    for own in sorted(by_party(supplied).values(), key=_supplier):
        shares = {"points": Fraction(len(own), len(supplied))}
        if volume:
            shares["volume"] = ratio(sum(volumes(own), ZERO), volume)
        measure = max(shares, key=shares.__getitem__)
        if shares[measure] >= Fraction(run.settings["concentration"]):
            figures = {
                "contributor": _supplier(own),
                "share": percent(shares[measure]),
                "of": measure,
            }
            run.flag("concentration", **figures)
            for outcome in own:
                outcome.flag("concentration", **figures)


CONCENTRATION = Step(
    "concentration",
    _("Concentration"),
    _(
        "When one contributor, or one group of companies, supplies {concentration} or more of the "
        "{concentration_of} points or their volume, the price needs a supervisor’s note, and the "
        "assessor may draw on the previous period’s points."
    ),
    {Phase.BORROW: _borrow, Phase.NOTE: _concentration},
    (
        Setting(
            "concentration",
            "share",
            Decimal("0.50"),
            _("Flag a contributor whose share is at least"),
            positive=True,
        ),
        Setting(
            "concentration_of",
            "choice",
            "included",
            _("Take shares of the included points, or of all that were counted"),
            choices=("included", "counted"),
            was="counted",
        ),
        Setting(
            "use_previous_points",
            "switch",
            False,
            _("Also use the previous period’s points"),
            per_period=True,
        ),
    ),
    optional=True,
)


def _minimum_volume(run: Run) -> None:
    own = [o for o in run.included() if TALK not in o.point.marks and not o.has("borrowed")]
    volume, least = sum(volumes(own), ZERO), run.settings["min_total_volume"]
    if volume < least:
        run.flag("thin_volume", volume=volume, minimum=least)


def _check_minimum(settings: Settings) -> None:
    if settings["min_total_volume"] is None:
        raise Refusal("The setting min_total_volume needs a value.", "min_total_volume")


MINIMUM_VOLUME = Step(
    "minimum_volume",
    _("Minimum volume"),
    _("With a total included volume below {min_total_volume}, the data is insufficient."),
    {Phase.NOTE: _minimum_volume},
    (
        Setting(
            "min_total_volume",
            "number",
            None,
            _("Smallest total volume that is sufficient"),
            positive=True,
        ),
    ),
    check=_check_minimum,
    optional=True,
)


def _check_regular(settings: Settings) -> None:
    if settings["regular_min"] > settings["regular_periods"]:
        raise Refusal("The setting regular_min must not be above regular_periods.", "regular_min")


# The suggestions themselves are in advice.py: they are shown to a person and change no figure.
SUGGESTIONS = Step(
    "suggestions",
    _("Re-inclusion and referral"),
    _(
        "The assessor uses as many points as can be justified. A point out of range may be put "
        "back if it is within {near} of the limit with another close by, if {cluster_size} or "
        "more others are within {near} of it, or if its contributor submitted in {regular_min} of "
        "the last {regular_periods} periods with at most {regular_flags} flags. Doubtful points "
        "are referred for clarification."
    ),
    {},
    (
        RANGE_SETTING,
        Setting(
            "near",
            "number",
            Decimal(10),
            _("Price difference that counts as near"),
            least=0,
            money=True,
        ),
        Setting(
            "cluster_size",
            "count",
            2,
            _("Nearby prices needed to make a cluster"),
            ours=True,
            positive=True,
        ),
        Setting(
            "regular_periods",
            "count",
            13,
            _("Recent periods that show who is a regular contributor"),
            ours=True,
            least=1,
            most=60,
        ),
        Setting(
            "regular_min",
            "count",
            10,
            _("Fewest of those in which a regular contributor submitted"),
            ours=True,
            positive=True,
        ),
        Setting(
            "regular_flags",
            "count",
            2,
            _("Most of those in which a regular contributor was flagged"),
            ours=True,
        ),
        Setting(
            "silent_periods",
            "count",
            4,
            _("Periods of silence after which an outlier is referred"),
            ours=True,
            least=1,
            most=60,
        ),
        Setting(
            "confirm_first",
            "switch",
            True,
            _("Suggest re-including a doubtful price only once confirmed"),
            ours=True,
        ),
    ),
    check=_check_regular,
)
