"""Likely slips in a submission, judged only by what its sender may know."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from functools import partial

from sqlalchemy.orm import Session

from portal.intake.values.typed import format_typed
from portal.languages import N_, _, joined
from portal.methodology import Point
from portal.methodology.exact import total
from portal.models import Window
from portal.workflow.standing.history import last_known

_HUNDREDWEIGHTS = {"short ton": Decimal(20), "tonne": Decimal("22.046")}
# By factor: for a price that is too low, and for one that is too high.
_FACTORS = {
    10: (_("Is it ten times too low?"), _("Is it ten times too high?")),
    100: (_("Is it a hundred times too low?"), _("Is it a hundred times too high?")),
    1000: (_("Is it a thousand times too low?"), _("Is it a thousand times too high?")),
}
_FAR_FROM_OWN = N_("%(price)s %(unit)s is far from the company’s last price, %(usual)s.")
_FAR_FROM_PUBLISHED = N_("%(price)s %(unit)s is far from the last published price, %(usual)s.")
# Volumes swing widely, so only something near a factor of ten is worth a question.
_VOLUME_FACTOR = 7


def _guess(window: Window, point: Point, usual: Decimal, room: Decimal) -> str:
    def fits(value: Decimal) -> bool:
        return abs(value - usual) <= room

    # A volume is often near the price by chance, so one guess must not hide another.
    guesses = []
    if point.volume is not None and fits(point.volume):
        guesses.append(_("Are the price and the volume swapped?"))
    unit = window.edition.unit
    if unit in _HUNDREDWEIGHTS and fits(point.price * _HUNDREDWEIGHTS[unit]):
        guesses.append(_("Is it per hundredweight instead of per %(unit)s?", unit=unit))
    for factor, (too_low, too_high) in _FACTORS.items():
        if fits(point.price * factor) or fits(point.price / factor):
            guesses.append(too_low if abs(point.price) < abs(usual) else too_high)
            break
    return joined(" ", guesses) or _("Is that right?")


def _price_doubt(
    window: Window, point: Point, known: dict[str, Decimal | None], locale: str
) -> str:
    settings = window.rules.settings
    said = partial(format_typed, locale=locale, places=2)
    share = settings.get("price_variance", Decimal("0.10"))
    for is_far, usual in known.items():
        if usual is None:
            continue
        # A share of a rate near zero would be no room at all.
        least_room = settings["round_to"] * 50 if settings["signed"] else Decimal(0)
        room = max(share * abs(usual), least_room)
        if abs(point.price - usual) > room and point.type not in window.rules.asks.signed_for:
            return (
                _(
                    is_far,
                    price=said(point.price),
                    unit=window.edition.price_unit,
                    usual=said(usual),
                )
                + " "
                + _guess(window, point, usual, max(room, abs(usual) * Decimal("0.15")))
            )
    return ""


def _volume_doubt(window: Window, points: Sequence[Point], last: Decimal, locale: str) -> str:
    """The last volume is a period's total, so a list of deals is compared as a whole."""
    volume = total([point.volume for point in points if point.volume])
    low, high = sorted((volume, last))
    if not volume or high < low * _VOLUME_FACTOR or window.rules.settings["several_rows"]:
        return ""
    given = f"{format_typed(volume, locale=locale)} {window.edition.volume_unit}"
    if len(points) > 1:
        given = _("%(volume)s in all", volume=given)
    return _(
        "%(volume)s is far from the company’s last volume, %(usual)s. Is there a zero too many or "
        "too few?",
        volume=given,
        usual=format_typed(last, locale=locale),
    )


def repetitions(points: Sequence[Point], kept: Sequence[Point], locale: str) -> list[str]:
    """Added points that are the same as one that stands."""
    standing = {(point.type, point.price, point.volume) for point in kept}
    return [
        _(
            "The figures at %(price)s are the same as some that stand, and both would count. Is "
            "this really another deal?",
            price=format_typed(point.price, locale=locale, places=2),
        )
        for point in points
        if (point.type, point.price, point.volume) in standing
    ]


def likely_slips(
    db: Session,
    window: Window,
    contributor_id: int,
    points: Sequence[Point],
    kept: Sequence[Point],
    now: datetime,
    locale: str,
) -> list[str]:
    """`kept` are the points that stand, where the new ones add to them."""
    if not points:
        return []
    last = last_known(db, window, contributor_id, now)
    known = {_FAR_FROM_OWN: last.price, _FAR_FROM_PUBLISHED: last.published}
    doubts = [_price_doubt(window, point, known, locale) for point in points]
    if last.volume:
        doubts.append(_volume_doubt(window, [*kept, *points], last.volume, locale))
    return list(dict.fromkeys(filter(None, doubts)))
