"""Steps that compare a point with the others of its period."""

from decimal import Decimal
from fractions import Fraction

from portal.errors import Refusal
from portal.languages import _
from portal.methodology.exact import ONE, ZERO, mean, round_to, shown_mean
from portal.methodology.points import Outcome
from portal.methodology.settings import Setting, Settings
from portal.methodology.steps.base import Phase, Run, Step, prices

RANGE_SETTING = Setting(
    "range", "share", Decimal("0.05"), _("Range allowed either side of the mean")
)


def _around_mean(outcomes: list[Outcome], share: Decimal) -> dict[str, Decimal]:
    # Both sides are multiplied by the count, so the mean is never rounded.
    count = Decimal(len(outcomes))
    total = sum(prices(outcomes), ZERO)
    room = abs(total) * share
    least, most = total - room, total + room
    low, high = shown_mean(least, count), shown_mean(most, count)
    for outcome in outcomes:
        if not least <= outcome.point.price * count <= most:
            outcome.leave_out("out_of_range", low=low, high=high)
    return {"mean": shown_mean(total, count), "range_low": low, "range_high": high}


def _range(run: Run) -> None:
    if counted := run.counted():
        run.figures.update(_around_mean(counted, run.settings["range"]))


RANGE = Step(
    "range",
    _("Range"),
    _(
        "The plain mean of all prices is taken once, outliers included. A price more than {range} "
        "above or below it is out of range and left out."
    ),
    {Phase.SCREEN: _range},
    (RANGE_SETTING,),
)


def _set_range(run: Run) -> None:
    low, high = run.settings["range_low"], run.settings["range_high"]
    if low is None or high is None:
        run.flag("no_range")
        return
    run.figures.update(range_low=low, range_high=high)
    for outcome in run.counted():
        if not low <= outcome.point.price <= high:
            outcome.leave_out("out_of_range", low=low, high=high)


def _keep_in_range(run: Run) -> None:
    unset = any(flag.name == "no_range" for flag in run.flags)
    for outcome in run.counted():
        if unset:  # no decision can make a price without a range
            outcome.included = False
        elif run.inputs.final and not outcome.has("out_of_range", "borrowed"):
            outcome.included = True


def _check_set_range(settings: Settings) -> None:
    low, high = settings["range_low"], settings["range_high"]
    if low is not None and high is not None and low > high:
        raise Refusal("The setting range_low must not be above range_high.", "range_low")


SET_RANGE = Step(
    "set_range",
    _("The assessor’s range"),
    _(
        "The assessor sets a range for each period, with a reason and before seeing its "
        "submissions. A price outside is left out unless it is re-included. Every price in range "
        "is in the final price."
    ),
    {Phase.SCREEN: _set_range, Phase.SELECT: _keep_in_range},
    (
        Setting(
            "range_low", "number", None, _("Lowest price in range"), per_period=True, required=True
        ),
        Setting(
            "range_high",
            "number",
            None,
            _("Highest price in range"),
            per_period=True,
            required=True,
        ),
    ),
    check=_check_set_range,
)


def _deviation(run: Run) -> None:
    left = run.included()
    count = len(left)
    if count < 2:
        return
    total = sum(prices(left), ZERO)
    # Squares are compared, since the deviation itself is irrational.
    squares = [(price * count - total) * (price * count - total) for price in prices(left)]
    allowed = run.settings["deviations"] * run.settings["deviations"] * sum(squares, ZERO)
    for outcome, square in zip(left, squares, strict=True):
        if square * (count - run.settings["degrees_lost"]) > allowed:
            outcome.leave_out(
                "deviation",
                mean=shown_mean(total, Decimal(count)),
                deviations=run.settings["deviations"],
            )


DEVIATION = Step(
    "deviation",
    _("Standard deviation"),
    _(
        "If two or more prices remain, those more than {deviations} standard deviation(s) from "
        "their mean are left out. The variance divides by n − {degrees_lost}."
    ),
    {Phase.SCREEN: _deviation},
    (
        Setting(
            "deviations",
            "number",
            ONE,
            _("Standard deviations allowed from the mean"),
            positive=True,
        ),
        Setting(
            "degrees_lost",
            "count",
            1,
            _("Standard deviation of a sample (1) or of a population (0)"),
            ours=True,
            most=1,
        ),
    ),
)


def _default_band(side: list[Decimal], width: Decimal) -> Decimal:
    centre = mean(side)

    def rank(start: Decimal) -> tuple[int, Fraction, Decimal]:
        held = [price for price in side if start <= price <= start + width]
        return -len(held), abs(mean(held) - centre), start

    return min(set(side), key=rank)


def _side_bands(run: Run) -> None:
    for kind in ("bid", "offer"):
        side = run.counted(kind)
        if not side:
            continue
        quoted = prices(side)
        width = run.settings["band"]
        if max(quoted) - min(quoted) >= run.settings["tight"]:
            _around_mean(side, run.settings["wide_range"])
            continue
        start = run.settings[f"{kind}_band_from"]
        start = _default_band(quoted, width) if start is None else start
        for outcome in side:
            if not start <= outcome.point.price <= start + width:
                outcome.leave_out("out_of_range", low=start, high=start + width)


SIDE_BANDS = Step(
    "side_bands",
    _("Bids and offers"),
    _(
        "Bids and offers are screened separately. If a side spans less than {tight}, its prices "
        "must lie in a band {band} wide, placed where it holds most points unless the assessor "
        "moves it. Otherwise they must lie within {wide_range} of that side’s mean."
    ),
    {Phase.SCREEN: _side_bands},
    (
        Setting(
            "tight",
            "number",
            Decimal(20),
            _("Use a band when the bids, or the offers, span less than"),
            least=0,
            money=True,
        ),
        Setting("band", "number", Decimal(15), _("Width of that band"), least=0, money=True),
        Setting(
            "wide_range",
            "share",
            Decimal("0.10"),
            _("With no band, range allowed either side of their mean"),
        ),
        Setting(
            "bid_band_from",
            "number",
            None,
            _("Lowest price of the bids’ band"),
            ours=True,
            per_period=True,
        ),
        Setting(
            "offer_band_from",
            "number",
            None,
            _("Lowest price of the offers’ band"),
            ours=True,
            per_period=True,
        ),
    ),
)


def _trim(run: Run) -> None:
    ranked = sorted(run.included(), key=lambda o: (o.point.price, o.point.contributor, o.point.key))
    count = int(round_to(run.settings["trim"] * len(ranked), ONE))
    for end, dropped in (("lowest", ranked[:count]), ("highest", ranked[len(ranked) - count :])):
        for outcome in dropped:
            if outcome.included and not run.put_in(outcome):
                outcome.leave_out("trimmed", end=end, count=Decimal(count))


def _check_trim(settings: Settings) -> None:
    if settings["trim"] * 2 >= 1:
        raise Refusal("The setting trim must be below 0.5, or no point is left.", "trim")


TRIM = Step(
    "trim",
    _("Trimming"),
    _(
        "The highest and the lowest {trim} of the points are dropped. The count is rounded, "
        "halves up."
    ),
    {Phase.SELECT: _trim},
    (Setting("trim", "share", Decimal("0.15"), _("Share of the points dropped at each end")),),
    check=_check_trim,
)
